import { z } from "zod";
import { hasDocumentExtension } from "../../document/document.ts";
import type { PlannedCall } from "../../model/model.ts";
import { createOverlay } from "../../repo/overlay.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { readTools } from "../../repo/tools.ts";
import { writeTools } from "../../repo/write-tools.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { withoutOutputs } from "./code-view.ts";

export const BUILD_TURNS = 16;

const Files = z.array(z.object({ path: z.string(), content: z.string() }));

interface BuildJob<Reply> {
  /** Unique within the run. */
  name: string;
  system: string;
  shared: string;
  prompt: string;
  notesFile: string;
  /** What the overlay holds at the start. */
  files: readonly FileChange[];
  output: z.ZodType<Reply>;
  objection?(reply: Reply, files: readonly FileChange[]): string | undefined;
}

/** Runs one agent in an overlay of its own. One that leaves no code or no notes is told so once, and then fails. */
export function build<Reply>(
  context: AuthoringContext,
  job: BuildJob<Reply>,
): Promise<{ files: FileChange[]; reply: Reply }> {
  return pin(context.run, job.name, z.object({ files: Files, reply: job.output }), async () => {
    const overlay = createOverlay(withoutOutputs(context.repo), job.files);
    const reply = await context.model.call({
      name: job.name,
      tier: "standard",
      effort: "medium",
      system: job.system,
      shared: job.shared,
      prompt: job.prompt,
      output: job.output,
      tools: [...readTools(overlay), ...writeTools(overlay)],
      maxToolTurns: BUILD_TURNS,
      objection: (reply) => missingWork(overlay.changes(), job.notesFile) ?? job.objection?.(reply, overlay.changes()),
    });
    return { files: overlay.changes(), reply };
  });
}

function missingWork(files: readonly FileChange[], notesFile: string): string | undefined {
  const written = files.filter(({ content }) => content.trim() !== "").map(({ path }) => path);
  const missing = [
    ...(written.every(hasDocumentExtension) ? ["No code was written."] : []),
    ...(written.includes(notesFile) ? [] : [`There is no ${notesFile} in the repository's root.`]),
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
