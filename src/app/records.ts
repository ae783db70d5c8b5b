import { z } from "zod";
import { Check } from "../github/checks.ts";
import type { PullAddress } from "../github/pulls.ts";
import { Event } from "../pull/state/event.ts";
import { MergedResult } from "../pull/state/merged.ts";
import { StoredPullState } from "../pull/state/migrate.ts";
import { KNOWLEDGE } from "../review/context/knowledge.ts";
import { RUN_SPEND } from "../run/budget.ts";
import { PAST_COSTS } from "../run/past-costs.ts";
import { STEPS } from "../run/steps.ts";
import { DAY_MS, type Store } from "../store/store.ts";
import { type RecordKind, type Table, table } from "../store/table.ts";

export const KEPT_AFTER_CLOSING_MS = 14 * DAY_MS;

/** Ids make the keys, because a repository can be renamed. The names are those of the newest webhook. */
export const Address = z.object({
  installation: z.int(),
  repository: z.int(),
  owner: z.string(),
  repo: z.string(),
  number: z.int(),
});
export type Address = z.infer<typeof Address>;

/** It exists for as long as a pull request has unfinished work, which is how a sweep finds that work. */
const Inbox = z.object({
  address: Address,
  events: z.array(Event),
  /** Set while passes fail, or GitHub denies that the pull request exists. */
  stalled: z.object({ why: z.enum(["failing", "missing"]), since: z.number(), retryAt: z.number() }).optional(),
});
export type Inbox = z.infer<typeof Inbox>;

/** `revision` fences off a worker that lost its lock: see `pulls/record.ts`. */
const Pull = z.object({ address: Address, revision: z.int(), head: z.string(), state: StoredPullState });
export type Pull = z.infer<typeof Pull>;

/** What each open pull request on a head commit wants its check to be, by number. */
const Head = z.record(z.string(), Check);
export type Head = z.infer<typeof Head>;

/** How one attempt at a run has fared so far. It is deleted when the attempt ends. */
const Tries = z.object({ deaths: z.int(), errors: z.int(), outageSince: z.number().nullable() });
export type Tries = z.infer<typeof Tries>;

const NamedRepository = z.object({ id: z.int(), owner: z.string(), repo: z.string() });
export type NamedRepository = z.infer<typeof NamedRepository>;

/** The pull requests of one installation that were open while the App was not there, and still need a pass. */
const Backlog = z.object({
  /** The id of a request to list all of its repositories. */
  listing: z.string().nullable(),
  /** `numbers` is null until the repository's pull requests have been listed. */
  repositories: z.array(NamedRepository.extend({ numbers: z.array(z.int()).nullable() })),
  /** When the next batch may go. */
  dueAt: z.number(),
});
export type Backlog = z.infer<typeof Backlog>;

/** The newest request. Version 1 held its id alone. */
const Removal = z.preprocess(
  (stored) => (typeof stored === "string" ? { id: stored, repository: null } : stored),
  z.object({ id: z.string(), repository: NamedRepository.nullable() }),
);
type Removal = z.infer<typeof Removal>;

const Sweep = z.object({ claimedAt: z.number(), coveredUntil: z.number() });
type Sweep = z.infer<typeof Sweep>;

export const INBOXES: RecordKind<Inbox> = { name: "inbox", version: 1, schema: Inbox };
export const PULLS: RecordKind<Pull> = { name: "pull", version: 2, schema: Pull };
export const HEADS: RecordKind<Head> = { name: "head", version: 1, schema: Head };
const TRIES: RecordKind<Tries> = { name: "tries", version: 1, schema: Tries, ttlMs: DAY_MS };
/** Keyed by `<scope>/<text of a proposal>`, newest first. */
const MERGED: RecordKind<MergedResult[]> = {
  name: "merged",
  version: 1,
  schema: z.array(MergedResult),
  ttlMs: 180 * DAY_MS,
};
export const BACKLOGS: RecordKind<Backlog> = { name: "backlog", version: 1, schema: Backlog };
/** Keyed by the prefix whose records are to be deleted. */
const REMOVALS: RecordKind<Removal> = { name: "removal", version: 2, schema: Removal };
const SWEEPS: RecordKind<Sweep> = { name: "sweep", version: 1, schema: Sweep };

/** What a repository has besides `PULLS` and `INBOXES`. None of these names its installation. */
export const REPOSITORY_KINDS: RecordKind<unknown>[] = [HEADS, TRIES, MERGED, STEPS, RUN_SPEND, KNOWLEDGE, PAST_COSTS];

export interface Records {
  inboxes: Table<Inbox>;
  pulls: Table<Pull>;
  heads: Table<Head>;
  tries: Table<Tries>;
  merged: Table<MergedResult[]>;
  backlogs: Table<Backlog>;
  removals: Table<Removal>;
  sweeps: Table<Sweep>;
}

export function openRecords(store: Store): Records {
  return {
    inboxes: table(store, INBOXES),
    pulls: table(store, PULLS),
    heads: table(store, HEADS),
    tries: table(store, TRIES),
    merged: table(store, MERGED),
    backlogs: table(store, BACKLOGS),
    removals: table(store, REMOVALS),
    sweeps: table(store, SWEEPS),
  };
}

export function scopeOf({ installation, repository }: Pick<Address, "installation" | "repository">): string {
  return `${installation}/${repository}`;
}

export function pullKey(address: Address): string {
  return `${scopeOf(address)}/${address.number}`;
}

export function runKey(address: Address, job: string): string {
  return `${pullKey(address)}/${job}`;
}

export function headKey(repository: Pick<Address, "installation" | "repository">, commit: string): string {
  return `${scopeOf(repository)}/${commit}`;
}

export function onGitHub({ owner, repo, number }: Address): PullAddress {
  return { owner, repo, pull_number: number };
}
