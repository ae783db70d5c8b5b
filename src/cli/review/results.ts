import PQueue from "p-queue";
import { configFor } from "../../config/overrides.ts";
import { type Review, verdictOf } from "../../finding/review.ts";
import type { Lesson } from "../../finding/round.ts";
import type { Model, Usage } from "../../model/model.ts";
import { NO_USAGE } from "../../model/usage.ts";
import { openKnowledge } from "../../review/context/knowledge.ts";
import { review } from "../../review/review.ts";
import type { ProposalRequest } from "../../review/subject.ts";
import { InputError, messageOf } from "../../text/errors.ts";
import { execute, type Host, howToResume } from "../host/host.ts";
import { forgetRun, type ReviewJob, type TerminalRun } from "../host/runs.ts";
import { contextWithoutModel, type Workspace } from "../host/workspace.ts";
import { type DocumentResult, printResults } from "./print.ts";
import type { Material, Subject } from "./subject.ts";

const PANELS_AT_ONCE = 4;

/** With `because`, a panel was wanted, so each review is incomplete for that reason. */
export async function reviewStatically({ workspace, subjects }: Material, because?: string): Promise<DocumentResult[]> {
  const results: DocumentResult[] = [];
  for (const subject of subjects) {
    const result = await staticResult(workspace, subject);
    results.push(because && !result.refused ? incomplete(result, because) : result);
  }
  return results;
}

/** Each proposal is a run of its own, with its own gate and budget. One id resumes them all. */
export async function reviewWithPanels(
  host: Host,
  run: TerminalRun,
  job: ReviewJob,
  material: Material,
): Promise<number> {
  const { workspace, subjects, own } = material;
  const lessons: Lesson[] = [];
  const results = await new PQueue({ concurrency: PANELS_AT_ONCE }).addAll(
    subjects.map((subject) => async () => {
      const { lessons: learnt, ...result } = await panelResult(host, run, job, workspace, subject);
      lessons.push(...learnt);
      return result;
    }),
  );

  const unfinished = (result: DocumentResult): boolean => !result.refused && !result.review.complete;
  if (results.some(unfinished)) {
    const hint = howToResume(host, run.id);
    // A program that reads the result needs the run's id as much as a person does.
    const told = results.map((result) =>
      job.format !== "text" && unfinished(result) ? incomplete(result, hint) : result,
    );
    const code = printResults(host.io, job.format, told);
    host.terminal.say(`\n${hint}`);
    return code;
  }

  const code = printResults(host.io, job.format, results);
  // Only now: new knowledge changes the prompts, and a resumed run would pay for its finished documents again.
  if (own) await learn(host, workspace, lessons);
  await forgetRun(host.store, run);
  return code;
}

async function panelResult(
  host: Host,
  run: TerminalRun,
  job: ReviewJob,
  workspace: Workspace,
  subject: Subject,
): Promise<DocumentResult & { lessons: Lesson[] }> {
  const { name, read } = subject;
  if (read instanceof InputError) return { ...refusal(subject, read), lessons: [] };
  let model: Model | undefined;
  try {
    const ending = await execute(host, {
      id: `${run.id}/${name}`,
      subject: name,
      workspace: workspaceFor(workspace, read),
      workflow(context) {
        model = context.model;
        // Naming specialists asks for them, whatever the config's depth.
        const depth = job.quick ? "quick" : job.roles ? "full" : undefined;
        return review(context, { ...read, roles: job.roles ?? undefined, depth });
      },
    });
    if (ending.status === "done") {
      const { review, lessons } = ending.value;
      return { ...resultOf(subject, review), lessons };
    }
    return { ...incomplete(await staticResult(workspace, subject), ending.reason, model?.usage()), lessons: [] };
  } catch (error) {
    if (error instanceof InputError) return { ...refusal(subject, error), lessons: [] };
    // The other documents' reviews are paid for, and must still be printed.
    const blank = resultOf(subject, blankReview(name));
    return { ...incomplete(blank, `The review failed: ${messageOf(error)}`, model?.usage()), lessons: [] };
  }
}

async function staticResult(workspace: Workspace, subject: Subject): Promise<DocumentResult> {
  const { read } = subject;
  if (read instanceof InputError) return refusal(subject, read);
  const round = await review(contextWithoutModel(workspaceFor(workspace, read)), read);
  return resultOf(subject, round.review);
}

function workspaceFor(workspace: Workspace, { document }: ProposalRequest): Workspace {
  return { ...workspace, config: configFor(workspace.config, document.path) };
}

/** The review, with its files called what the person calls them. */
function resultOf({ name, repoPath, files }: Subject, review: Review): DocumentResult {
  const renamed = <Placed extends { file?: string | undefined }>(placed: Placed): Placed => {
    const file = files?.find((known) => known.repoPath === placed.file);
    return file ? { ...placed, file: file.name } : placed;
  };
  const [must_fix = [], should_fix = [], nice_fix = []] = [review.must_fix, review.should_fix, review.nice_fix].map(
    (findings) => findings.map(renamed),
  );
  const decisions = review.decisions.map(renamed);
  return {
    review: { ...review, path: name, must_fix, should_fix, nice_fix, decisions },
    repoPath,
    files,
    refused: false,
  };
}

async function learn({ store, terminal }: Host, { scope, repo }: Workspace, lessons: readonly Lesson[]): Promise<void> {
  try {
    await openKnowledge(store, scope).learn(lessons, { commit: repo.commit ?? "", date: new Date().toISOString() });
  } catch (error) {
    terminal.say(`The review stands, but what the roles learnt was not saved: ${messageOf(error)}`);
  }
}

function refusal({ name, repoPath }: Subject, { message }: InputError): DocumentResult {
  return incomplete({ review: blankReview(name), repoPath, refused: true }, message);
}

function incomplete(result: DocumentResult, because: string, usage: Usage = result.review.usage): DocumentResult {
  const { must_fix, decisions, incomplete_because } = result.review;
  const verdict = verdictOf({ mustFix: must_fix, unansweredCards: decisions.length, complete: false });
  const causes = [...incomplete_because, because];
  return { ...result, review: { ...result.review, verdict, complete: false, incomplete_because: causes, usage } };
}

function blankReview(path: string): Review {
  return {
    path,
    verdict: "REVISE",
    complete: false,
    incomplete_because: [],
    summary: "",
    language: "en",
    must_fix: [],
    should_fix: [],
    nice_fix: [],
    decisions: [],
    untouched_concerns: [],
    disputed: [],
    dropped: [],
    warnings: [],
    panel: [],
    usage: NO_USAGE,
  };
}
