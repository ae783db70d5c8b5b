import type { Document } from "../../document/document.ts";
import type { Source } from "../../pull/state/document.ts";
import type { AskTask, Report, ReviewTask } from "../../pull/state/job.ts";
import { answerQuestion } from "../../review/answer-question.ts";
import { review } from "../../review/review.ts";
import { InputError } from "../../text/errors.ts";
import { safeMarkdown } from "../../text/safe-text.ts";
import { applyToBranch } from "./apply.ts";
import { author } from "./authoring.ts";
import { type Assignment, openTaskContext, type TaskContext } from "./task-context.ts";

export async function perform(assignment: Assignment): Promise<Report> {
  const { task } = assignment.job;
  const running = await openTaskContext(assignment);
  switch (task.kind) {
    case "review":
      return reviewDocument(running, task);
    case "ask":
      return answer(running, task);
    case "authoring":
      return author(running, task);
    case "apply":
      return { status: "answered", text: await applyToBranch(running, task) };
  }
}

async function reviewDocument(running: TaskContext, task: ReviewTask): Promise<Report> {
  const { host, context } = running;
  const document = await requireDocument(running, task.source);
  const base = task.base ? await requireDocument(running, task.base) : undefined;
  // GitHub may have collected a blob that was force-pushed away. Nothing is then known to be unchanged.
  const before = task.isReturn ? document : task.earlier && (await host.documents.get(running, task.earlier.source));
  const earlier = task.earlier ? { document: before ?? document, history: task.earlier.history } : undefined;
  const round = await review(context, {
    document,
    base,
    earlier,
    full: task.full || (earlier !== undefined && !before),
  });
  host.metrics.verdicts.inc({ verdict: round.review.verdict, complete: String(round.review.complete) });
  return { status: "reviewed", round };
}

async function answer(running: TaskContext, { question, documents }: AskTask): Promise<Report> {
  const read = await Promise.all(
    documents.map(async ({ source, history }) => ({ document: await requireDocument(running, source), history })),
  );
  const text = safeMarkdown(await answerQuestion(running.context, { question, documents: read }));
  return { status: "answered", text: `${text}\n\n_A model's answer. It changes no finding and no verdict._` };
}

async function requireDocument(running: TaskContext, source: Source): Promise<Document> {
  const document = await running.host.documents.get(running, source);
  if (!document) throw new InputError(`GitHub no longer serves this version of ${source.path}. Push it again.`);
  return document;
}
