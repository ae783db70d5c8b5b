import { type Delivery, listDeliveries, redeliver, UNREADABLE } from "../github/deliveries.ts";
import { isRefusal } from "../github/failures.ts";
import { waitAtMost } from "../queue/policy.ts";
import { DAY_MS } from "../store/store.ts";
import { UnreadableRecord } from "../store/table.ts";
import { hasWork } from "./catch-up.ts";
import type { Host } from "./host.ts";
import { runKey } from "./records.ts";

/** GitHub keeps deliveries for three days, and lists one only a while after it was made. */
const DELIVERIES_KEPT_MS = 3 * DAY_MS;
const LISTING_LAG_MS = 2 * 60_000;
const MAX_REDELIVERIES = 200;
/** A sweep that is cut off by a stop loses nothing: the next one covers the same ground. */
const STOP_WAIT_MS = 500;

/** Enqueues all unfinished work. At the start, this is what refills the embedded queue. */
export async function sweepStore(host: Host): Promise<void> {
  const { records, queues, log } = host;
  for (const prefix of await records.removals.keys()) await queues.pulls.enqueue(prefix);
  const skip = (key: string) => (err: unknown) => {
    if (!(err instanceof UnreadableRecord)) throw err;
    log.error({ err, pull: key }, "Skipped by the sweep");
  };
  for (const key of await records.inboxes.keys()) await resume(host, key).catch(skip(key));
  for (const key of await records.backlogs.keys()) {
    const backlog = await records.backlogs.get(key).catch(skip(key));
    if (backlog && hasWork(backlog)) await queues.pulls.enqueue(key);
  }
}

/** A pull request that only waits for its runs gets no pass, or a backlog would use up GitHub's rate limit. */
async function resume({ records, queues }: Host, key: string): Promise<void> {
  const inbox = await records.inboxes.get(key);
  if (!inbox || (inbox.stalled?.retryAt ?? 0) > Date.now()) return;
  const hasNews = inbox.events.length > 0 || inbox.stalled !== undefined;
  if (hasNews) await queues.pulls.enqueue(key);
  const working = (await records.pulls.get(key))?.state.runs.jobs.filter(({ status }) => status === "working") ?? [];
  if (!hasNews && working.length === 0) await queues.pulls.enqueue(key);
  for (const { id } of working) await queues.runs.enqueue(runKey(inbox.address, id));
}

/** GitHub never sends a failed webhook again by itself. */
export async function sweepDeliveries({ records, clients, log }: Host): Promise<void> {
  const now = Date.now();
  const covered = (await records.sweeps.get("deliveries"))?.coveredUntil ?? 0;
  const app = await clients.app();
  const { deliveries, complete } = await listDeliveries(
    app,
    Math.max(covered - LISTING_LAG_MS, now - DELIVERIES_KEPT_MS),
  );
  if (!complete) {
    log.error(
      { before: deliveries.at(-1)?.delivered_at },
      "Too many webhooks to list. Older failures are not recovered",
    );
  }

  const lost = lostAmong(deliveries);
  for (const delivery of lost.slice(0, MAX_REDELIVERIES)) {
    await redeliver(app, delivery).catch((err: unknown) => {
      if (!isRefusal(err)) throw err;
      log.warn({ err, delivery: delivery.guid }, "GitHub would not send a webhook again");
    });
  }
  if (lost.length > 0) log.info({ lost: lost.length }, "Asked GitHub for the webhooks that failed");

  const leftOver = lost[MAX_REDELIVERIES];
  const coveredUntil = leftOver ? Date.parse(leftOver.delivered_at) : now;
  await records.sweeps.update("deliveries", (sweep) => ({ claimedAt: sweep?.claimedAt ?? now, coveredUntil }));
}

/** The newest attempt at each webhook that has never arrived, oldest first. An unreadable one would only fail again. */
function lostAmong(deliveries: readonly Delivery[]): Delivery[] {
  const seen = new Set(
    deliveries
      .filter(({ status, status_code }) => status === "OK" || status_code === UNREADABLE)
      .map(({ guid }) => guid),
  );
  return deliveries.filter(({ guid }) => !seen.has(guid) && seen.add(guid)).toReversed();
}

/** Runs `sweep` about every `everyMs`, in whichever worker gets to it first. Returns a function that stops it. */
export function schedule(
  host: Host,
  name: string,
  everyMs: number,
  sweep: (host: Host) => Promise<void>,
): () => Promise<void> {
  async function sweepIfDue(): Promise<void> {
    const now = Date.now();
    let isOurs = false;
    await host.records.sweeps.update(name, (last = { claimedAt: 0, coveredUntil: 0 }) => {
      isOurs = Math.abs(now - last.claimedAt) >= everyMs;
      return isOurs ? { ...last, claimedAt: now } : last;
    });
    if (isOurs) await sweep(host);
  }

  let running: Promise<void> | undefined;
  const timer = setInterval(() => {
    running ??= sweepIfDue()
      .catch((err: unknown) => host.log.warn({ err, sweep: name }, "Sweep failed"))
      .finally(() => {
        running = undefined;
      });
  }, everyMs / 10);
  return async () => {
    clearInterval(timer);
    if (running) await waitAtMost(STOP_WAIT_MS, running);
  };
}
