import { z } from "zod";
import { languageName } from "../../config/language.ts";
import type { PlannedCall } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { writablePath } from "../../repo/paths.ts";
import { readTools } from "../../repo/tools.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { InputError } from "../../text/errors.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { BUILD_TOKENS, plannedBuild } from "../prototype/builder.ts";
import { withoutOutputs } from "../prototype/code-view.ts";
import { amend, type Contract, itemFaults, NewItem } from "./contract.ts";
import type { Named } from "./request.ts";
import { contractLines, requirementsForPrompt } from "./wording.ts";

const DRAFT_TURNS = 4;
const CONTRACT_TOKENS = 2500;

export const Draft = z.object({
  title: z.string(),
  purpose: z.string(),
  subsystems: z.array(z.object({ id: z.string(), responsibility: z.string(), folder: z.string() })),
  items: z.array(NewItem),
});
export type Draft = z.infer<typeof Draft>;

interface Drafting {
  subsystems: readonly Named[];
  requirements: string;
  /** What the person said of the earlier drafts, and the last of those. */
  corrections: readonly string[];
  earlier: Contract | undefined;
}

export async function draftContract(context: AuthoringContext, drafting: Drafting): Promise<Contract> {
  const { subsystems, requirements, corrections, earlier } = drafting;
  const name = `entangle/draft/${corrections.length + 1}`;
  context.run.progress("Drafting the contract");
  const draft = await pin(context.run, name, Draft, () =>
    context.model.call({
      name,
      tier: "standard",
      effort: "medium",
      system: prompt("entangle/draft", {
        turns: DRAFT_TURNS,
        language: languageName(context.config, "the requirements"),
      }),
      prompt: [
        artifact("subsystems, as id: name", subsystems.map(({ id, name }) => `${id}: ${name}`).join("\n")),
        requirementsForPrompt(requirements),
        ...(earlier ? [artifact("your earlier draft", contractLines(earlier).join("\n"))] : []),
        ...corrections.map((text) => artifact("correction from the person", text)),
      ].join("\n\n"),
      output: Draft,
      tools: readTools(withoutOutputs(context.repo)),
      maxToolTurns: DRAFT_TURNS,
      maxTokens: 16_000,
      objection: (reply) => draftFaults(subsystems, reply).join("\n") || undefined,
    }),
  );
  const described = subsystems.map((named) => ({
    responsibility: "",
    folder: named.id,
    ...draft.subsystems.find(({ id }) => id === named.id),
    ...named,
  }));
  const empty = { title: draft.title, purpose: draft.purpose, version: 0, subsystems: described, items: [] };
  return amend(empty, { edits: [], additions: draft.items }).contract;
}

function draftFaults(subsystems: readonly Named[], draft: Draft): string[] {
  const talks = (id: string): boolean =>
    draft.items.some(({ kind, consumer, provider }) => kind === "method" && (consumer === id || provider === id));
  return [
    ...subsystems.flatMap(({ id }) => {
      const described = draft.subsystems.find((subsystem) => subsystem.id === id);
      if (!described) return `Describe the subsystem ${id}.`;
      return talks(id) ? folderFaults(described.folder) : `The subsystem ${id} takes part in no method.`;
    }),
    ...draft.items.flatMap((item) => itemFaults(subsystems, item)),
  ];
}

function folderFaults(folder: string): string[] {
  try {
    writablePath(`${folder}/file`);
    return [];
  } catch (error) {
    if (error instanceof InputError) return [`The folder "${folder}" cannot be used: ${error.message}`];
    throw error;
  }
}

/** The cost if every round is used. A later round edits its files, at about half the cost of the first. */
export function estimateRounds(
  { model }: AuthoringContext,
  { subsystems, requirements }: { subsystems: readonly unknown[]; requirements: string | undefined },
  rounds: { fresh: number; later: number },
): number {
  const brief = estimateTokens(requirements ?? "") + CONTRACT_TOKENS;
  const coordinator: PlannedCall = { tier: "deep", inputTokens: brief + 3000, outputTokens: 4000 };
  const builds = subsystems.length * model.estimateUsd(plannedBuild(brief));
  const assessment = model.estimateUsd([
    { tier: "deep", inputTokens: brief + subsystems.length * BUILD_TOKENS, outputTokens: 4000 },
  ]);
  const sharedCode = model.estimateUsd(plannedSmallBuild(brief));
  const wiring = model.estimateUsd(plannedSmallBuild(brief + subsystems.length * BUILD_TOKENS));
  const eachRound = sharedCode + model.estimateUsd([coordinator]);
  return rounds.fresh * (builds + eachRound) + rounds.later * (builds / 2 + eachRound) + wiring + assessment;
}

/** A look at the repository, one turn of writing, and the reply. */
function plannedSmallBuild(briefTokens: number): PlannedCall[] {
  return [
    { tier: "standard", inputTokens: briefTokens + 1500, outputTokens: 300 },
    { tier: "standard", inputTokens: 2000, cachedTokens: briefTokens + 1500, outputTokens: 2000 },
    { tier: "standard", inputTokens: 1500, cachedTokens: briefTokens + 3500, outputTokens: 300 },
  ];
}
