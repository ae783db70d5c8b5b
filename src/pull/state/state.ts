import { z } from "zod";
import { Config, DEFAULT_CONFIG } from "../../config/config.ts";
import { Place } from "../../github/comments.ts";
import { Output } from "../../run/handoff.ts";
import { Conform } from "./conform.ts";
import { EventTime } from "./event-time.ts";
import { filesOf, Job, type Task } from "./job.ts";
import { type Entry, Ledger, proposalPathOf } from "./ledger.ts";
import { OpenGate } from "./open-gate.ts";

const Counters = z.object({
  F: z.int(),
  D: z.int(),
  Q: z.int(),
  ledger: z.int(),
  gate: z.int(),
  job: z.int(),
  reply: z.int(),
});

export const AuditEntry = z.object({
  at: z.string(),
  /** Null when Preflight itself did it. */
  by: z.string().nullable(),
  action: z.enum([
    ...(["started", "answered", "withdrew", "waived", "reopened", "overrode", "lapsed"] as const),
    ...(["paused", "resumed", "cancelled", "authorised", "applied"] as const),
  ]),
  subject: z.string(),
  reason: z.string(),
  commit: z.string(),
  content: z.string(),
});
export type AuditEntry = z.infer<typeof AuditEntry>;

/** A comment that is owed, once. It leaves the state when GitHub shows it. */
export const Reply = z.object({
  key: z.string(),
  body: z.string(),
  to: z.union([
    z.object({ thread: z.int().nullable() }),
    /** `resolves` is null to leave the thread as it is. A quiet one only resolves: its words are in `banners`. */
    z.object({ finding: z.string(), resolves: z.boolean().nullable(), isQuiet: z.boolean().optional() }),
  ]),
});
export type Reply = z.infer<typeof Reply>;

export const Reaction = z.object({ place: Place, id: z.int(), content: z.enum(["+1", "confused"]) });
export type Reaction = z.infer<typeof Reaction>;

/** One of the App's comments as first seen, so that it is still known after someone edits its marker away. */
export const Posted = z.object({ place: Place, id: z.int(), keys: z.array(z.string()), body: z.string().nullable() });
export type Posted = z.infer<typeof Posted>;

/** What the inbox has brought and a pass has taken: the ids of recent events, and the command lines that have run. */
const Handled = z.object({ events: z.array(z.string()), commands: z.array(z.string()) });

/** Changed by pushes: what the last search of the pull request found. */
const Found = z.object({
  /** What that search went by. */
  key: z.string(),
  config: Config,
  /** Why no document can be reviewed at all. */
  problem: z.string().nullable(),
  /** Mistakes in the config or role files that this pull request changes. */
  settingsMistakes: z.array(z.string()),
  /** Paths that someone asked to have reviewed. */
  requested: z.array(z.string()),
  /** By path, the blob of each file outside the proposals that a finding cites. */
  cited: z.record(z.string(), z.string()).default({}),
  /** `key` identifies the content of all documents together. `since` is when it or the head last changed, if ever. */
  content: z.object({ key: z.string(), head: z.string(), since: z.string().nullable() }),
  isMerged: z.boolean().default(false),
});

/** Changed by people, through commands and GitHub's buttons. */
const Orders = z.object({
  /** The author has write access, or someone who has it has allowed model calls. */
  authorised: z.boolean(),
  /** It was open before the App came, so it waits for someone's word whoever its author is. */
  predatesApp: z.boolean().default(false),
  pause: EventTime.extend({ by: z.string(), on: z.boolean() }).nullable(),
  /** The content that someone asked to have reviewed, draft or paused as it may be. */
  reviewNow: z.string().nullable(),
  /** `code` is the key of the diff that it was given for. */
  override: z
    .object({ by: z.string(), reason: z.string(), content: z.string(), code: z.string().optional() })
    .nullable(),
  /** What `apply` was asked to commit: Preflight may replace a file that it wrote itself. */
  applied: z.array(z.object({ path: z.string(), hash: z.string() })),
  mergeGroups: z.array(z.object({ commit: z.string(), head: z.string() })),
  /** How often the check was re-run by hand. GitHub expects a new check run each time. */
  reruns: z.int(),
});

/** Changed as runs start and report. */
const Runs = z.object({
  jobs: z.array(Job),
  gates: z.array(OpenGate),
  /** The newest output of each workflow, oldest first. */
  outputs: z.array(z.object({ workflow: z.string(), output: Output })),
  spentUsd: z.record(z.string(), z.number()),
});

/** Changed as Preflight writes to GitHub: what it still owes, and what it has posted. */
const Comments = z.object({
  replies: z.array(Reply),
  reactions: z.array(Reaction),
  /** Recent replies that anyone can provoke, for their rate limit. */
  provoked: z.array(z.object({ by: z.string(), kind: z.string(), at: z.string() })),
  posted: z.array(Posted),
  /** News that stands at the top of a thread's first comment, by that comment's key. */
  banners: z.record(z.string(), z.string()).default({}),
});

