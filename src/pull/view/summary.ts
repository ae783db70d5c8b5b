import type { Finding, Severity } from "../../finding/finding.ts";
import { type Review, verdictOf } from "../../finding/review.ts";
import { reportBlocks } from "../../report/markdown.ts";
import type { Row } from "../../report/overview.ts";
import type { Block } from "../../text/blocks.ts";
import { detailsBlock, list, paragraphs } from "../../text/markdown.ts";
import { clip, safeCode, safeInline } from "../../text/safe-text.ts";
import type { Guide, KnownPull } from "../facts.ts";
import { isAdvisory, isAllAdvisory } from "../state/config-of.ts";
import {
  chosenText,
  type Entry,
  hasCurrentRound,
  isBlocker,
  isStanding,
  isUnanswered,
  type Ledger,
  pathOf,
} from "../state/ledger.ts";
import { isOverridden, isReviewed } from "../state/progress.ts";
import { jobOf, type PullState, presentProposals } from "../state/state.ts";
import { notComparedLine } from "./conform.ts";
import { commentUrl, guideLink, person, proposalNameOf, styleOf } from "./links.ts";

const MAX_IDS_NAMED = 4;

/** The summary comment; empty until there is something to report. */
export function summaryBlocks(known: KnownPull): Block[] {
  const { state } = known;
  const sections = presentProposals(state).flatMap((ledgers) => sectionBlocks(known, ledgers));
  if (sections.length === 0 && state.found.problem === null) return [];
  const notices = [
    overrideLine(state),
    state.found.problem !== null && problemText(state.found.problem),
    mistakesText(state),
    advisoryLine(state),
    notComparedLine(state),
  ];
  return [
    { priority: "control", text: paragraphs("### Preflight review", ...notices) },
    ...sections,
    { priority: "control", text: `<sub>${guideLine(known.facts.guide)}</sub>` },
  ];
}

function guideLine({ url }: Guide): string {
  return url ? guideLink(url) : "`/preflight help` explains these comments.";
}

function advisoryLine(state: PullState): string | undefined {
  if (isAllAdvisory(state)) return "_Advisory mode: the check does not block._";
  const names = presentProposals(state).flatMap(([main]) => (isAdvisory(state, main) ? [proposalNameOf(main)] : []));
  return names.length > 0 ? `_In advisory mode, and so not blocking:_ ${names.join(", ")}` : undefined;
}

export function overrideLine(state: PullState): string | undefined {
  if (!state.orders.override || !isOverridden(state)) return undefined;
  return `**Overridden** by ${person(state.orders.override.by)}: ${safeInline(state.orders.override.reason)}`;
}

export function problemText(problem: string): string {
  return paragraphs(
    "**Nothing could be reviewed.**",
    safeCode(problem),
    "Mend that and retry, or have an approver write `/preflight override <reason>`.",
  );
}

export function mistakesText({ found: { settingsMistakes } }: PullState): string | undefined {
  if (settingsMistakes.length === 0) return undefined;
  const warning =
    "**This pull request's Preflight settings have mistakes.** Mend them before they reach every later review.";
  return paragraphs(warning, safeCode(clip(settingsMistakes.join("\n"), 10_000)));
}

export function waiverLine({ finding, decided, reason }: Entry): string {
  return `**${finding.id}** · ${safeInline(finding.title)} · waived by ${person(decided?.by ?? "")}: ${safeInline(reason ?? "")}`;
}

/** A proposal's ledgers as one, in which each finding and card names its file. */
function asOne(first: Ledger, ledgers: readonly Ledger[]): Ledger {
  if (ledgers.length === 1) return first;
  const rounds = ledgers.flatMap(({ round }) => round ?? []);
  const [round] = rounds.toSorted((a, b) => b.number - a.number);
  return {
    ...first,
    entries: ledgers.flatMap((ledger) =>
      ledger.entries.map((entry) => ({ ...entry, finding: { ...entry.finding, file: pathOf(ledger) } })),
    ),
    cards: ledgers.flatMap((ledger) =>
      ledger.cards.map((entry) => ({ ...entry, card: { ...entry.card, file: pathOf(ledger) } })),
    ),
    round: round
      ? {
          ...round,
          added: rounds.flatMap(({ added }) => added),
          closed: rounds.flatMap(({ closed }) => closed),
          review: { ...round.review, disputed: rounds.flatMap(({ review }) => review.disputed) },
        }
      : null,
  };
}

