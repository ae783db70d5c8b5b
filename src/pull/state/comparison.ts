import { configFor } from "../../config/overrides.ts";
import { hashOf } from "../../text/hash.ts";
import type { ConformTask, Job } from "./job.ts";
import { chosenText, type Entry, isBlocker, pathOf, proposalPathOf } from "./ledger.ts";
import { type PullState, presentLedgers } from "./state.ts";

export function answersOn(state: PullState): ConformTask["answers"] {
  const ledgers = presentLedgers(state).filter(
    (ledger) => proposalPathOf(ledger) === state.conform.choice.target?.path,
  );
  return ledgers.flatMap((ledger) =>
    ledger.cards.flatMap((entry) => {
      const answer = chosenText(entry);
      return answer === null ? [] : { card: { ...entry.card, file: pathOf(ledger) }, answer };
    }),
  );
}

/** All that a comparison depends on. Undefined without code or a proposal. */
export function comparisonBasis(state: PullState): string | undefined {
  const { code, choice } = state.conform;
  if (!code || !choice.target) return undefined;
  const answers = answersOn(state).map(({ answer }) => answer);
  return hashOf([code.key, choice.target.path, choice.target.fingerprint, answers]);
}

/** The last comparison, complete or not, read the code and the proposal as they are now. */
export function isComparisonCurrent(state: PullState): boolean {
  return state.conform.last !== null && state.conform.last.basis === comparisonBasis(state);
}

export function isCompared(state: PullState): boolean {
  return isComparisonCurrent(state) && state.conform.last?.comparison.conformance.complete === true;
}

export function comparisonJob(state: PullState): Job | undefined {
  return state.runs.jobs.find(({ task }) => task.kind === "conform");
}

/** Where the proposal's `mode` is advisory, the check never blocks. */
export function contradictionsBlock({ found: { config }, conform }: PullState): boolean {
  const main = conform.choice.target?.files[0]?.path ?? conform.chosen ?? "";
  return config.conform === "blocking" && configFor(config, main).mode === "blocking";
}

export function holdsMerge(state: PullState, entry: Entry): boolean {
  return isBlocker(entry) && (!state.conform.entries.includes(entry) || contradictionsBlock(state));
}
