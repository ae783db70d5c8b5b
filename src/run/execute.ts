import { setMaxListeners } from "node:events";
import type { Store } from "../store/store.ts";
import { hashOf } from "../text/hash.ts";
import { OverBudget } from "./budget.ts";
import { type Gate, GateReply } from "./gate.ts";
import type { Run } from "./run.ts";
import { openSteps } from "./steps.ts";

interface RunHost {
  store: Store;
  scope: string;
  id: string;
  signal?: AbortSignal;
  /** The person's reply, if there is one yet. Once given it is stored, and the host is not asked again. */
  reply?(gate: Gate, key: string): Promise<GateReply | undefined>;
  onProgress?(stage: string): void;
}

type Pause = { status: "waiting"; gate: Gate; key: string } | { status: "over-budget"; message: string };

export type Outcome<T> = { status: "done"; value: T } | Pause | { status: "cancelled" };

class Suspended extends Error {
  override readonly name = "Suspended";
  readonly pause: Pause;

  constructor(gate: Gate, key: string) {
    super("The run is waiting at a gate.");
    this.pause = { status: "waiting", gate, key };
  }
}

/** Runs a workflow from the top, as far as it can go. Steps in flight are finished and stored before this settles. */
export async function executeRun<T>(host: RunHost, workflow: (run: Run) => Promise<T>): Promise<Outcome<T>> {
  const steps = openSteps(host.store, host.scope);
  const signal = AbortSignal.any(host.signal ? [host.signal] : []);
  setMaxListeners(0, signal);
  const timesAsked = new Map<string, number>();
  // Noted where it is thrown, so that a workflow which swallows it still cannot end as done.
  let interruption: Pause | { status: "cancelled" } | undefined;
  let ended = false;

  function interruptionBy(error: unknown): typeof interruption {
    if (signal.aborted) return { status: "cancelled" };
    if (error instanceof OverBudget) return { status: "over-budget", message: error.message };
    return error instanceof Suspended ? error.pause : undefined;
  }

  const step: Run["step"] = async (name, input, result, fn) => {
    if (ended) throw new Error(`The run ended before the step "${name}".`);
    try {
      signal.throwIfAborted();
      return await steps.step(name, input, result, fn);
    } catch (error) {
      interruption ??= interruptionBy(error);
      throw error;
    }
  };

  function ask(name: string, gate: Gate): Promise<GateReply> {
    // A loop that comes back to the very same gate asks again, or the stored reply would keep it turning for ever.
    const content = hashOf([name, gate]);
    const times = timesAsked.get(content) ?? 0;
    timesAsked.set(content, times + 1);
    const key = hashOf([content, times]);
    return step("gate", { run: host.id, key }, GateReply, async () => {
      const reply = await host.reply?.(gate, key);
      if (!reply) throw new Suspended(gate, key);
      return reply;
    });
  }

  function progress(stage: string): void {
    if (!ended) host.onProgress?.(stage);
  }

  try {
    signal.throwIfAborted();
    const value = await workflow({ id: host.id, signal, step, ask, progress });
    return interruption ?? { status: "done", value };
  } catch (error) {
    const outcome = interruptionBy(error);
    if (!outcome) throw error;
    return outcome;
  } finally {
    ended = true;
    await steps.idle();
  }
}
