import { mergeBase } from "../../github/changes.ts";
import { fetchOnce } from "../../github/client.ts";
import { fileReader } from "../../github/contents.ts";
import { isOutage, isRefusal } from "../../github/failures.ts";
import { readPull } from "../../github/pulls.ts";
import { RetryLater } from "../../queue/queue.ts";
import { DAY_MS } from "../../store/store.ts";
import { UnreadableRecord } from "../../store/table.ts";
import type { Host } from "../host.ts";
import { isHoldUp, PATIENCE_MS } from "../outage.ts";
import { type Address, type Inbox, onGitHub, pullKey } from "../records.ts";
import { removeIfMoved, removeOrphans } from "../removal.ts";
import { handleBreakdown } from "./breakdown.ts";
import { withdraw } from "./checks.ts";
import { decide, publish } from "./decide-and-publish.ts";
import type { Pass } from "./pass.ts";
import { holdRecord } from "./record.ts";

/** A pull request that was opened a moment ago may not have reached GitHub's replicas. */
const REPLICATION_MS = 20_000;
/** A pass that keeps failing gets the queue's quick retries for this long. After that it is left to the sweep. */
const QUICK_RETRIES_MS = 60_000;

/** One pass over a pull request: read, fold, store, then write the difference. Safe to repeat at any point. */
export async function reconcile(host: Host, key: string, signal: AbortSignal): Promise<void> {
  const inbox = await host.records.inboxes.get(key);
  // The record is read before GitHub is, so that whoever stores a newer one has also seen a newer GitHub.
  const stored = await host.records.pulls.get(key).catch((error: unknown) => {
    if (error instanceof UnreadableRecord) return error;
    throw error;
  });
  const record = stored instanceof Error ? undefined : stored;
  const address = inbox?.address ?? record?.address;
  if (!address) return;
  const events = inbox?.events ?? [];
  const log = host.log.child({ pull: key, deliveries: events.flatMap(({ kind, id }) => (kind === "run" ? [] : [id])) });

  let pass: Pass | undefined;
  let isDecided = false;
  try {
    const github = await host.clients.installation(address.installation);
    const pull = await readPull(github, onGitHub(address));
    if (!pull) return await noteMissing(host, address, record?.head);
    const hold = holdRecord(host, { address, pull, record, signal });
    // A record that cannot be read cannot be claimed either.
    const fence = stored instanceof Error ? async () => {} : hold.fence;
    const repository = { owner: address.owner, repo: address.repo };
    const base = fetchOnce(() => mergeBase(github, repository, pull));
    const readFile = fileReader(github, repository);
    pass = { host, log, address, pull, events, github, repository, hold, fence, readFile, mergeBase: base };
    if (stored instanceof Error) throw stored;

    const known = await decide(pass);
    isDecided = true;
    await publish(pass, known);
  } catch (err) {
    if (signal.aborted || isHoldUp(err)) throw err;
    const failingMs = await noteStall(host, address, "failing");
    if (inbox && failingMs === undefined) return await removeOrphans(host, address);
    // The old owner's installation can still read a public repository, and is refused only its writes.
    if (isRefusal(err) && (await removeIfMoved(host, address).catch(() => false))) return;
    // Once the state is decided, the check is written even if GitHub fails every comment.
    const isLasting = !isOutage(err) || (!isDecided && (failingMs ?? 0) > PATIENCE_MS);
    if (pass?.pull.state === "open" && (isLasting || !isDecided)) {
      const breakdown = { error: err, isLasting, canStore: !(stored instanceof Error) };
      await handleBreakdown(pass, breakdown).catch((err: unknown) => log.warn({ err }, "Could not report the failure"));
    }
    if ((failingMs ?? 0) < QUICK_RETRIES_MS) throw err;
    host.metrics.failures.inc({ queue: "pulls" });
    log.error({ err, failingMs }, "Still failing");
  } finally {
    await pass?.hold.release();
  }
}

/** The events are kept for a day in case it comes back, and then all is forgotten. */
async function noteMissing(host: Host, address: Address, head: string | undefined): Promise<void> {
  if (await removeIfMoved(host, address)) return;
  const key = pullKey(address);
  const missingMs = await noteStall(host, address, "missing");
  host.log.warn({ pull: key }, "GitHub does not know this pull request");
  if (missingMs === undefined) return;
  if (missingMs < REPLICATION_MS) throw new RetryLater(REPLICATION_MS / 4, "The pull request was not found");
  if (missingMs < DAY_MS) return;
  await removeOrphans(host, address);
  if (head) await withdraw(host, address, head);
  await host.records.pulls.delete(key);
  await host.records.inboxes.delete(key);
}

const LONGEST_PAUSE_MS = 15 * 60_000;

/**
 * Notes that a pass got nowhere, and resolves to how long that has been so; undefined if there is no inbox. The sweep
 * then pauses for a tenth of that time, so that one broken pull request does not use up its installation's rate limit.
 * Any new event ends the pause.
 */
async function noteStall(
  { records }: Host,
  address: Address,
  why: NonNullable<Inbox["stalled"]>["why"],
): Promise<number | undefined> {
  const now = Date.now();
  const inbox = await records.inboxes.update(pullKey(address), (current) => {
    const since = current?.stalled?.why === why ? current.stalled.since : now;
    const retryAt = now + Math.min((now - since) / 10, LONGEST_PAUSE_MS);
    return current && { ...current, stalled: { why, since, retryAt } };
  });
  return inbox && now - inbox.stalled.since;
}
