import { z } from "zod";
import { DAY_MS, type Store } from "../store/store.ts";
import { persist, type RecordKind, table } from "../store/table.ts";
import { hashOf } from "../text/hash.ts";
import type { Run } from "./run.ts";

/** A step that is replayed lives on, so that it does not expire under a run that has just paused at a gate. */
const RENEW_AFTER_MS = 5 * DAY_MS;

const StoredStep = z.object({ stored_at: z.number(), value: z.unknown().optional() });
type StoredStep = z.infer<typeof StoredStep>;

/** Keyed by `<scope>/<hash of name and input>`. */
export const STEPS: RecordKind<StoredStep> = {
  name: "step",
  version: 1,
  schema: StoredStep,
  ttlMs: 30 * DAY_MS + RENEW_AFTER_MS,
};

interface Steps {
  step: Run["step"];
  /** Resolves once no step is in flight. */
  idle(): Promise<void>;
}

export function openSteps(store: Store, scope: string): Steps {
  const records = table(store, STEPS);
  const inFlight = new Map<string, Promise<unknown>>();

  async function replayOrRun(key: string, result: z.ZodType, fn: () => Promise<unknown>): Promise<unknown> {
    // A result in a shape that an older version stored is worked out again.
    function fits(record: StoredStep | undefined): record is StoredStep {
      return record !== undefined && result.safeParse(record.value).success;
    }

    const stored = await records.get(key);
    if (fits(stored)) {
      if (Date.now() - stored.stored_at > RENEW_AFTER_MS) await records.put(key, { ...stored, stored_at: Date.now() });
      return stored.value;
    }
    // Through JSON, so that the first run sees exactly what a replay will.
    const fresh = StoredStep.parse(JSON.parse(JSON.stringify({ value: await fn(), stored_at: Date.now() })));
    result.parse(fresh.value);
    // If another worker got there first, both go on with its result.
    const winner = await persist(() => records.update(key, (current) => (fits(current) ? current : fresh)));
    return winner.value;
  }

  return {
    async step(name, input, result, fn) {
      const key = `${scope}/${hashOf([name, input])}`;
      const value = inFlight.get(key) ?? replayOrRun(key, result, fn).finally(() => inFlight.delete(key));
      inFlight.set(key, value);
      return result.parse(await value);
    },
    async idle() {
      while (inFlight.size > 0) await Promise.allSettled(inFlight.values());
    },
  };
}
