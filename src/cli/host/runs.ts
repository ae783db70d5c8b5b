import { randomBytes } from "node:crypto";
import { z } from "zod";
import type { Snapshot } from "../../repo/snapshot.ts";
import { Handoff } from "../../run/handoff.ts";
import { DAY_MS, type Store } from "../../store/store.ts";
import { type RecordKind, table } from "../../store/table.ts";
import { hashOf } from "../../text/hash.ts";
import { FORMATS } from "../review/print.ts";

/** No longer than its steps are kept. */
const KEPT_MS = 30 * DAY_MS;

export const ReviewJob = z.object({
  kind: z.literal("review"),
  /** Files and folders as they were typed, `-`, or one pull request's URL. None for this branch's changes. */
  names: z.array(z.string()),
  /** In base64, by name: what came through a pipe and cannot be read again. */
  piped: z.record(z.string(), z.string()),
  format: z.enum(FORMATS),
  /** The commit that `--base` named, or where this branch left the default one. */
  base: z.string().nullable(),
  roles: z.array(z.string()).nullable(),
  quick: z.boolean().default(false),
});
export type ReviewJob = z.infer<typeof ReviewJob>;

export const ConformJob = ReviewJob.pick({ names: true, format: true }).extend({
  kind: z.literal("conform"),
  /** Where the branch left its base. */
  base: z.string(),
});
export type ConformJob = z.infer<typeof ConformJob>;

/** Where an output file was written, and a hash of what was written there. */
export const Placement = z.object({
  path: z.string(),
  hash: z.string(),
  /** `shared` extends a person's text. `left-over` was `ours` in a run that this one took the place of. */
  kind: z.enum(["ours", "shared", "left-over"]).default("shared"),
});
export type Placement = z.infer<typeof Placement>;

/** What `preflight resume` needs to start a run from the top. It is deleted when the run finishes. */
export const TerminalRun = z.object({
  id: z.string(),
  scope: z.string(),
  cwd: z.string(),
  /** A run reads one commit, whatever is committed while it waits. */
  commit: z.string().nullable(),
  updated_at: z.number(),
  job: z.discriminatedUnion("kind", [
    ReviewJob,
    ConformJob,
    z.object({ kind: z.literal("authoring"), request: Handoff }),
  ]),
  /** By the output's own path. */
  placements: z.record(z.string(), Placement),
});
export type TerminalRun = z.infer<typeof TerminalRun>;

/** Keyed by `<scope>/<run id>`. */
const TERMINAL_RUNS: RecordKind<TerminalRun> = {
  name: "terminal-run",
  version: 1,
  schema: TerminalRun,
  ttlMs: KEPT_MS,
};

/** `repository` is a folder's real path, or a URL. */
export function localScope(repository: string): string {
  return `local/${hashOf(repository).slice(0, 16)}`;
}

/** It takes the place of an unfinished run of the same command, and takes over the files that only that run wrote. */
export async function startRun(
  store: Store,
  { scope, repo }: { scope: string; repo: Snapshot },
  cwd: string,
  job: TerminalRun["job"],
): Promise<TerminalRun> {
  const start = { scope, cwd, commit: repo.commit ?? null, job };
  const earlier = (await unfinishedRuns(store, scope)).find((run) => commandOf(run) === commandOf(start));
  const leftOver = Object.entries(earlier?.placements ?? {})
    .filter(([, { kind }]) => kind !== "shared")
    .map(([path, placement]) => [path, { ...placement, kind: "left-over" as const }] as const);
  const id = randomBytes(4).toString("hex");
  const run = { ...start, id, updated_at: Date.now(), placements: Object.fromEntries(leftOver) };
  await saveRun(store, run);
  if (earlier) await forgetRun(store, earlier);
  return run;
}

export function saveRun(store: Store, run: TerminalRun): Promise<void> {
  return table(store, TERMINAL_RUNS).put(`${run.scope}/${run.id}`, { ...run, updated_at: Date.now() });
}

export function forgetRun(store: Store, { scope, id }: TerminalRun): Promise<void> {
  return table(store, TERMINAL_RUNS).delete(`${scope}/${id}`);
}

/** The latest first. */
export async function unfinishedRuns(store: Store, scope: string): Promise<TerminalRun[]> {
  const records = table(store, TERMINAL_RUNS);
  const runs = await Promise.all((await records.keys(`${scope}/`)).map((key) => records.get(key)));
  return runs.filter((run) => run !== undefined).sort((a, b) => b.updated_at - a.updated_at);
}

/** In whichever repository it was started. */
export async function findRun(store: Store, id: string): Promise<TerminalRun | undefined> {
  const records = table(store, TERMINAL_RUNS);
  const key = (await records.keys("local/")).find((candidate) => candidate.endsWith(`/${id}`));
  return key === undefined ? undefined : records.get(key);
}

function commandOf({ cwd, job }: Pick<TerminalRun, "cwd" | "job">): string {
  if (job.kind === "conform") return hashOf([cwd, job.kind, job.names]);
  return hashOf([cwd, job.kind === "review" ? [job.names, job.piped] : job.request]);
}
