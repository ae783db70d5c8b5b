import { citedFile } from "../../finding/finding.ts";
import type { KnownPull } from "../facts.ts";
import { awaitingRuling } from "../state/citations.ts";
import { type Basis, contentOf, needsNewPanel, ProposalOutline, type Source, stillHolds } from "../state/document.ts";
import { type FileTask, filesOf, type ReviewTask } from "../state/job.ts";
import { type Entry, historyOf, type Ledger, pathOf } from "../state/ledger.ts";
import { awaitsAuthorisation, basisOf, dueProposals } from "../state/progress.ts";
import { addJob, type PullState, removeJobs, reviewJobs } from "../state/state.ts";

/** A run on older content is dropped before its report is read, so a stale result never lands. */
export function dropStaleJobs({ state, facts }: KnownPull): void {
  removeJobs(state, ({ task }) => {
    if (facts.pull.state !== "open") return true;
    if (task.kind !== "review") return false;
    return filesOf(task).some((file) => {
      const ledger = state.ledgers.find(({ key, present }) => present && key === file.ledger);
      return !ledger || !stillHolds(file.basis, basisOf(state, facts, ledger));
    });
  });
}

export function startDueJobs(known: KnownPull): void {
  const { state, facts } = known;
  if (awaitsAuthorisation(state, facts)) return;
  for (const [first, ...others] of dueProposals(state, facts)) {
    if (first) addJob(state, facts.pull, reviewTask(known, first, others));
  }
}

export function showReadyGates({ state }: KnownPull): void {
  const isPreparing = reviewJobs(state).some((job) => job.status === "working" && job.attempt === 1);
  for (const open of state.runs.gates) open.shown ||= open.ledger === null || !isPreparing;
}

function reviewTask(known: KnownPull, first: Ledger, others: readonly Ledger[]): ReviewTask {
  const { state, facts } = known;
  const ledgers = [first, ...others];
  const needsPanel = (ledger: Ledger): boolean => {
    const basis = basisOf(state, facts, ledger);
    return ledger.wantsFull || (lastRead(ledger, basis) !== undefined && startsAfresh(ledger, basis));
  };
  const full = ledgers.some(needsPanel);
  const awaiting = ledgers.flatMap((ledger) => awaitingRuling(state, ledger));
  const changed = [...new Set(awaiting.flatMap(({ finding }) => citedFile(finding) ?? []))];
  const isReturn = !full && ledgers.every((ledger) => ledger.known.includes(contentOf(ledger.spec)));
  // A proposal that someone asked for as a whole does not shed its findings by being edited.
  const mayInherit = !ledgers.some((ledger) => state.found.requested.includes(pathOf(ledger)));
  return {
    kind: "review",
    ...fileTask(known, first, mayInherit),
    others: others.map((ledger) => fileTask(known, ledger, mayInherit)),
    proposal: first.spec.proposal && ProposalOutline.parse(first.spec.proposal),
    removed: isReturn ? [] : removedFrom(state, ledgers),
    cited: state.found.cited,
    changedCitations: changed,
    full,
    isReturn: isReturn && changed.length === 0,
  };
}

/** The files that were last reviewed together with these, and are no longer in the pull request. */
function removedFrom(state: PullState, ledgers: readonly Ledger[]): Source[] {
  const last = ledgers.flatMap(({ reviewed }) => reviewed?.basis.fingerprint ?? []);
  return state.ledgers.flatMap(({ present, reviewed }) =>
    !present && reviewed && last.includes(reviewed.basis.fingerprint) ? [reviewed.source] : [],
  );
}

function startsAfresh({ reviewed }: Ledger, basis: Basis): boolean {
  return !reviewed || needsNewPanel(reviewed.basis, basis);
}

function fileTask({ state, facts }: KnownPull, ledger: Ledger, mayInherit: boolean): FileTask {
  const { spec, reviewed } = ledger;
  const basis = basisOf(state, facts, ledger);
  const earlier = lastRead(ledger, basis);
  // One that a change to its cited file closed is in question again when that file changes once more.
  const awaiting = awaitingRuling(state, ledger);
  const entries = ledger.entries.map(
    (entry): Entry => (awaiting.includes(entry) ? { ...entry, state: "open", reason: null } : entry),
  );
  const history = historyOf({ ...ledger, entries });
  // Advice that was put down as pre-existing, measured against another base, may be a blocker against this one.
  if (startsAfresh(ledger, basis)) {
    history.findings = history.findings.filter(
      ({ finding, severity, state }) => !finding.pre_existing || severity === "must" || state === "waived",
    );
  }
  return {
    ledger: ledger.key,
    basis,
    source: spec.source,
    base: spec.base?.source ?? null,
    earlier: earlier ? { source: earlier, history } : null,
    isRebased: earlier !== undefined && mayInherit && reviewed?.basis.baseFingerprint !== basis.baseFingerprint,
  };
}

/** What the ledger's history is about. An unfinished first review has a history too, if only the answers at its gate. */
function lastRead({ reviewed, round, questions, entries, cards, spec }: Ledger, basis: Basis): Source | undefined {
  if (reviewed?.basis.hasPanel || !basis.hasPanel) return reviewed?.source;
  return round?.source ?? (questions.length + entries.length + cards.length > 0 ? spec.source : undefined);
}
