import { z } from "zod";
import { DAY_MS, type Store } from "../store/store.ts";
import { type RecordKind, table } from "../store/table.ts";
import type { CostRange } from "./gate.ts";

const REMEMBERED_RUNS = 20;
/** With fewer, what was seen only widens the assumed range. */
const ENOUGH_RUNS = 3;
/** The next run may well fall a little outside the few before it. */
const MARGIN = 1.2;

/** `ratio` is what a run cost, over the middle of what was assumed for it. Oldest first. */
const Runs = z.array(z.object({ subject: z.string(), ratio: z.number() }));

/** Keyed by `<scope>/review`. */
export const PAST_COSTS: RecordKind<z.infer<typeof Runs>> = {
  name: "past-costs",
  version: 1,
  schema: Runs,
  ttlMs: 90 * DAY_MS,
};

export type AssumedCost = Pick<CostRange, "lowUsd" | "highUsd">;

/** How one repository's finished reviews compared with what was assumed for them. */
export interface PastCosts {
  correct(assumed: AssumedCost): Promise<CostRange>;
  /** A subject counts once, or replays of one run would pass for many that agree. */
  note(subject: string, assumed: AssumedCost, costUsd: number): Promise<void>;
}

export function openPastCosts(store: Store, scope: string): PastCosts {
  const records = table(store, PAST_COSTS);
  const key = `${scope}/review`;
  return {
    async correct(assumed) {
      const runs = (await records.get(key)) ?? [];
      return corrected(
        assumed,
        runs.map(({ ratio }) => ratio),
      );
    },
    async note(subject, assumed, costUsd) {
      const run = { subject, ratio: costUsd / middleOf(assumed) };
      await records.update(key, (runs = []) =>
        [...runs.filter((other) => other.subject !== subject), run].slice(-REMEMBERED_RUNS),
      );
    },
  };
}

function corrected(assumed: AssumedCost, ratios: readonly number[]): CostRange {
  const sorted = ratios.map((ratio) => ratio * middleOf(assumed)).sort((a, b) => a - b);
  // The cheapest and the dearest tenth are left out, so that one odd run does not set the range for months.
  const odd = Math.floor(sorted.length / 10);
  const usual = sorted.slice(odd, sorted.length - odd);
  const ends = usual.flatMap((usd) => [usd / MARGIN, usd * MARGIN]);
  if (ratios.length < ENOUGH_RUNS) ends.push(assumed.lowUsd, assumed.highUsd);
  return { lowUsd: Math.min(...ends), highUsd: Math.max(...ends), pastRuns: ratios.length };
}

function middleOf({ lowUsd, highUsd }: AssumedCost): number {
  return (lowUsd + highUsd) / 2;
}
