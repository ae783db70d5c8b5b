import type { Facts } from "../facts.ts";
import { type Basis, stillHolds } from "./document.ts";
import type { Ledger } from "./ledger.ts";
import { jobOf, type PullState, presentLedgers } from "./state.ts";

export function basisOf(state: PullState, { pull, hasPanel }: Facts, { spec }: Ledger): Basis {
  return {
    fingerprint: spec.fingerprint,
    requiredSections: state.found.config.required_sections,
    hasPanel,
    baseBranch: pull.baseBranch,
    baseFingerprint: spec.base?.fingerprint ?? null,
    roleRules: JSON.stringify(state.found.config.roles),
  };
}

/** A complete review has read this very content. */
export function isReviewed(state: PullState, facts: Facts, ledger: Ledger): boolean {
  if (ledger.wantsFull || ledger.reviewed === null) return false;
  return stillHolds(ledger.reviewed.basis, basisOf(state, facts, ledger));
}

/** Why pushes are not being reviewed, if they are not. */
export function holdOf(state: PullState, { pull }: Facts): "paused" | "draft" | undefined {
  if (state.orders.reviewNow === state.found.content.key) return undefined;
  if (state.orders.pause?.on) return "paused";
  return pull.draft && !state.found.config.drafts ? "draft" : undefined;
}

export function isOverridden(state: PullState): boolean {
  return state.orders.override?.content === state.found.content.key;
}

/** Closed, and never seen open or seen too long ago. Whatever it shows from its life is left as it is. */
export function isForgotten(state: PullState, { pull }: Pick<Facts, "pull">): boolean {
  return pull.state !== "open" && state.found.content.key === "";
}

/** Documents that need a run and have none. */
export function dueLedgers(state: PullState, facts: Facts): Ledger[] {
  if (facts.pull.state !== "open" || state.found.problem !== null || holdOf(state, facts)) return [];
  return presentLedgers(state).filter(
    (ledger) => ledger.spec.refusal === null && !isReviewed(state, facts, ledger) && !jobOf(state, ledger),
  );
}

export function awaitsAuthorisation(state: PullState, facts: Facts): boolean {
  return facts.hasPanel && !state.orders.authorised && dueLedgers(state, facts).length > 0;
}
