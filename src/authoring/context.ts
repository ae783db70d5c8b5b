import { z } from "zod";
import type { Model } from "../model/model.ts";
import type { FileChange } from "../repo/snapshot.ts";
import type { Context } from "../review/workflow-context.ts";
import type { Handoff, Output } from "../run/handoff.ts";
import type { Run } from "../run/run.ts";

export interface AuthoringContext extends Context {
  model: Model;
  /** Reads a file that the person named; undefined when there is none. */
  readFile(path: string): Promise<Uint8Array | undefined>;
  /** Shows the output and keeps its files. Call it before a gate that asks about them. Replays call it again. */
  deliver(output: Output): Promise<void>;
  /** Shows a line of our own Markdown at once, without waiting for an answer. */
  announce(text: string): Promise<void>;
  /** Saves files as a commit under `refs/preflight/<run>/<agent>`, or as the host can, and says where they are. */
  savePrototype(agent: string, files: readonly FileChange[], message: string): Promise<Prototype>;
}

export const Prototype = z.object({ kind: z.enum(["ref", "folder", "unsaved"]), where: z.string() });
export type Prototype = z.infer<typeof Prototype>;

/** Resolves to the next workflow to run, if the person chose one. Throws `InputError`, with the usage, on bad input. */
export type AuthoringWorkflow = (context: AuthoringContext, request: Handoff) => Promise<Handoff | undefined>;

/** Whether the file was there when this run first looked, which is before the run delivered one of that name. */
export function fileExisted(context: AuthoringContext, path: string): Promise<boolean> {
  return pin(
    context.run,
    `file-existed/${path}`,
    z.boolean(),
    async () => (await context.readFile(path)) !== undefined,
  );
}

/** A file's exact text at one named moment of this run, fit to be the `extends` of an output. */
export function textAt(context: AuthoringContext, path: string, moment: string): Promise<string | null> {
  return pin(context.run, `file-text/${moment}/${path}`, z.string().nullable(), async () => {
    const bytes = await context.readFile(path);
    return bytes === undefined ? null : Buffer.from(bytes).toString("utf8");
  });
}

/** When this run first asked, in ISO 8601. */
export function startedAt({ run }: AuthoringContext): Promise<string> {
  return pin(run, "started-at", z.string(), async () => new Date().toISOString());
}

/**
 * Keeps a result for the rest of this run. Whatever reads a file, the repository or the clock needs it: those change
 * while a gate is open, and a replay that saw the change would pay again and alter what the person had answered.
 */
export function pin<T>(run: Run, name: string, result: z.ZodType<T>, work: () => Promise<T>): Promise<T> {
  return run.step(`pinned/${name}`, { run: run.id }, result, work);
}
