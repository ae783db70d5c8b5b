import { randomUUID } from "node:crypto";
import type { Event } from "../pull/state/event.ts";
import type { Host } from "./host.ts";
import { type Address, pullKey } from "./records.ts";
/** One store write. Once it has resolved the event cannot be lost: if the queue is away, a sweep finds the inbox. */
export async function post({ records, queues, log }: Host, address: Address, event: Event): Promise<void> {
  const key = pullKey(address);
  await records.inboxes.update(key, (inbox) => {
    const events = inbox?.events.filter((waiting) => !isOutdatedBy(waiting, event)) ?? [];
    return {
      // A run carries the names from when it started.
      address: event.kind === "run" ? (inbox?.address ?? address) : address,
      events: events.some(({ id }) => id === event.id) ? events : [...events, event],
    };
  });
  queues.pulls.enqueue(key).catch((err: unknown) => log.warn({ err, pull: key }, "Left for the sweep to enqueue"));
}

/** Asks for one more pass. Unlike a bare enqueue, the request outlives this process. */
export function nudge(host: Host, address: Address): Promise<void> {
  return post(host, address, { kind: "changed", id: randomUUID(), head: null });
}

/** Only a run's newest stage and newest output matter. */
function isOutdatedBy(waiting: Event, next: Event): boolean {
  if (waiting.kind !== "run" || next.kind !== "run" || waiting.job !== next.job) return false;
  return waiting.report.status === next.report.status && ["progress", "output"].includes(next.report.status);
}
