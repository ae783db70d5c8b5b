import type { Logger } from "pino";
import { ModelFailure } from "../../model/model.ts";
import { endsAttempt, type Job, type Report } from "../../pull/state/job.ts";
import { executeRun } from "../../run/execute.ts";
import { InputError } from "../../text/errors.ts";
import type { Host } from "../host.ts";
import { causeOf } from "../outage.ts";
import { type Pull, pullKey, scopeOf } from "../records.ts";
import { removeOrphans } from "../removal.ts";
import { openReporter, type Reporter } from "./reporter.ts";
import { perform } from "./tasks.ts";
import { countTries } from "./tries.ts";

/** How often a run looks whether its pull request still wants it. */
const WATCH_MS = 1000;

const ASK_OPERATOR = "The App's log tells its operator more.";

interface Assigned {
  host: Host;
  log: Logger;
  record: Pull;
  job: Job;
  reporter: Reporter;
  signal: AbortSignal;
}

/** Takes one attempt at a run as far as it goes, and posts how it ended to the pull request's inbox. */
export async function takeRun(host: Host, key: string, stopping: AbortSignal): Promise<void> {
  const wanted = await findJob(host, key);
  if (!wanted) return;
  const { record, job } = wanted;
  const log = host.log.child({ pull: pullKey(record.address), run: job.id, attempt: job.attempt });
  const reporter = openReporter(host, log, record.address, job);
  const watch = watchJob(host, record, job);
  const signal = AbortSignal.any([stopping, watch.signal]);
  try {
    const report = await tryOnce({ host, log, record, job, reporter, signal });
    if (report) await reporter.send(report);
    log.info({ task: job.task.kind, status: report?.status ?? "cancelled" }, "Run ended");
  } finally {
    watch.stop();
    await reporter.close();
    if (!(await host.records.pulls.get(pullKey(record.address)))) await removeOrphans(host, record.address);
  }
}

/** Undefined if the run is no longer wanted, or its attempt has ended. */
async function findJob({ records }: Host, key: string): Promise<{ record: Pull; job: Job } | undefined> {
  const slash = key.lastIndexOf("/");
  const [ofPull, id] = [key.slice(0, slash), key.slice(slash + 1)];
  // The inbox first: a report leaves it only after the record has taken it in.
  const inbox = await records.inboxes.get(ofPull);
  const record = await records.pulls.get(ofPull);
  const job = record?.state.runs.jobs.find((other) => other.id === id && other.status === "working");
  if (!record || !job) return undefined;
  const hasEnded = inbox?.events.some(
    (event) => event.kind === "run" && event.job === id && event.attempt === job.attempt && endsAttempt(event.report),
  );
  return hasEnded ? undefined : { record, job };
}

/** Undefined when it was cancelled. Throws what is worth another try. */
async function tryOnce(assigned: Assigned): Promise<Report | undefined> {
  const { host, log, record, job } = assigned;
  const tries = countTries(host, record.address, job);
  let report: Report | undefined;
  if (await tries.begin()) {
    try {
      report = await execute(assigned);
    } catch (err) {
      if (await tries.mayRetry(err)) throw err;
      log.error({ err }, "Run given up");
      report = { status: "stopped", cause: `${causeOf(err)} ${ASK_OPERATOR}` };
    }
  } else {
    log.error("Run given up, since its worker keeps dying");
    report = { status: "stopped", cause: `Preflight's worker died each time it took this run. ${ASK_OPERATOR}` };
  }
  await tries.end();
  return report;
}

async function execute({ host, record, job, reporter, signal }: Assigned): Promise<Report | undefined> {
  const runHost = {
    store: host.store,
    scope: scopeOf(record.address),
    id: job.id,
    signal,
    reply: async (_gate: unknown, key: string) => job.replies[key],
    onProgress: reporter.progress,
  };
  try {
    const outcome = await executeRun(runHost, (run) => perform({ host, record, job, run, reporter }));
    if (outcome.status === "over-budget") return { status: "stopped", cause: outcome.message };
    if (outcome.status === "cancelled") return undefined;
    return outcome.status === "done" ? outcome.value : outcome;
  } catch (error) {
    if (error instanceof InputError || error instanceof ModelFailure)
      return { status: "stopped", cause: error.message };
    throw error;
  }
}

/** Aborts once the pull request has dropped or stopped this attempt, in whichever process that happened. */
function watchJob({ records }: Host, { address }: Pull, { id, attempt }: Job): { signal: AbortSignal; stop(): void } {
  const unwanted = new AbortController();
  async function look(): Promise<void> {
    const job = (await records.pulls.get(pullKey(address)))?.state.runs.jobs.find((other) => other.id === id);
    if (job?.attempt !== attempt || job.status !== "working") unwanted.abort();
  }
  // While the store is away the run goes on, and fails by itself if it has to.
  const timer = setInterval(() => void look().catch(() => {}), WATCH_MS);
  return { signal: unwanted.signal, stop: () => clearInterval(timer) };
}
