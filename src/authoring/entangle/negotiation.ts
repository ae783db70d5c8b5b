import { z } from "zod";
import {
  Amendment,
  amend,
  amendmentFaults,
  type Contract,
  itemOf,
  type NewItem,
  resolveTarget,
  textOf,
} from "./contract.ts";
import { type Design, failures, lastRound, type Proposal, type Resolution, standingResolutions } from "./design.ts";

export const Ruling = z.object({
  title: z.string(),
  kind: z.enum(["compatible", "one-sided", "conflict", "breaks-constraint", "reopens"]),
  rule: z.enum(["most-satisfied", "least-knock-on", "simplest", "consumer-first", "none"]),
  why: z.string(),
  accepted: z.array(z.string()),
  rejected: z.array(z.string()),
  cosmetic: z.boolean(),
  ...Amendment.shape,
});
export type Ruling = z.infer<typeof Ruling>;

export type StopReason = "no-proposals" | "cosmetic" | "cap" | "stopped";

/** The terms that a conflict or the person has closed, each with the decision that closed it. */
export function settledTerms(design: Design): Map<string, Resolution> {
  return new Map(
    standingResolutions(design)
      .filter(({ kind }) => kind === "conflict" || kind === "override")
      .flatMap((decision) =>
        [...decision.accepted, ...decision.rejected, ...decision.changes]
          .flatMap(({ target }) => resolveTarget(design.contract, target) ?? [])
          .map((target) => [target, decision] as const),
      ),
  );
}

/** Why no agent may change this term, if none may. */
function closure(design: Design, target: string): Pick<Resolution, "kind" | "why"> | undefined {
  if (itemOf(design.contract, target)?.kind === "constraint") {
    return { kind: "breaks-constraint", why: `${target} is a constraint, which only you can change.` };
  }
  const settled = settledTerms(design).get(resolveTarget(design.contract, target) ?? "");
  return settled && { kind: "reopens", why: `${target} was settled in round ${settled.round}: ${settled.title}.` };
}

/** Rejects the last round's proposals on closed terms, and leaves the rest for the coordinator. */
export function screen(design: Design): { design: Design; open: Proposal[] } {
  const { number, proposals } = lastRound(design);
  const setAside = proposals.flatMap((proposal): Resolution[] => {
    const closed = closure(design, proposal.target);
    if (!closed) return [];
    const outcome = { accepted: [], rejected: [proposal], changes: [], version: design.contract.version };
    const title = `Change to ${proposal.target}`;
    return [
      { ...closed, ...outcome, round: number, by: "code", rule: "none", title, cosmetic: false, overridden: false },
    ];
  });
  return {
    design: { ...design, decisions: [...design.decisions, ...setAside] },
    open: proposals.filter(({ target }) => !closure(design, target)),
  };
}

/** Where the coordinator's rulings break the merge rules, in words for it. */
export function rulingFaults(design: Design, open: readonly Proposal[], rulings: readonly Ruling[]): string[] {
  const ruled = rulings.flatMap(({ accepted, rejected }) => [...accepted, ...rejected]);
  const edited = rulings.flatMap(({ edits }) =>
    edits.flatMap(({ target }) => resolveTarget(design.contract, target) ?? []),
  );
  return [
    ...open
      .filter(({ id }) => ruled.filter((other) => other === id).length !== 1)
      .map(({ id }) => `${id} must appear exactly once, as accepted or rejected.`),
    ...ruled.filter((id) => !open.some((proposal) => proposal.id === id)).map((id) => `${id} is not before you.`),
    ...edited.filter((target, index) => edited.indexOf(target) < index).map((target) => `${target} is edited twice.`),
    ...edited.filter((target) => closure(design, target)).map((target) => `${target} is closed and cannot be edited.`),
    ...rulings.flatMap((ruling) => amendmentFaults(design.contract, ruling)),
    ...rulings.flatMap((ruling) => {
      const fault = kindFault(design.contract, ruling);
      return fault === undefined ? [] : `"${ruling.title}": ${fault}`;
    }),
  ];
}

