import { z } from "zod";
import { list, paragraphs, section } from "../../../text/markdown.ts";
import { safeCode } from "../../../text/safe-text.ts";
import type { Draft } from "../draft.ts";
import { answerOnRecord } from "../questions.ts";
import { taskLine } from "../task-line.ts";

/** What the three layouts' design documents have in common. Each puts the parts under its own headings. */
export const Design = z.object({
  context: z.string().describe("What the code does today, as far as it shapes the approach"),
  approach: z.string().describe("How it will work, in one paragraph"),
  changes: z.array(z.object({ path: z.string(), change: z.string() })).describe("Each file to create or change"),
  interfaces: z
    .array(
      z.object({
        name: z.string(),
        contract: z.string().describe("Input, output and errors in the stack's own notation, with no code fence"),
      }),
    )
    .describe("Only those that are new or change"),
  data_models: z.array(z.object({ name: z.string(), fields: z.array(z.string()) })).describe("Only stored data"),
  decisions: z.array(z.object({ decision: z.string(), why: z.string(), rejected: z.string() })),
  risks: z.array(z.object({ risk: z.string(), mitigation: z.string() })),
  testing: z.array(z.string()).describe("What is tested in which file, and what is faked"),
});
export type Design = z.infer<typeof Design>;

export const Line = z.string().trim().min(1);
export const BuiltBy = z.string().describe("The name of the module that builds it");

/** A list of untrusted lines. Like a task, these files are read by agents, so they hold no escapes. */
export function lines(items: readonly string[]): string {
  return list(items.map(taskLine));
}

export function pathSpan(path: string): string {
  return `\`${path.replaceAll("`", "")}\``;
}

export function changedFiles({ changes }: Design): string {
  return lines(changes.map(({ path, change }) => `${pathSpan(path)}: ${change}`));
}

export function interfaces(design: Design): string {
  return paragraphs(
    ...design.interfaces.map(({ name, contract }) => section(`### ${taskLine(name)}`, safeCode(contract, "text"))),
  );
}

export function dataModels({ data_models }: Design, heading = "###"): string {
  return paragraphs(...data_models.map(({ name, fields }) => section(`${heading} ${taskLine(name)}`, lines(fields))));
}

export function decisions(design: Design): string {
  return list(
    design.decisions.map(({ decision, why, rejected }) =>
      [`**${taskLine(decision)}**`, taskLine(why), rejected && `Rejected: ${taskLine(rejected)}`].join(" ").trim(),
    ),
  );
}

export function risks(design: Design): string {
  return lines(design.risks.map(({ risk, mitigation }) => `${risk} → ${mitigation}`));
}

export function clarifications(draft: Draft): string {
  return lines(draft.decisions.map((made) => `Q: ${made.question} → A: ${answerOnRecord(made)}`));
}

/** Only what a page that the search returned supports. */
export function sourcedResearch({ documents }: Draft): string {
  return lines(
    documents.flatMap(({ reply, reading }) =>
      reply.research.flatMap(({ finding, consequence, sources }) => {
        const urls = [...new Set(sources)].flatMap((number) => reading.sources[number - 1]?.url ?? []);
        return urls.length > 0 ? [`${finding} ${consequence} ${urls.join(" ")}`] : [];
      }),
    ),
  );
}
