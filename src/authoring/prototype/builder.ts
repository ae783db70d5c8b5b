import { z } from "zod";
import { hasDocumentExtension } from "../../document/document.ts";
import type { PlannedCall } from "../../model/model.ts";
import { createOverlay, type Overlay } from "../../repo/overlay.ts";
import { writablePath } from "../../repo/paths.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { readTools } from "../../repo/tools.ts";
import { writeTools } from "../../repo/write-tools.ts";
import { InputError } from "../../text/errors.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { withoutOutputs } from "./code-view.ts";

export const BUILD_TURNS = 16;

export const Summary = z.object({ summary: z.string() });
export const Files = z.array(z.object({ path: z.string(), content: z.string() }));

interface BuildJob<Reply> {
  /** Unique within the run. */
  name: string;
  system: string;
  shared?: string;
  prompt: string;
  turns?: number;
  /** Without it, no notes are asked for. */
  notesFile?: string;
  /** Others' files, which the agent finds in the repository. They are in its result only if it changes them. */
  given?: readonly FileChange[];
  readOnly?: readonly string[];
  /** What the overlay holds at the start. */
  files: readonly FileChange[];
  output: z.ZodType<Reply>;
  objection?(reply: Reply, files: readonly FileChange[]): string | undefined;
  /** Like an objection, but made only to the first reply: it never fails the agent. */
  advice?(reply: Reply, files: readonly FileChange[]): Promise<string | undefined>;
}

/** Runs one agent in an overlay of its own. One that leaves no code or no notes is told so once, and then fails. */
export function build<Reply>(
  context: AuthoringContext,
  job: BuildJob<Reply>,
): Promise<{ files: FileChange[]; reply: Reply }> {
  return pin(context.run, job.name, z.object({ files: Files, reply: job.output }), async () => {
    const overlay = createOverlay(createOverlay(withoutOutputs(context.repo), job.given), job.files);
    let isRetry = false;
    async function objection(reply: Reply): Promise<string | undefined> {
      const files = overlay.changes();
      const advice = isRetry ? undefined : await job.advice?.(reply, files);
      isRetry = true;
      return missingWork(files, job.notesFile) ?? job.objection?.(reply, files) ?? advice;
    }
    const reply = await context.model.call({
      name: job.name,
      tier: "standard",
      effort: "medium",
      system: job.system,
      shared: job.shared,
      prompt: job.prompt,
      output: job.output,
      tools: [...readTools(overlay), ...writeTools(protecting(overlay, job.readOnly ?? []))],
      maxToolTurns: job.turns ?? BUILD_TURNS,
      objection,
    });
    return { files: overlay.changes(), reply };
  });
}

function protecting(overlay: Overlay, readOnly: readonly string[]): Overlay {
  function changeable(path: string): string {
    if (!readOnly.includes(writablePath(path))) return path;
    throw new InputError(`${path} is another agent's and cannot be changed. Say in your reply what it lacks.`);
  }
  return {
    ...overlay,
    write: async (path, content) => overlay.write(changeable(path), content),
    edit: async (path, oldText, newText) => overlay.edit(changeable(path), oldText, newText),
  };
}

function missingWork(files: readonly FileChange[], notesFile: string | undefined): string | undefined {
  const written = files.filter(({ content }) => content.trim() !== "").map(({ path }) => path);
  const missing = [
    ...(written.every(hasDocumentExtension) ? ["No code was written."] : []),
    ...(notesFile === undefined || written.includes(notesFile)
      ? []
      : [`There is no ${notesFile} in the repository's root.`]),
  ];
  return missing.length === 0 ? undefined : `${missing.join(" ")} Only files written with write_file count.`;
}

/** What a build is expected to hand in, for estimates: the prompts' ceiling of some 500 lines, and notes. */
export const BUILD_TOKENS = 7000;

/** A build as estimates picture it: a look at the repository, two turns of writing, and the reply. */
export function plannedBuild(briefTokens: number): PlannedCall[] {
  const start = briefTokens + 2000;
  const read = 4000;
  const half = BUILD_TOKENS / 2;
  const thinking = 1500;
  return [
    { tier: "standard", inputTokens: start, outputTokens: 500 },
    { tier: "standard", inputTokens: read, cachedTokens: start, outputTokens: half + thinking },
    { tier: "standard", inputTokens: half, cachedTokens: start + read, outputTokens: half + thinking },
    { tier: "standard", inputTokens: half, cachedTokens: start + read + half, outputTokens: 1000 },
  ];
}