function kindFault(contract: Contract, ruling: Ruling): string | undefined {
  const { kind, accepted, rejected } = ruling;
  const amends = ruling.edits.length + ruling.additions.length > 0;
  if (kind === "breaks-constraint" || kind === "reopens") {
    return accepted.length > 0 || amends || rejected.length === 0 ? "this kind only rejects proposals." : undefined;
  }
  if (kind === "conflict") {
    if (rejected.length === 0 || accepted.length + rejected.length < 2) return "a conflict has two sides and a loser.";
    return ruling.rule === "none" ? "name the rule that settles the conflict." : undefined;
  }
  if (rejected.length > 0 || accepted.length === 0) return "this kind only accepts proposals.";
  const changesNothing = amend(contract, ruling).changes.length === 0;
  return changesNothing && !ruling.cosmetic ? "it accepts a proposal but changes no term." : undefined;
}

/** A constraint that a ruling would add. No agent could ever change it, so it is the person's to accept. */
export interface ProposedConstraint {
  item: NewItem;
  decision: Resolution;
}

export interface Ruled {
  design: Design;
  /** Not in the contract yet. */
  constraints: ProposedConstraint[];
}

/** The version goes up once for the round, and only if a term changed. */
export function applyRulings(design: Design, open: readonly Proposal[], rulings: readonly Ruling[]): Ruled {
  const named = (ids: readonly string[]): Proposal[] => open.filter(({ id }) => ids.includes(id));
  let contract = design.contract;
  const made = rulings.map(({ edits, additions, ...ruling }) => {
    const amended = amend(contract, { edits, additions: additions.filter(({ kind }) => kind !== "constraint") });
    contract = amended.contract;
    const isRewording =
      additions.length === 0 && amended.changes.every(({ before, after }) => before !== "" && after !== "");
    return {
      ...ruling,
      rule: ruling.kind === "conflict" ? ruling.rule : "none",
      cosmetic: ruling.cosmetic && isRewording && ruling.rejected.length === 0,
      accepted: named(ruling.accepted),
      rejected: named(ruling.rejected),
      changes: amended.changes,
    };
  });
  const version = contract.version + (made.some(({ changes }) => changes.length > 0) ? 1 : 0);
  const round = lastRound(design).number;
  const decisions = made.map(
    (ruling): Resolution => ({ ...ruling, round, version, by: "coordinator", overridden: false }),
  );
  return {
    design: { ...design, contract: { ...contract, version }, decisions: [...design.decisions, ...decisions] },
    constraints: decisions.flatMap((decision, index) =>
      (rulings[index]?.additions ?? []).filter(({ kind }) => kind === "constraint").map((item) => ({ item, decision })),
    ),
  };
}

/** Takes back a decision's changes, except where a term has changed again since. */
export function undo(contract: Contract, { changes }: Resolution): Amendment["edits"] {
  return changes
    .filter(({ target, after }) => textOf(contract, target) === after)
    .map(({ target, before }) => ({ target, text: before }));
}

interface Override extends Amendment {
  kind: "override" | "constraint";
  /** The decision that it replaces. */
  of: Resolution | undefined;
  title: string;
  why: string;
  /** The proposal that wins instead. */
  winner: Proposal | undefined;
}

export function applyOverride(design: Design, { kind, of, title, why, winner, edits, additions }: Override): Design {
  const undone = of ? undo(design.contract, of) : [];
  const { contract, changes } = amend(design.contract, { edits: [...undone, ...edits], additions });
  const version = contract.version + (changes.length > 0 ? 1 : 0);
  const decision: Resolution = {
    round: lastRound(design).number,
    by: "person",
    kind,
    rule: "none",
    title,
    why,
    cosmetic: false,
    accepted: winner ? [winner] : [],
    rejected: of ? [...of.accepted, ...of.rejected].filter((proposal) => proposal !== winner) : [],
    changes,
    version,
    overridden: false,
  };
  const earlier = design.decisions.map((other) => (other === of ? { ...other, overridden: true } : other));
  return { ...design, contract: { ...contract, version }, decisions: [...earlier, decision] };
}

/** Why the negotiation ends after the last round, if it does. An agent that failed has not agreed to anything. */
export function stopReason(design: Design, cap: number): StopReason | undefined {
  const round = lastRound(design).number;
  const ruled = design.decisions.filter((decision) => decision.round === round && decision.by === "coordinator");
  const open = ruled.filter(({ kind }) => kind !== "reopens");
  if (failures(design).length === 0) {
    if (open.length === 0) return "no-proposals";
    if (open.every(({ cosmetic }) => cosmetic)) return "cosmetic";
  }
  return round >= cap ? "cap" : undefined;
}
