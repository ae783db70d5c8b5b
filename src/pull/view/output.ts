import type { FileChange } from "../../repo/snapshot.ts";
import type { Output } from "../../run/handoff.ts";
import type { Block } from "../../text/blocks.ts";
import { detailsBlock, list, paragraphs } from "../../text/markdown.ts";
import { codeSpan, safeCode } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { KnownPull } from "../facts.ts";

/** A workflow's result comment. */
export function outputBlocks({ state }: KnownPull, workflow: string, { outcome, summary, files }: Output): Block[] {
  const job = state.runs.jobs.find(({ task }) => task.kind === "authoring" && task.request.workflow === workflow);
  const ending = { success: "done", partial: "partly done", failed: "failed" }[outcome];
  const stage = job && { working: "at work", waiting: "waiting at its gate", stopped: "stopped" }[job.status];
  const offer = paragraphs(
    `\`/preflight apply ${workflow}\` commits ${counted(files.length, "file")} to this branch:`,
    list(files.map(({ path }) => codeSpan(path))),
  );
  return [
    { priority: "control", text: `# Preflight ${workflow}: ${stage ?? ending}` },
    { priority: "blocker", text: summary },
    { priority: "control", text: files.length > 0 ? offer : "" },
    ...files.map(
      (file, index): Block => ({
        priority: "detail",
        text: detailsBlock(`File ${index + 1} of ${files.length}`, fileText(file)),
      }),
    ),
  ];
}

export function fileText({ path, content }: FileChange): string {
  return paragraphs(codeSpan(path), safeCode(content.trimEnd(), path.endsWith(".json") ? "json" : "markdown"));
}
