import type { KnownPull } from "../facts.ts";
import { type Basis, needsNewPanel, type Source, stillHolds } from "../state/document.ts";
import type { ReviewTask } from "../state/job.ts";
import { historyOf, type Ledger, pathOf } from "../state/ledger.ts";
import { awaitsAuthorisation, basisOf, dueLedgers } from "../state/progress.ts";
import { addJob, removeJobs, reviewJobs } from "../state/state.ts";

/** A run on older content is dropped before its report is read, so a stale result never lands. */
export function dropStaleJobs({ state, facts }: KnownPull): void {
  removeJobs(state, ({ task }) => {
    if (facts.pull.state !== "open") return true;
    if (task.kind !== "review") return false;
    const ledger = state.ledgers.find(({ key, present }) => present && key === task.ledger);
    return !ledger || !stillHolds(task.basis, basisOf(state, facts, ledger));
  });
}

export function startDueJobs(known: KnownPull): void {
  const { state, facts } = known;
  if (awaitsAuthorisation(state, facts)) return;
  for (const ledger of dueLedgers(state, facts)) addJob(state, facts.pull, reviewTask(known, ledger));
}

export function showReadyGates({ state }: KnownPull): void {
  const isPreparing = reviewJobs(state).some((job) => job.status === "working" && job.attempt === 1);
  for (const open of state.runs.gates) open.shown ||= open.ledger === null || !isPreparing;
}

function reviewTask({ state, facts }: KnownPull, ledger: Ledger): ReviewTask {
  const { spec, reviewed } = ledger;
  const basis = basisOf(state, facts, ledger);
  const earlier = lastRead(ledger, basis);
  const startsAfresh = !reviewed || needsNewPanel(reviewed.basis, basis);
  const full = ledger.wantsFull || (earlier !== undefined && startsAfresh);
  const history = historyOf(ledger);
  // Advice that was put down as pre-existing, measured against another base, may be a blocker against this one.
  if (startsAfresh) {
    history.findings = history.findings.filter(
      ({ finding, severity, state }) => !finding.pre_existing || severity === "must" || state === "waived",
    );
  }
  // A document that someone asked for as a whole does not shed its findings by being edited.
  const mayInherit = earlier !== undefined && !state.found.requested.includes(pathOf(ledger));
  return {
    kind: "review",
    ledger: ledger.key,
    basis,
    source: spec.source,
    base: spec.base?.source ?? null,
    earlier: earlier ? { source: earlier, history } : null,
    full,
    isReturn: !full && ledger.known.includes(spec.fingerprint),
    isRebased: mayInherit && reviewed?.basis.baseFingerprint !== basis.baseFingerprint,
  };
}

/** What the ledger's history is about. An unfinished first review has a history too, if only the answers at its gate. */
function lastRead({ reviewed, round, questions, spec }: Ledger, basis: Basis): Source | undefined {
  if (reviewed?.basis.hasPanel || !basis.hasPanel) return reviewed?.source;
  return round?.source ?? (questions.length > 0 ? spec.source : undefined);
}
