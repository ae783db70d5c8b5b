import { setTimeout as sleep } from "node:timers/promises";
import { type Job as BullJob, WaitingError, Worker } from "bullmq";
import { z } from "zod";
import { redisClient } from "../store/redis-connection.ts";
import { ABORT_WAIT_MS, afterError, type Job, type QueueOptions, toError, waitAtMost } from "./policy.ts";
import type { JobHandler } from "./queue.ts";

export const KEY_PREFIX = "preflight:queue";
export const JOB = "job";
export const TIMER = "timer";

const LOCK_MS = 30_000;
/** A job whose worker died this many times is probably the cause, and is given up. */
const MAX_STALLS = 10;
const TROUBLE_PAUSE_MS = 500;

const JobData = z.object({ key: z.string(), failures: z.int() }) satisfies z.ZodType<Job>;

export interface BullWorker {
  close(graceMs: number): Promise<void>;
}

interface WorkerSetup {
  name: string;
  url: string;
  options: QueueOptions;
  concurrency: number;
  handler: JobHandler;
  add(job: Job, delayMs?: number): Promise<void>;
  leaveRound(key: string): Promise<void>;
  reportTrouble(error: Error): void;
}

export function startWorker(setup: WorkerSetup): BullWorker {
  const { options, add, reportTrouble } = setup;
  const lockMs = options.lockMs ?? LOCK_MS;
  const active = new Map<AbortController, Promise<void>>();
  const handling = new Map<string, Promise<void>>();
  let stopping = false;

  // Unlike the connection that enqueues, a worker's waits for Redis to come back.
  const client = redisClient(setup.url, { maxRetriesPerRequest: null });
  client.on("error", reportTrouble);
  const worker = new Worker(setup.name, take, {
    connection: client,
    prefix: KEY_PREFIX,
    concurrency: setup.concurrency,
    lockDuration: lockMs,
    stalledInterval: Math.ceil(lockMs / 2),
    maxStalledCount: MAX_STALLS,
    // A job that is handed back wakes nobody, so idle workers look this often, in seconds.
    drainDelay: 1,
    runRetryDelay: TROUBLE_PAUSE_MS,
    skipLockRenewal: true,
    // The check calls INFO, which hosts forbid, and a worker whose check failed spins for ever. Unchecked, BullMQ waits
    // in whole seconds, so a timer may be up to one late.
    skipVersionCheck: true,
  });
  worker.on("error", reportTrouble);
  worker.on("failed", (job, error) => options.onError?.(error, JobData.safeParse(job?.data).data?.key));

  async function take(bullJob: BullJob<unknown>, token = ""): Promise<void> {
    const controller = new AbortController();
    const releaseLock = holdLock(bullJob, token, lockMs, controller);
    const work = finishOrHandBack(bullJob, token, controller.signal);
    active.set(controller, work);
    try {
      await work;
    } finally {
      releaseLock();
      active.delete(controller);
    }
  }

  async function finishOrHandBack(bullJob: BullJob<unknown>, token: string, signal: AbortSignal): Promise<void> {
    const job = JobData.parse(bullJob.data);
    try {
      if (!stopping) {
        await (bullJob.name === TIMER ? add(job) : attempt(job, signal));
        if (!signal.aborted) return;
      }
    } catch (error) {
      reportTrouble(toError(error));
      await sleep(TROUBLE_PAUSE_MS);
    }
    // This fails when the lock is gone, and then the check for stalled jobs hands the job on.
    await bullJob.moveToWait(token).catch(() => {});
    throw new WaitingError();
  }

  async function attempt(job: Job, signal: AbortSignal): Promise<void> {
    await setup.leaveRound(job.key);
    // After a lost lock, the job can come back to this process while its aborted handler is still winding down.
    while (handling.has(job.key)) await handling.get(job.key)?.catch(() => {});
    if (signal.aborted) return;
    try {
      const handled = setup.handler(job.key, signal).finally(() => handling.delete(job.key));
      handling.set(job.key, handled);
      await handled;
    } catch (error) {
      const retry = signal.aborted ? undefined : afterError(job, error, options);
      if (retry) await add(retry.job, retry.delayMs);
    }
  }

  return {
    async close(graceMs) {
      stopping = true;
      // Pausing also stops the timer for stalled jobs, which `close` would reach only at its end.
      await worker.pause(true);
      const drained = worker.close();
      await waitAtMost(graceMs, Promise.allSettled(active.values()));
      for (const controller of active.keys()) controller.abort(new Error("The process is stopping."));
      await waitAtMost(ABORT_WAIT_MS, Promise.allSettled([drained, ...active.values()]));
      // While Redis is away, BullMQ's graceful close waits without limit.
      await waitAtMost(TROUBLE_PAUSE_MS, worker.getBackend().close(true));
      client.disconnect();
    },
  };
}

/**
 * Renews the job's lock, and aborts once it is lost or may have run out. BullMQ's own renewal aborts nothing, and
 * notices nothing while Redis is out of reach, which is when another worker takes the job over.
 */
function holdLock(job: BullJob<unknown>, token: string, lockMs: number, controller: AbortController): () => void {
  function lose(): void {
    controller.abort(new Error("The job's lock was lost."));
  }
  let held = true;
  let deadline = setTimeout(lose, lockMs);

  async function renew(): Promise<void> {
    const asked = Date.now();
    const renewed = await job.extendLock(token, lockMs).catch(() => undefined);
    if (!held || renewed === undefined) return;
    clearTimeout(deadline);
    if (renewed) deadline = setTimeout(lose, Math.max(asked + lockMs - Date.now(), 0)).unref();
    else lose();
  }

  const renewal = setInterval(renew, lockMs / 4).unref();
  deadline.unref();
  return () => {
    held = false;
    clearInterval(renewal);
    clearTimeout(deadline);
  };
}
