const MINUTE_MS = 60_000;
/** GitHub asks for a second between writes, which also keeps under its 80 a minute. Past its hourly limit, it names a wait. */
const WRITES_PER_MINUTE = 60;
/** A worker waits no longer than this for a write's turn. */
const LONGEST_WAIT_MS = 3000;

/** The request goes after a short wait, or is given up and its job comes back later. */
type Turn = { waitMs: number } | { comeBackInMs: number };

/** One installation's allowance, as one process knows it. */
interface Pace {
  take(now: number, isPaced: boolean): Turn;
  holdUntil(time: number, what: "writes" | "everything"): void;
}

export function createPace(writesPerMinute = WRITES_PER_MINUTE): Pace {
  const gapMs = MINUTE_MS / writesPerMinute;
  const heldUntil = { writes: 0, everything: 0 };
  let nextWrite = 0;
  let lastReturn = 0;
  return {
    holdUntil(time, what) {
      heldUntil[what] = Math.max(heldUntil[what], time);
    },
    take(now, isPaced) {
      const heldMs = Math.max(heldUntil.everything, isPaced ? heldUntil.writes : 0) - now;
      if (heldMs > 0) return { comeBackInMs: heldMs };
      if (!isPaced) return { waitMs: 0 };
      const turn = Math.max(now, nextWrite);
      if (turn - now > LONGEST_WAIT_MS) {
        // One after another: each job reads GitHub again when it comes back, and only a few would get a turn.
        lastReturn = Math.max(turn, lastReturn + gapMs);
        return { comeBackInMs: lastReturn - now };
      }
      nextWrite = turn + gapMs;
      return { waitMs: turn - now };
    },
  };
}

/** Whatever changes a repository, except the check: a merge is waiting for that. */
export function isPacedWrite({ method, url, query }: { method: string; url: string; query?: unknown }): boolean {
  if (url.endsWith("/graphql")) return typeof query === "string" && query.startsWith("mutation");
  return method !== "GET" && url.startsWith("/repos/") && !url.includes("/check-runs");
}
