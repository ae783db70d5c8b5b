import { isEvidenced } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { attempt } from "../attempt.ts";
import { hintsFor } from "../context/hints.ts";
import { type Draft, merged } from "../draft.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import { type Expert, READER } from "../prepare/roster.ts";
import { groundRules, type ReviewContext } from "../request.ts";
import { type Briefing, briefingOf } from "./briefing.ts";
import { type Candidate, decisionCandidate, slipCandidate } from "./candidates.ts";
import { checkEvidence } from "./evidence.ts";
import { ExpertReport } from "./expert-report.ts";

const TOOL_TURNS = 6;
const MAX_DEFERRALS = 3;
const MAX_LESSONS = 3;

/** Side by side and blind to each other. One that fails is skipped, which leaves the review incomplete. */
export async function hearExperts(
  context: ReviewContext,
  briefing: Briefing,
  experts: Expert[],
  reading?: Promise<Draft>,
): Promise<Draft> {
  let reported = 0;
  const showProgress = (): void => context.run.progress(`Experts reviewing: ${reported} of ${experts.length} done`);
  if (experts.length > 0) showProgress();
  const drafts = experts.map(async (expert) => {
    const draft = await ((expert === READER && reading) || hear(context, briefing, expert));
    reported += 1;
    showProgress();
    return draft;
  });
  return merged(...(await Promise.all(drafts)));
}

/** The reader needs no brief, so where no gate comes first it starts at once, and warms the cache for the others. */
export function readAhead(context: ReviewContext): Promise<Draft> | undefined {
  if (context.config.gate !== "never") return undefined;
  const reading = hear(context, briefingOf(context), READER);
  // Its error is raised where it is awaited, which is after the brief.
  reading.catch(() => {});
  return reading;
}

async function hear(context: ReviewContext, briefing: Briefing, expert: Expert): Promise<Draft> {
  const { model, catalog } = context;
  const { role, tier } = expert;
  const hints = await hintsFor(context, role);
  const owners = catalog.map(({ name }) => name);
  const name = `review/expert/${role}`;
  const report = await attempt(
    model.call({
      name,
      tier,
      effort: "high",
      system: prompt("review/expert", {
        ...groundRules(context),
        findings: prompt("review/findings", { decisions: prompt("review/decision") }),
      }),
      shared: paragraphs(briefing.text, `Roles that can own a topic: ${owners.join(", ")}.`),
      prompt: paragraphs(...taskOf(context, briefing, expert), hints.text),
      output: ExpertReport,
      tools: context.tools,
      maxToolTurns: TOOL_TURNS,
    }),
  );

  const fallback = model.fallbacks().find((taken) => taken.name === name);
  const seat = { ...expert, model: fallback?.to ?? model.modelId(tier) };
  if (report instanceof ModelFailure) {
    return merged({
      panel: [{ ...seat, verdict: null, skipped: report.message }],
      incomplete: [`${because(`The ${role} expert was skipped`, report.message)} Retry to run only what is missing.`],
    });
  }
  return merged(await checkEvidence(context, candidatesOf(role, report)), {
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

function taskOf(context: ReviewContext, { brief }: Briefing, { role, prompt: adHoc }: Expert): string[] {
  const known = context.catalog.find(({ name }) => name === role)?.prompt;
  if (role === READER.role) return [`# Your role: ${role}`, known ?? prompt("review/reader")];
  // An ad-hoc prompt was written by a model that had read the document, so it is untrusted too.
  return [brief, prompt("review/specialist", { role, speciality: known ?? artifact("your speciality", adHoc ?? "") })];
}

/** The role is the one that was asked, whatever the report calls itself. */
function candidatesOf(role: string, report: ExpertReport): Candidate[] {
  const lessons = report.kb_candidates.slice(0, MAX_LESSONS);
  return [
    ...report.must_fix.map((raised) => ({ raised, severity: "must" as const, rejects: report.verdict === "REJECT" })),
    ...report.decisions.map(decisionCandidate),
    ...report.slips.map(slipCandidate),
    ...report.should_fix.map((raised) => ({
      raised,
      severity: "should" as const,
      grave: raised.grave || isEvidenced(raised),
    })),
    ...report.nice_fix.map((raised) => ({ raised, severity: "nice" as const })),
  ].map((candidate, index) => ({
    ...candidate,
    id: `${role}.${index + 1}`,
    role,
    lessons: lessons
      .filter(({ finding_ref }) => finding_ref.trim() === candidate.raised.title.trim())
      .map(({ op, section, content }) => ({ role, op, section: asLine(section), content: asParagraph(content) })),
  }));
}
