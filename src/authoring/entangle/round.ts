import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { BUILD_TURNS, build } from "../prototype/builder.ts";
import { save } from "../prototype/save.ts";
import { type Contract, resolveTarget, type Subsystem, textOf } from "./contract.ts";
import { proposalFile } from "./contract-file.ts";
import { type Design, lastRound, NOTES_FILE, type Part, PROPOSAL_FILE, type Proposal } from "./design.ts";
import { settledTerms } from "./negotiation.ts";
import { type Conclusion, findingsFor } from "./recommendation.ts";
import { redeclarations } from "./shared-code.ts";
import { contractLines, decisionLines, requirementsForPrompt } from "./wording.ts";

export const BuilderReply = z.object({
  completeness: z.int().min(1).max(5),
  fragilePoints: z.array(z.string()),
  proposals: z.array(
    z.object({ target: z.string(), proposed: z.string(), why: z.string(), affects: z.array(z.string()) }),
  ),
});
export type BuilderReply = z.infer<typeof BuilderReply>;

/** Subsystems to build again from nothing, by id, each with the person's instruction or "". */
export type Redo = ReadonlyMap<string, string>;

export interface Rework {
  redo?: Redo;
  /** What was found when the last builds were put together. */
  found?: Conclusion;
}

/** One agent per subsystem, side by side. One that fails keeps its earlier build and is tried again next round. */
export async function buildRound(context: AuthoringContext, design: Design, rework: Rework): Promise<Design> {
  const { contract, shared } = design;
  const { redo } = rework;
  const number = lastRound(design).number + 1;
  const builders = contract.subsystems.filter(({ id }) => redo?.has(id) ?? true);
  context.run.progress(`Round ${number}: building ${builders.map(({ id }) => id).join(", ")}`);
  const { finished, failed } = await runAgents(context.run, {
    name: `entangle/round-${number}`,
    agents: builders.map((subsystem) => ({ name: subsystem.id, subsystem })),
    needed: 1,
    work: ({ subsystem }) => buildPart(context, design, subsystem, rework),
  });

  const parts = new Map(design.parts);
  const proposals: Proposal[] = [];
  const earlier = design.rounds.flatMap((round) => round.proposals).length;
  for (const { agent, result } of finished) {
    const { id } = agent.subsystem;
    const own = numberProposals(contract, id, result.reply, earlier + proposals.length);
    proposals.push(...own);
    const files = [
      ...result.files.filter(({ path }) => path !== PROPOSAL_FILE),
      { path: PROPOSAL_FILE, content: proposalFile(contract, own) },
    ];
    // A slug has no underscore, so this name is no other subsystem's.
    const savedAs = redo ? `${id}_redo-${number}` : (parts.get(id)?.savedAs ?? id);
    const saved = await save(
      context,
      savedAs,
      [...shared.files, ...files],
      `Build ${id} against contract v${contract.version}, round ${number}`,
    );
    const { completeness, fragilePoints } = result.reply;
    parts.set(id, {
      files,
      completeness,
      fragilePoints,
      round: number,
      builtAgainst: contract.version,
      savedAs,
      saved,
    });
  }
  const round = { number, built: finished.map(({ agent }) => agent.name), failed, proposals };
  return { ...design, parts, rounds: [...design.rounds, round] };
}

function buildPart(
  context: AuthoringContext,
  design: Design,
  { id, folder }: Subsystem,
  { redo: redone, found }: Rework,
): Promise<{ files: FileChange[]; reply: BuilderReply }> {
  const { contract, requirements, shared } = design;
  const redo = redone?.get(id);
  const findings = found ? findingsFor(design, found, id) : [];
  const number = lastRound(design).number + 1;
  const part = redo === undefined ? design.parts.get(id) : undefined;
  const own = part && { ...part, files: part.files.filter(({ path }) => path !== PROPOSAL_FILE) };
  return build(context, {
    name: `entangle/round-${number}/build/${id}`,
    system: prompt("entangle/builder", {
      turns: BUILD_TURNS,
      language: languageName(context.config, "the requirements"),
    }),
    shared: [
      requirementsForPrompt(requirements),
      artifact(`contract v${contract.version}`, contractLines(contract, settledTerms(design)).join("\n")),
      ...shared.files.map(({ path, content }) => artifact(`shared code: ${path}`, content)),
    ].join("\n\n"),
    prompt: [
      `This is round ${number}. Your subsystem is ${id}.`,
      artifact("your folder", folder),
      ...(own ? carriedOver(design, own) : ["You have written nothing yet."]),
      ...(findings.length > 0 ? [artifact("found when the last builds were joined", findings.join("\n"))] : []),
      ...(redo ? [artifact("instruction from the design's owner", redo)] : []),
    ].join("\n\n"),
    notesFile: NOTES_FILE,
    given: shared.files,
    readOnly: shared.files.map(({ path }) => path),
    files: own?.files ?? [],
    output: BuilderReply,
    advice: async (_, files) => (await redeclarations(context.repo, design, files)).join("\n") || undefined,
  });
}

function carriedOver({ contract, decisions }: Design, own: Part): string[] {
  const news = decisions
    .filter(({ round }) => round >= own.round)
    .map(
      (decision) =>
        `${decision.overridden ? "Later overridden: " : ""}${decisionLines(contract, decision).join("\n  ")}`,
    );
  return [
    `You built against v${own.builtAgainst}. Your files are in your workspace.`,
    artifact("your files", own.files.map(({ path }) => path).join("\n")),
    artifact("your notes", own.files.find(({ path }) => path === NOTES_FILE)?.content ?? ""),
    artifact("decisions since then, oldest first", news.join("\n") || "None."),
  ];
}

/** `current` is read from the contract, so a proposal cannot misquote it. */
function numberProposals(contract: Contract, from: string, reply: BuilderReply, before: number): Proposal[] {
  return reply.proposals.map(({ target: written, proposed, why, affects }, index) => {
    const target = resolveTarget(contract, written) ?? written.trim();
    return {
      id: `P${before + index + 1}`,
      from,
      target,
      current: textOf(contract, target),
      proposed: proposed.trim(),
      why,
      affects: contract.subsystems.map(({ id }) => id).filter((id) => id !== from && affects.includes(id)),
    };
  });
}
