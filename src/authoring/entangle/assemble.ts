import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { createOverlay } from "../../repo/overlay.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { isModelDown } from "../agents.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { build, Files } from "../prototype/builder.ts";
import { codeView, committedText, lineOfCode } from "../prototype/code-view.ts";
import { type Contract, liveItems } from "./contract.ts";
import { codeOf, type Design, lastRound, NOTES_FILE } from "./design.ts";
import { Conflict, mergeOverlays } from "./merge.ts";
import { redeclarations } from "./shared-code.ts";
import { contractLines, requirementsForPrompt } from "./wording.ts";

const WIRING_TURNS = 8;

export const WiringReply = z.object({
  summary: z.string(),
  connections: z.array(z.object({ method: z.string(), file: z.string(), code: z.string() })),
  problems: z.array(z.string()),
});
export type WiringReply = z.infer<typeof WiringReply>;

const Wiring = z.union([
  z.object({
    files: Files,
    summary: z.string(),
    problems: z.array(z.string()),
    unconnected: z.array(z.string()).default([]),
  }),
  z.object({ failure: z.string() }),
]);
type Wiring = z.infer<typeof Wiring>;

const Assembly = z.object({
  /** The shared code, every part and the wiring, without the agents' notes. */
  files: Files,
  conflicts: z.array(Conflict),
  wiring: Wiring,
  redeclared: z.array(z.string()),
});
export type Assembly = z.infer<typeof Assembly>;

/** Puts the parts together on the shared code, and has one more agent connect them. */
export function assemble(context: AuthoringContext, design: Design): Promise<Assembly> {
  const { repo, run } = context;
  return pin(run, `entangle/round-${lastRound(design).number}/assemble`, Assembly, async () => {
    const parts = new Map([...design.parts].map(([id, part]) => [id, { files: codeOf(part) }]));
    const merged = await mergeOverlays(repo, parts);
    const joined = createOverlay(repo, [...merged.files, ...design.shared.files]).changes();
    const hindrance = whyNotWired(design, merged.conflicts);
    const wiring = hindrance ? { failure: hindrance } : await wire(context, design, joined);
    const files = createOverlay(repo, [...joined, ...("files" in wiring ? wiring.files : [])]).changes();
    const own = files.filter(({ path }) => !design.shared.files.some((file) => file.path === path));
    return { files, conflicts: merged.conflicts, wiring, redeclared: await redeclarations(repo, design, own) };
  });
}

function whyNotWired({ contract, parts }: Design, conflicts: readonly Conflict[]): string | undefined {
  const missing = contract.subsystems.find(({ id }) => !parts.has(id));
  if (missing) return `There is no build of ${missing.name}.`;
  return conflicts.length > 0 ? "Their files conflict." : undefined;
}

async function wire(context: AuthoringContext, design: Design, joined: readonly FileChange[]): Promise<Wiring> {
  const { contract, requirements } = design;
  context.run.progress("Wiring the parts together");
  const owners = [
    ["shared", design.shared.files] as const,
    ...[...design.parts].map(([id, part]) => [id, codeOf(part)] as const),
  ];
  const views = await Promise.all(owners.map(([id, files]) => codeView(context.repo, id, files, NOTES_FILE)));
  const committed = await Promise.all(joined.map(({ path }) => committedText(context.repo, path)));
  try {
    const { files, reply } = await build(context, {
      name: `entangle/round-${lastRound(design).number}/wire`,
      system: prompt("entangle/wire", {
        turns: WIRING_TURNS,
        language: languageName(context.config, "the requirements"),
      }),
      prompt: paragraphs(
        requirementsForPrompt(requirements),
        artifact(`contract v${contract.version}`, contractLines(contract).join("\n")),
        ...views.map(({ text }) => text),
      ),
      turns: WIRING_TURNS,
      given: joined,
      // A file that the repository already had may be the entry point, whoever has edited it since.
      readOnly: joined.flatMap(({ path }, index) => (committed[index] === undefined ? path : [])),
      files: [],
      output: WiringReply,
      advice: async (reply, files) => {
        const faults = [
          ...(reply.problems.length > 0 ? [] : unconnected(contract, reply, [...files, ...joined])),
          ...(await redeclarations(context.repo, design, files)),
        ];
        return faults.join("\n") || undefined;
      },
    });
    const { summary, problems } = reply;
    return { files, summary, problems, unconnected: unconnected(contract, reply, [...files, ...joined]) };
  } catch (error) {
    if (error instanceof ModelFailure && !isModelDown(error)) return { failure: error.message };
    throw error;
  }
}

/** A method counts as connected only by a line that is really in the code. */
function unconnected(contract: Contract, { connections }: WiringReply, files: readonly FileChange[]): string[] {
  const found = connections
    .filter(({ file, code }) => lineOfCode(files.find(({ path }) => path === file)?.content ?? "", code))
    .map(({ method }) => /^I\d+/.exec(method.trim().toUpperCase())?.[0]);
  return liveItems(contract)
    .filter(({ kind, id }) => kind === "method" && !found.includes(id))
    .map(
      ({ id, name, consumer, provider }) =>
        `No line was found that connects ${consumer} to ${provider} for ${id} (${name}).`,
    );
}