/** All that Preflight knows about one pull request. The comments and the check are a view of it. */
export const PullState = z.object({
  /** Part of each run's id, which must not come round again after the state has expired. */
  born: z.string(),
  counters: Counters,
  handled: Handled,
  found: Found,
  orders: Orders,
  runs: Runs,
  comments: Comments,
  ledgers: z.array(Ledger),
  conform: Conform.prefault({}),
  audit: z.array(AuditEntry),
});
export type PullState = z.infer<typeof PullState>;

/** Defaults come from the schema, so a new field needs no line here. */
export function newState(now: string): PullState {
  const content = { key: "", head: "", since: null };
  return PullState.parse({
    born: Date.parse(now).toString(36),
    counters: { F: 0, D: 0, Q: 0, ledger: 0, gate: 0, job: 0, reply: 0 },
    handled: { events: [], commands: [] },
    found: { key: "", config: DEFAULT_CONFIG, problem: null, settingsMistakes: [], requested: [], content },
    orders: {
      authorised: false,
      pause: null,
      reviewNow: null,
      override: null,
      applied: [],
      mergeGroups: [],
      reruns: 0,
    },
    runs: { jobs: [], gates: [], outputs: [], spentUsd: {} },
    comments: { replies: [], reactions: [], provoked: [], posted: [] },
    ledgers: [],
    audit: [],
  } satisfies z.input<typeof PullState>);
}

export function withComments(state: PullState, change: Partial<PullState["comments"]>): PullState {
  return { ...state, comments: { ...state.comments, ...change } };
}

export function nextId(state: PullState, letter: "F" | "D" | "Q"): string {
  return `${letter}${++state.counters[letter]}`;
}

/** It has had a document or a comparison, and so may have given out ids. */
export function hasHistory({ ledgers, conform }: PullState): boolean {
  return ledgers.length > 0 || conform.chosen !== null;
}

export function presentLedgers(state: PullState): Ledger[] {
  return state.ledgers.filter((ledger) => ledger.present);
}

/** The ledgers of each proposal under review, in reading order. */
export function presentProposals(state: PullState): [Ledger, ...Ledger[]][] {
  const proposals = new Map<string, [Ledger, ...Ledger[]]>();
  for (const ledger of presentLedgers(state)) {
    const path = proposalPathOf(ledger);
    proposals.set(path, [ledger, ...(proposals.get(path) ?? [])]);
  }
  const position = ({ spec }: Ledger): number => spec.proposal?.position ?? 0;
  return [...proposals.values()].map((ledgers) => ledgers.sort((a, b) => position(a) - position(b)));
}

/** The other files of a ledger's proposal. */
export function siblingsOf(state: PullState, ledger: Ledger): Ledger[] {
  return presentLedgers(state).filter((other) => other !== ledger && proposalPathOf(other) === proposalPathOf(ledger));
}

/** A contradiction stands in code, so it is in no document's ledger. */
export interface HeldEntry {
  ledger: Ledger | undefined;
  entry: Entry;
}

export function presentEntries(state: PullState): HeldEntry[] {
  return [
    ...presentLedgers(state).flatMap((ledger) => ledger.entries.map((entry) => ({ ledger, entry }))),
    ...state.conform.entries.map((entry) => ({ ledger: undefined, entry })),
  ];
}

export function findEntry(state: PullState, id: string | undefined): HeldEntry | undefined {
  return presentEntries(state).find(({ entry }) => entry.finding.id === id);
}

export function reviewJobs(state: PullState): Job[] {
  return state.runs.jobs.filter((job) => job.task.kind === "review");
}

export function jobOf(state: PullState, ledger: Ledger): Job | undefined {
  return state.runs.jobs.find(
    ({ task }) => task.kind === "review" && filesOf(task).some((file) => file.ledger === ledger.key),
  );
}

/** The gates that people can see and that a run is waiting at, oldest first. */
export function waitingGates(state: PullState): OpenGate[] {
  const waiting = new Set(state.runs.jobs.filter((job) => job.status === "waiting").map((job) => job.id));
  return state.runs.gates.filter((open) => open.shown && open.passedBy === null && waiting.has(open.job));
}

export function addJob(state: PullState, pull: { number: number; head: string }, task: Task): void {
  const id = `pr${pull.number}-${state.born}-${++state.counters.job}`;
  state.runs.jobs.push({ id, task, commit: pull.head, attempt: 1, status: "working", note: "", replies: {} });
}

export function removeJobs(state: PullState, isOver: (job: Job) => boolean): void {
  state.runs.jobs = state.runs.jobs.filter((job) => !isOver(job));
}
