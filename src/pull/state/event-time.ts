import { z } from "zod";
/** When a person acted, by GitHub's clock. It ticks in seconds, so a new comment's id breaks ties. */
export const EventTime = z.object({ at: z.string(), comment: z.int().nullable() });
export type EventTime = z.infer<typeof EventTime>;

/** Who decided, and on which content of the pull request. That is null if they may have seen an older one. */
export const Signature = EventTime.extend({ by: z.string(), content: z.string().nullable() });
export type Signature = z.infer<typeof Signature>;

/** Deliveries arrive in any order. Where GitHub's clock cannot tell, the order of arrival stands. */
export function isBefore(a: EventTime, b: EventTime): boolean {
  const difference = Date.parse(a.at) - Date.parse(b.at);
  if (difference !== 0) return difference < 0;
  return a.comment !== null && b.comment !== null && a.comment < b.comment;
}

export function insertInOrder<T extends EventTime>(acts: readonly T[], act: T): T[] {
  const later = acts.findIndex((other) => isBefore(act, other));
  return later === -1 ? [...acts, act] : acts.toSpliced(later, 0, act);
}
