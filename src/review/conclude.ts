import { Finding, isLineAdvice, rankOf, type Severity } from "../finding/finding.ts";
import { type Panelist, verdictOf } from "../finding/review.ts";
import type { History, Round } from "../finding/round.ts";
import type { StaticChecks } from "../lint/lint.ts";
import { fallbackNotices } from "../model/fallback-notices.ts";
import { NO_USAGE } from "../model/usage.ts";
import { languageOf } from "../report/language.ts";
import type { Draft, Graded } from "./draft.ts";
import { standingCards, standingFindings } from "./rereview/history.ts";
import type { Subject } from "./subject.ts";
import type { Context } from "./workflow-context.ts";

const MAX_NICE = 3;
const CROWDED = 5;

type Listed = Finding & Pick<Graded, "severity" | "lessons">;

/** Joins the static findings to the panel's, ranks and numbers them, and computes the verdict. */
export function conclude(context: Context, subject: Subject, checks: StaticChecks, draft: Draft): Round {
  const { history, document } = subject;
  const statics = checks.findings.map(
    ({ finding, severity }, index): Listed => ({ ...finding, severity, id: `static#${index}`, lessons: [] }),
  );
  const open = history ? standingFindings(history, draft.rulings).filter(({ state }) => state === "open") : [];
  const { shown, crowdedOut } = capNice(
    [...statics, ...draft.findings.filter(({ card }) => !card)].toSorted(byRank),
    open,
  );
  const ids = new Map(shown.map((finding, index) => [finding.id, `F${index + 1}`]));
  const listed = (severity: Severity): Finding[] =>
    shown
      .filter((finding) => finding.severity === severity)
      .map((finding) => Finding.parse({ ...finding, id: ids.get(finding.id) }));

  const mustFix = listed("must");
  const decisions = draft.findings
    .flatMap(({ card, roles }) => (card ? [{ ...card, roles }] : []))
    .map((card, index) => ({ id: `D${index + 1}`, ...card }));
  const undecided = history ? standingCards(history, draft.rulings).filter(({ answer }) => answer === null) : [];
  const stillMust = fromPanel(open).filter(({ severity }) => severity === "must");
  const complete = draft.incomplete.length === 0;
  return {
    review: {
      path: document.path,
      verdict: verdictOf({
        mustFix: [...mustFix, ...stillMust.map(({ finding }) => finding)],
        unansweredCards: decisions.length + undecided.length,
        complete,
      }),
      complete,
      incomplete_because: draft.incomplete,
      summary: draft.summary,
      language: languageOf(context.config, subject.files[0].document),
      must_fix: mustFix,
      should_fix: listed("should"),
      nice_fix: listed("nice"),
      decisions,
      untouched_concerns: draft.untouched_concerns,
      disputed: draft.disputed.flatMap((dispute) => {
        const id = ids.get(dispute.id);
        return id === undefined ? [] : [{ ...dispute, id }];
      }),
      dropped: [...draft.dropped, ...crowdedOut],
      warnings: [
        ...new Set([...checks.unseen, ...draft.warnings, ...fallbackNotices(context.model?.fallbacks() ?? [])]),
      ],
      panel: carriedPanel(history?.panel ?? [], draft.panel),
      usage: context.model?.usage() ?? NO_USAGE,
    },
    rulings: draft.rulings,
    questions: draft.questions,
    lessons: shown.flatMap((finding) => finding.lessons),
  };
}

function byRank(a: Listed, b: Listed): number {
  return (
    rankOf(a.severity) - rankOf(b.severity) ||
    Number(a.pre_existing) - Number(b.pre_existing) ||
    Number(isLineAdvice(b)) - Number(isLineAdvice(a)) ||
    Number(b.cross_confirmed) - Number(a.cross_confirmed) ||
    a.line - b.line
  );
}

/** Counts what is open from earlier rounds too, or each push would let three more through. */
function capNice(ranked: Listed[], open: History["findings"]): { shown: Listed[]; crowdedOut: Draft["dropped"] } {
  // A static finding that is on show has to stay so: a host takes its absence for a fix.
  const isOnShow = ({ rule, title }: Listed): boolean =>
    rule !== null && open.some(({ finding }) => finding.rule === rule && finding.title === title);
  const waiting = ranked.filter((finding) => finding.severity === "nice" && !isOnShow(finding));
  const placed = [...ranked.filter((finding) => !waiting.includes(finding)), ...fromPanel(open)];
  const minor = placed.filter(({ severity }) => severity === "nice").length;
  const crowded = placed.length - minor >= CROWDED;
  const left = waiting.slice(crowded ? 0 : Math.max(0, MAX_NICE - minor));
  const reason = crowded
    ? `Minor items are left out beside ${CROWDED} or more serious ones.`
    : `At most ${MAX_NICE} minor items are shown.`;
  return {
    shown: ranked.filter((finding) => !left.includes(finding)),
    crowdedOut: left.map(({ title, roles, rule }) => ({ title, roles: rule === null ? roles : [rule], reason })),
  };
}

/** Static findings are not carried over: each round lists them afresh. */
function fromPanel(entries: History["findings"]): History["findings"] {
  return entries.filter(({ finding }) => finding.rule === null);
}

function carriedPanel(earlier: Panelist[], heard: Panelist[]): Panelist[] {
  return [...new Map([...earlier, ...heard].map((panelist) => [panelist.role, panelist])).values()];
}
