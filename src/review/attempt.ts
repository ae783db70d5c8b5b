import { z } from "zod";
import { ModelFailure } from "../model/model.ts";
import type { Run } from "../run/run.ts";

/** Hands a model's failure back as a value. Suspension, budget and cancellation still travel up. */
export async function attempt<T>(call: Promise<T>): Promise<T | ModelFailure> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof ModelFailure) return error;
    throw error;
  }
}

export interface Setback {
  setback: string;
}

/**
 * For a call that later requests are built on, and that the run goes on without. A failed call is not stored, so a
 * replay could succeed at it, change every later request and pay for them again. This keeps the failure instead.
 * Failures that are not `tolerated` are thrown.
 */
export async function attemptOnce<T extends object>(
  run: Run,
  step: { name: string; input: unknown; tolerated(failure: ModelFailure): boolean },
  call: () => Promise<T>,
): Promise<T | Setback> {
  let fresh: T | undefined;
  const setback = await run.step(step.name, [run.id, step.input], z.string().nullable(), async () => {
    const result = await attempt(call());
    if (result instanceof ModelFailure) {
      if (step.tolerated(result)) return result.message;
      throw result;
    }
    fresh = result;
    return null;
  });
  return setback === null ? (fresh ?? call()) : { setback };
}
