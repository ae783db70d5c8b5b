import type { Facts } from "../facts.ts";
import { hasCitationChanged } from "./citations.ts";
import { configOf } from "./config-of.ts";
import { type Basis, contentOf, stillHolds } from "./document.ts";
import type { Ledger } from "./ledger.ts";
import { jobOf, type PullState, presentProposals } from "./state.ts";

export function basisOf(state: PullState, { pull, hasPanel }: Facts, ledger: Ledger): Basis {
  const { spec } = ledger;
  const config = configOf(state, ledger);
  return {
    fingerprint: contentOf(spec),
    requiredSections: config.required_sections,
    hasPanel,
    baseBranch: pull.baseBranch,
    baseFingerprint: spec.base?.fingerprint ?? null,
    roleRules: JSON.stringify(config.roles),
  };
}

/** A complete review has read this very content. */
export function isReviewed(state: PullState, facts: Facts, ledger: Ledger): boolean {
  if (ledger.wantsFull || ledger.reviewed === null || hasCitationChanged(state, ledger)) return false;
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

/** For the code, an override holds only until the diff changes. */
export function isCodeOverridden(state: PullState): boolean {
  return isOverridden(state) && state.orders.override?.code === state.conform.code?.key;
}

/** Closed, and never seen open or seen too long ago. Whatever it shows from its life is left as it is. */
export function isForgotten(state: PullState, { pull }: Pick<Facts, "pull">): boolean {
  return pull.state !== "open" && state.found.content.key === "";
}

/** The readable files of each proposal that needs a run and has none. */
export function dueProposals(state: PullState, facts: Facts): Ledger[][] {
  if (facts.pull.state !== "open" || state.found.problem !== null || holdOf(state, facts)) return [];
  return presentProposals(state)
    .map((ledgers) => ledgers.filter(({ spec }) => spec.refusal === null))
    .filter((ledgers) => ledgers.some((ledger) => !isReviewed(state, facts, ledger)))
    .filter((ledgers) => !ledgers.some((ledger) => jobOf(state, ledger)));
}

export function awaitsAuthorisation(state: PullState, facts: Facts): boolean {
  return facts.hasPanel && !state.orders.authorised && dueProposals(state, facts).length > 0;
}