function sectionBlocks(known: KnownPull, ledgers: readonly [Ledger, ...Ledger[]]): Block[] {
  const { state } = known;
  const [first] = ledgers;
  const ledger = asOne(first, ledgers);
  const { round } = ledger;
  const job = jobOf(state, first);
  const isCurrent = hasCurrentRound(ledger);
  // An incomplete round gives its own causes.
  const stopped =
    job?.status === "stopped" && job.note !== round?.review.incomplete_because.join(" ") ? job.note : null;
  const cause = [...ledgers.flatMap(({ spec }) => spec.refusal ?? []), stopped ?? ""].join(" ").trim() || null;
  if (!round && cause === null) return [];

  const notices = [
    `#### ${proposalNameOf(ledger)}`,
    cause !== null && `**Not reviewed.** ${safeInline(cause)}`,
    job?.status === "stopped" && "Press Retry on the check, or write `/preflight resume`, to run what is missing.",
    round && !isCurrent && "_The document has changed since the report below._",
    round && isCurrent && (carriedLine(known, round) ?? (round.number > 1 && changesLine(ledger, round))),
  ];
  const head: Block = { priority: "control", text: paragraphs(...notices) };
  if (!round) return [head];
  const review = standingReview(
    ledger,
    round.review,
    ledgers.every((one) => isReviewed(state, known.facts, one)),
  );
  const comments = { urlOf: (id: string) => commentUrl(known, id), settled: settledRows(ledger) };
  return [
    head,
    ...reportBlocks(review, { ...styleOf(known, first, ledgers.length > 1), comments }),
    ...closedBlocks(ledger),
  ];
}

/** The blockers and cards that no longer hold the merge. */
function settledRows({ entries, cards }: Ledger): Row[] {
  const findings = entries.flatMap(({ finding, severity, state, decided }): Row[] => {
    if (severity !== "must" || state === "open" || finding.pre_existing) return [];
    return [{ ...finding, state, detail: state === "waived" ? decided?.by : undefined }];
  });
  const decisions = cards
    .filter((entry) => !isUnanswered(entry))
    .map((entry): Row => {
      const detail = chosenText(entry) ?? undefined;
      return { ...entry.card, title: entry.card.question, state: detail ? "decided" : "withdrawn", detail };
    });
  return [...findings, ...decisions].toSorted((a, b) => Number(b.state === "waived") - Number(a.state === "waived"));
}

/** The ledger as it stands now, in the shape of a review. */
function standingReview(ledger: Ledger, last: Review, complete: boolean): Review {
  const open = ledger.entries.filter(({ state }) => state === "open");
  const advice = (severity: Severity): Finding[] =>
    open.filter((entry) => entry.severity === severity && !isBlocker(entry)).map(({ finding }) => finding);
  const mustFix = open.filter(isBlocker).map(({ finding }) => finding);
  const decisions = ledger.cards.filter(isUnanswered).map(({ card }) => card);
  return {
    ...last,
    complete,
    verdict: verdictOf({ mustFix, unansweredCards: decisions.length, complete }),
    must_fix: mustFix,
    should_fix: [...advice("must"), ...advice("should")],
    nice_fix: advice("nice"),
    decisions,
    disputed: last.disputed.filter(({ id }) => open.some(({ finding }) => finding.id === id)),
  };
}

function carriedLine({ facts }: KnownPull, { carriedFrom }: NonNullable<Ledger["round"]>): string | undefined {
  if (carriedFrom === undefined) return undefined;
  const link = `[pull request ${carriedFrom}](${facts.pull.repositoryUrl}/pull/${carriedFrom})`;
  return `This text was merged in ${link}, and keeps that result. \`/preflight review --full\` runs the panel again.`;
}

function changesLine({ entries }: Ledger, round: NonNullable<Ledger["round"]>): string {
  const ids = (matches: (entry: Entry) => boolean): string[] =>
    entries.filter(matches).map(({ finding }) => finding.id);
  const changes = Object.entries({
    fixed: ids(({ finding, state }) => state === "fixed" && round.closed.includes(finding.id)),
    withdrawn: ids(({ finding, state }) => state === "withdrawn" && round.closed.includes(finding.id)),
    new: round.added,
    "still open": ids((entry) => isBlocker(entry) && !round.added.includes(entry.finding.id)),
  }).flatMap(([what, listed]) =>
    listed.length > 0 ? [`${what} ${listed.length > MAX_IDS_NAMED ? listed.length : listed.join(", ")}`] : [],
  );
  return `**Round ${round.number}.** Since the last round: ${changes.join(" · ") || "nothing new"}.`;
}

function closedBlocks({ entries }: Ledger): Block[] {
  const waived = entries.filter(({ state }) => state === "waived").map(waiverLine);
  const closed = entries
    .filter((entry) => !isStanding(entry))
    .map(
      ({ finding, state, reason }) =>
        `**${finding.id}** · ${safeInline(finding.title)} · ${state}: ${safeInline(reason ?? "")}`,
    );
  return [
    { priority: "blocker", text: waived.length > 0 ? detailsBlock(`Waivers: ${waived.length}`, list(waived)) : "" },
    {
      priority: "detail",
      text: closed.length > 0 ? detailsBlock(`Closed findings: ${closed.length}`, list(closed)) : "",
    },
  ];
}
