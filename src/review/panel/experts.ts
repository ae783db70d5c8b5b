import { Severity } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { readTools } from "../../repo/tools.ts";
import { paragraphs } from "../../text/markdown.ts";
import { attempt } from "../attempt.ts";
import { hintsFor, rolePrompt } from "../context/hints.ts";
import { type Draft, merged } from "../draft.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import type { Expert } from "../prepare/roster.ts";
import { groundRules, type ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { type Candidate, checkEvidence } from "./evidence.ts";
import { ExpertReport } from "./expert-report.ts";

const TOOL_TURNS = 6;
const MAX_DEFERRALS = 3;
const MAX_LESSONS = 3;

/** Side by side and blind to each other. One that fails is skipped, which leaves the review incomplete. */
export async function hearExperts(context: ReviewContext, briefing: Briefing, experts: Expert[]): Promise<Draft> {
  let reported = 0;
  const showProgress = (): void => context.run.progress(`Experts reviewing: ${reported} of ${experts.length} done`);
  if (experts.length > 0) showProgress();
  const drafts = experts.map(async (expert) => {
    const draft = await hear(context, briefing, expert, experts);
    reported += 1;
    showProgress();
    return draft;
  });
  return merged(...(await Promise.all(drafts)));
}

async function hear(context: ReviewContext, briefing: Briefing, expert: Expert, panel: Expert[]): Promise<Draft> {
  const { model, repo, catalog } = context;
  const { role, tier } = expert;
  const hints = await hintsFor(context, role);
  const owners = [...new Set([...catalog.map(({ name }) => name), ...panel.map((peer) => peer.role)])];
  const report = await attempt(
    model.call({
      name: `review/expert/${role}`,
      tier,
      effort: "high",
      system: prompt("review/expert", { ...groundRules(context), findings: prompt("review/findings") }),
      shared: paragraphs(briefing.text, `Roles that can own a topic: ${owners.join(", ")}.`),
      prompt: paragraphs(`# Your role: ${role}`, rolePrompt(context, expert), hints.text),
      output: ExpertReport,
      tools: readTools(repo),
      maxToolTurns: TOOL_TURNS,
    }),
  );

  const seat = { ...expert, model: model.modelId(tier) };
  if (report instanceof ModelFailure) {
    return merged({
      panel: [{ ...seat, verdict: null, skipped: report.message }],
      incomplete: [`${because(`The ${role} expert was skipped`, report.message)} Retry to run only what is missing.`],
    });
  }
  return merged(await checkEvidence(context, briefing.passages, candidatesOf(role, report)), {
    panel: [{ ...seat, verdict: report.verdict, skipped: null }],
    untouched_concerns: report.out_of_scope
      .filter(({ topic }) => topic.trim() !== "")
      .slice(0, MAX_DEFERRALS)
      .map(({ topic, owner_role }) => ({
        topic: asLine(topic),
        owner_role: owners.includes(owner_role) ? owner_role : "unassigned",
        raised_by: role,
      })),
    warnings: hints.warnings,
  });
}

/** The role is the one that was asked, whatever the report calls itself. */
function candidatesOf(role: string, report: ExpertReport): Candidate[] {
  const lessons = report.kb_candidates.slice(0, MAX_LESSONS);
  return Severity.options
    .flatMap((severity) => report[`${severity}_fix`].map((raised) => ({ raised, severity })))
    .map(({ raised, severity }, index) => ({
      id: `${role}.${index + 1}`,
      role,
      raised,
      severity,
      rejects: severity === "must" && report.verdict === "REJECT",
      lessons: lessons
        .filter(({ finding_ref }) => finding_ref.trim() === raised.title.trim())
        .map(({ op, section, content }) => ({ role, op, section: asLine(section), content: asParagraph(content) })),
    }));
}
