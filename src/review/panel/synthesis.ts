import { z } from "zod";
import { locateQuote } from "../../document/quote.ts";
import { rankOf } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { paragraphs } from "../../text/markdown.ts";
import { attempt } from "../attempt.ts";
import { type Draft, dropFindings, type Graded, merged, outcomeOf, overlaps } from "../draft.ts";
import { because, readAlike } from "../model-text.ts";
import { READER } from "../prepare/roster.ts";
import type { ReviewContext } from "../request.ts";
import { historyText, standingCards, standingFindings } from "../rereview/history.ts";
import { claimOf, listed } from "./deliberation.ts";
import { groupDuplicates, isSameTitle, onSameWords } from "./groups.ts";

const NOISE = {
  generic: "Generic",
  not_actionable: "Not actionable",
  already_convention: "Already a convention",
  against_convention: "Against a convention",
};

export const Synthesis = z.object({
  groups: z.array(z.array(z.string())),
  conflicts: z.array(z.array(z.string())),
  noise: z.array(
    z.object({
      id: z.string(),
      reason: z.string(),
      kind: z.enum(["generic", "not_actionable", "already_convention", "against_convention"]),
    }),
  ),
  repeats: z.array(z.object({ id: z.string(), of: z.string() })),
  covered: z.array(z.object({ topic: z.string(), by: z.string() })),
});
export type Synthesis = z.infer<typeof Synthesis>;

/**
 * Makes one finding of each point. Code merges those with the same quote and title; for the rest the model only points
 * at ids, and can neither add a finding nor change a word of one.
 */
export async function synthesise(
  context: ReviewContext,
  heard: Draft,
): Promise<{ draft: Draft; conflicts: string[][] }> {
  const draft = regroup(heard, onSameWords(heard.findings, isSameTitle)).draft;
  if (!hasAnythingToCompare(context, draft)) return { draft: matchDeferrals(draft, []), conflicts: [] };
  context.run.progress("Merging the findings");
  const reply = await attempt(
    context.model.call({
      name: "review/synthesis",
      tier: "standard",
      effort: "medium",
      system: prompt("review/synthesis", { trust: prompt("review/trust"), language: context.language }),
      prompt: synthesisTask(context, draft),
      output: Synthesis,
    }),
  );
  if (reply instanceof ModelFailure) {
    const cause = `${because("The findings were not merged", reply.message)} Retry to run only what is missing.`;
    const guessed = regroup(draft, onSameWords(draft.findings, readAlike)).draft;
    return { draft: merged(matchDeferrals(guessed, []), { incomplete: [cause] }), conflicts: [] };
  }
  const sifted = dropFindings(draft, (finding) => noiseIn(reply, finding) ?? repeatIn(context, draft, reply, finding));
  const { draft: grouped, leadOf } = regroup(sifted, reply.groups);
  const covered = reply.covered.map(({ topic, by }) => ({ topic, by: leadOf(by) }));
  return { draft: matchDeferrals(grouped, covered), conflicts: reply.conflicts.map((ids) => ids.map(leadOf)) };
}

/** One expert does not repeat itself, and code alone holds a lone reader to the history. */
function hasAnythingToCompare({ history, staticBlockers }: ReviewContext, draft: Draft): boolean {
  const { findings, untouched_concerns, panel } = draft;
  const others = history.findings.length + history.cards.length + staticBlockers.length + untouched_concerns.length;
  const isLoneReader = panel.every(({ role }) => role === READER.role);
  return !isLoneReader && findings.length > 0 && findings.length + others > 1;
}

function synthesisTask(
  { staticBlockers, history, pack }: ReviewContext,
  { findings, untouched_concerns }: Draft,
): string {
  const unlessEmpty = (label: string, items: object[]): string => (items.length > 0 ? listed(label, items) : "");
  const topics = untouched_concerns.map((concern, index) => ({ id: topicId(index), ...concern }));
  const blockers = staticBlockers.map((blocker, index) => ({ id: staticId(index), ...blocker }));
  return paragraphs(
    pack.text,
    historyText(history),
    listed(
      "findings",
      findings.map((finding) => ({
        ...claimOf({ ...finding, suggestion: null, citation: null }),
        outcome: outcomeOf(finding),
      })),
    ),
    unlessEmpty("deferred topics", topics),
    unlessEmpty("static blockers", blockers),
  );
}

/** What could hold the merge is for the verifier to judge. */
function noiseIn(reply: Synthesis, finding: Graded): string | undefined {
  if (outcomeOf(finding) !== "advice") return undefined;
  const noise = reply.noise.find(({ id }) => id === finding.id);
  return noise && because(NOISE[noise.kind], noise.reason);
}

function repeatIn(context: ReviewContext, draft: Draft, reply: Synthesis, finding: Graded): string | undefined {
  const of = reply.repeats.find(({ id }) => id === finding.id)?.of;
  const sharesText = ({ quote, line }: { quote: string; line: number }): boolean => {
    const place = locateQuote(context.document, quote, line);
    return place !== undefined && overlaps(place, finding.place);
  };
  const blocker = context.staticBlockers.find((_, index) => staticId(index) === of);
  if (blocker && sharesText(blocker)) return "A static check already reports it.";

  const card = standingCards(context.history, draft.rulings).find((entry) => entry.card.id === of)?.card;
  if (card && finding.severity !== "must") return `It repeats ${card.id}.`;
  const earlier = standingFindings(context.history, draft.rulings).find((entry) => entry.finding.id === of);
  if (!earlier) return undefined;
  // Elsewhere in the text a finding can hide only behind one that is open and as grave: a waiver covers its own words.
  const standsIn = earlier.state === "open" && rankOf(earlier.severity) <= rankOf(finding.severity);
  return standsIn || sharesText(earlier.finding) ? `It repeats ${earlier.finding.id}.` : undefined;
}

function regroup(draft: Draft, groups: string[][]): { draft: Draft; leadOf(id: string): string } {
  const { findings, leads } = groupDuplicates(draft.findings, groups);
  const leadOf = (id: string): string => leads.get(id) ?? id;
  return { draft: { ...draft, findings }, leadOf };
}

/** Until here `untouched_concerns` holds every deferred topic. Those that a finding covers leave it. */
function matchDeferrals(draft: Draft, covered: Synthesis["covered"]): Draft {
  const deferrals = draft.untouched_concerns.map((concern, index) => {
    const ids = covered.filter(({ topic }) => topic === topicId(index)).map(({ by }) => by);
    return { concern, coveredBy: draft.findings.find(({ id }) => ids.includes(id)) };
  });
  const findings = draft.findings.map((finding) => {
    const deferring = deferrals
      .filter(({ concern, coveredBy }) => coveredBy === finding && finding.roles.includes(concern.owner_role))
      .map(({ concern }) => concern.raised_by);
    const roles = [...new Set([...finding.roles, ...deferring])];
    return { ...finding, roles, cross_confirmed: roles.length > 1 };
  });
  const untouched = deferrals
    .filter(({ coveredBy }) => !coveredBy)
    .map(({ concern }) => concern)
    .filter((concern, index, all) => all.findIndex(({ topic }) => topic === concern.topic) === index);
  return { ...draft, findings, untouched_concerns: untouched };
}

function topicId(index: number): string {
  return `topic#${index + 1}`;
}

function staticId(index: number): string {
  return `static#${index + 1}`;
}
