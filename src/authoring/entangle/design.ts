import type { FileChange } from "../../repo/snapshot.ts";
import type { FailedAgent } from "../agents.ts";
import type { Saved } from "../prototype/save.ts";
import type { Change, Contract } from "./contract.ts";

export const NOTES_FILE = "ENTANGLE_NOTES.md";
export const PROPOSAL_FILE = "CONTRACT_PROPOSAL.md";

export const RULES = {
  "most-satisfied": "most subsystems satisfied",
  "least-knock-on": "least knock-on change",
  simplest: "simplest contract",
  "consumer-first": "consumer over provider",
} as const;

/** All that a run knows so far. It is rebuilt on each replay and never stored. */
export interface Design {
  requirements: string;
  contract: Contract;
  /** The contract's types and interfaces as code, and the items as they read when it was written. */
  shared: { files: FileChange[]; writtenFor: string };
  /** The latest build of each subsystem that has one, by id. */
  parts: ReadonlyMap<string, Part>;
  rounds: Round[];
  /** The coordinator's and the person's, oldest first. */
  decisions: Resolution[];
}

export interface Part {
  files: FileChange[];
  completeness: number;
  fragilePoints: string[];
  round: number;
  builtAgainst: number;
  savedAs: string;
  saved: Saved;
}

interface Round {
  number: number;
  /** The ids of the subsystems that finished a build. */
  built: string[];
  failed: FailedAgent[];
  proposals: Proposal[];
}

export interface Proposal {
  id: string;
  /** A subsystem's id. */
  from: string;
  target: string;
  current: string;
  proposed: string;
  why: string;
  affects: string[];
}

export interface Resolution {
  round: number;
  by: "coordinator" | "code" | "person";
  kind: "compatible" | "one-sided" | "conflict" | "breaks-constraint" | "reopens" | "override" | "constraint";
  rule: keyof typeof RULES | "none";
  title: string;
  why: string;
  cosmetic: boolean;
  accepted: Proposal[];
  rejected: Proposal[];
  changes: Change[];
  /** The contract's version once the decision was made. */
  version: number;
  overridden: boolean;
}

export function codeOf({ files }: Part): FileChange[] {
  return files.filter(({ path }) => path !== NOTES_FILE && path !== PROPOSAL_FILE);
}

export function standingResolutions({ decisions }: Design): Resolution[] {
  return decisions.filter(({ overridden }) => !overridden);
}

export function lastRound({ rounds }: Design): Round {
  return rounds.at(-1) ?? { number: 0, built: [], failed: [], proposals: [] };
}

export function nameOf({ subsystems }: Contract, id: string): string {
  return subsystems.find((subsystem) => subsystem.id === id)?.name ?? id;
}

/** The subsystems whose latest attempt failed, with the reason. */
export function failures({ contract, rounds }: Design): FailedAgent[] {
  return contract.subsystems.flatMap(({ id }) => {
    const tried = rounds.findLast(({ built, failed }) => built.includes(id) || failed.some(({ name }) => name === id));
    return tried?.failed.filter(({ name }) => name === id) ?? [];
  });
}
