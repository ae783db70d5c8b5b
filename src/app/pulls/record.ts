import { isDeepStrictEqual } from "node:util";
import type { PullRequest } from "../../github/pulls.ts";
import { newState, type PullState } from "../../pull/state/state.ts";
import { RetryLater } from "../../queue/queue.ts";
import { persist } from "../../store/table.ts";
import type { Host } from "../host.ts";
import { nudge } from "../inbox.ts";
import { type Address, KEPT_AFTER_CLOSING_MS, type Pull, pullKey } from "../records.ts";

/**
 * One pass's hold on a pull request's record. A worker can freeze past its lock and wake after another has taken over.
 * So a pass raises the revision before its first write, and stops at any write once the revision is no longer its own.
 */
export interface HeldRecord {
  /** As the pass found it. */
  start: Pull;
  /** As last saved. */
  latest(): Pull;
  /** `head` is the commit on which this pull request may have a check. */
  save(change: { state?: PullState; head?: string }): Promise<void>;
  fence(): Promise<void>;
  /** A write that had passed the fence may have landed after the takeover. If so, this asks for a pass to mend it. */
  release(): Promise<void>;
}

interface Holding {
  address: Address;
  pull: PullRequest;
  record: Pull | undefined;
  signal: AbortSignal;
}

export function holdRecord(host: Host, { address, pull, record, signal }: Holding): HeldRecord {
  const { pulls } = host.records;
  const key = pullKey(address);
  const expiry = { ttlMs: pull.state === "open" ? undefined : KEPT_AFTER_CLOSING_MS };
  const start = record ?? { address, revision: 0, head: pull.head, state: newState(new Date().toISOString()) };
  let held = start;
  let isClaimed = false;
  let hasPassedFence = false;

  function requireOurs(current: Pull | undefined): void {
    signal.throwIfAborted();
    if ((current?.revision ?? 0) !== held.revision) throw new RetryLater(0, "Another worker has taken over");
  }

  async function write(next: Pull): Promise<void> {
    held = await pulls.update(
      key,
      (current) => {
        requireOurs(current);
        return { ...next, revision: held.revision + 1 };
      },
      expiry,
    );
    isClaimed = true;
  }

  return {
    start,
    latest: () => held,
    async save(change) {
      const next = { ...held, ...change, address };
      if (!isDeepStrictEqual(next, held)) await write(next);
    },
    async fence() {
      if (isClaimed) requireOurs(await pulls.get(key));
      else await write(held);
      hasPassedFence = true;
    },
    async release() {
      if (!hasPassedFence) return;
      // Nobody else knows of that write, and a worker that wakes finds its connection to the store timed out.
      await persist(async () => {
        const current = await pulls.get(key);
        if (current && current.revision !== held.revision) await nudge(host, current.address);
      });
    },
  };
}
