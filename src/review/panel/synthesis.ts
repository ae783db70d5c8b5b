import { locateQuote } from "../../document/quote.ts";
import { rankOf } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type Draft, dropFindings, type Graded, merged, overlaps } from "../draft.ts";
import { asParagraph, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import { standingCards, standingFindings } from "../rereview/history.ts";
import type { Briefing } from "./briefing.ts";
import { raiseCards } from "./cards.ts";
import { claimOf, type Deliberation, deliberate, listed } from "./deliberation.ts";
import { groupDuplicates, plainDuplicates } from "./groups.ts";

const NOISE = {
  generic: "Generic",
  not_actionable: "Not actionable",
  already_convention: "Already a convention",
  against_convention: "Against a convention",
} satisfies Record<Deliberation["noise"][number]["kind"], string>;

/** The model only points at findings by id. It cannot add one or change a word of one. */
export async function synthesise(context: ReviewContext, briefing: Briefing, draft: Draft): Promise<Draft> {
  if (draft.findings.length === 0) return matchDeferrals(draft, []);

  context.run.progress("Merging the findings");
  const reply = await deliberate(context, briefing, "review/synthesis", synthesisTask(context, draft));
  if (reply instanceof ModelFailure) {
    // Cards block and only this call can raise them, so without it the review may not pass.
    const cause = `${because("The findings were not merged", reply.message)} Retry to run only what is missing.`;
    return merged(matchDeferrals(regroup(draft, plainDuplicates(draft.findings)).draft, []), { incomplete: [cause] });
  }

  const sifted = dropFindings(draft, (finding) => noiseIn(reply, finding) ?? repeatIn(context, draft, reply, finding));
  const { draft: grouped, leadOf } = regroup(sifted, reply.groups);
  const covered = reply.covered.map(({ topic, by }) => ({ topic, by: leadOf(by) }));
  const proposals = reply.cards.map((card) => ({ ...card, findings: card.findings.map(leadOf) }));
  const earlierCards = standingCards(context.history, draft.rulings);
  const carded = raiseCards(matchDeferrals(grouped, covered), proposals, briefing.citable, earlierCards);
  return { ...carded, summary: asParagraph(reply.summary) };
}

function synthesisTask({ staticBlockers }: ReviewContext, { findings, untouched_concerns }: Draft): string {
  const unlessEmpty = (label: string, items: object[]): string => (items.length > 0 ? listed(label, items) : "");
  return prompt("review/synthesis", {
    lists: paragraphs(
      listed(
        "findings",
        findings.map((finding) => ({ ...claimOf(finding), severity: finding.severity, role: finding.roles[0] })),
      ),
      unlessEmpty(
        "deferred topics",
        untouched_concerns.map((concern, index) => ({ id: topicId(index), ...concern })),
      ),
      unlessEmpty(
        "static blockers",
        staticBlockers.map((blocker, index) => ({ id: staticId(index), ...blocker })),
      ),
    ),
  });
}

function noiseIn(reply: Deliberation, finding: Graded): string | undefined {
  const noise = reply.noise.find(({ id }) => id === finding.id);
  return noise && because(NOISE[noise.kind], noise.reason);
}

function repeatIn(context: ReviewContext, draft: Draft, reply: Deliberation, finding: Graded): string | undefined {
  const of = reply.repeats.find(({ id }) => id === finding.id)?.of;
  const sharesText = ({ quote, line }: { quote: string; line: number }): boolean => {
    const place = locateQuote(context.document, quote, line);
    return place !== undefined && overlaps(place, finding.place);
  };
  const blocker = context.staticBlockers.find((_, index) => staticId(index) === of);
  if (blocker && sharesText(blocker)) return "A static check already reports it.";

  const earlier = standingFindings(context.history, draft.rulings).find((entry) => entry.finding.id === of);
  if (!earlier) return undefined;
  // Elsewhere in the text a finding can hide only behind one that is open and as grave: a waiver covers its own words.
  const standsIn = earlier.state === "open" && rankOf(earlier.severity) <= rankOf(finding.severity);
  return standsIn || sharesText(earlier.finding) ? `It repeats ${earlier.finding.id}.` : undefined;
}

function regroup(draft: Draft, groups: string[][]): { draft: Draft; leadOf(id: string): string } {
  const { findings, leads } = groupDuplicates(draft.findings, groups);
  const leadOf = (id: string): string => leads.get(id) ?? id;
  const disputed = draft.disputed.map((dispute) => ({ ...dispute, id: leadOf(dispute.id) }));
  return { draft: { ...draft, findings, disputed }, leadOf };
}

/** Until here `untouched_concerns` holds every deferred topic. Those that a finding covers leave it. */
function matchDeferrals(draft: Draft, covered: Deliberation["covered"]): Draft {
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
