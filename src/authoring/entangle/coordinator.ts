import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import type { AuthoringContext } from "../context.ts";
import { Amendment, amend, amendmentFaults, resolveTarget } from "./contract.ts";
import { type Design, lastRound, type Proposal, type Resolution, standingResolutions } from "./design.ts";
import {
  applyOverride,
  applyRulings,
  type Ruled,
  Ruling,
  rulingFaults,
  screen,
  settledTerms,
  undo,
} from "./negotiation.ts";
import { contractLines, decisionLines, requirementsForPrompt } from "./wording.ts";

export const Rulings = z.object({ decisions: z.array(Ruling) });
export const WrittenRuling = Amendment.extend({ title: z.string() });

/** Rules on the last round's proposals. The coordinator has no tools and sees no code. */
export async function coordinate(context: AuthoringContext, built: Design): Promise<Ruled> {
  const { design, open } = screen(built);
  if (open.length === 0) return { design, constraints: [] };
  const { contract } = design;
  const round = lastRound(design).number;
  const earlier = standingResolutions(design).filter((decision) => decision.round < round);
  context.run.progress(`Round ${round}: ruling on the proposals`);
  const { decisions } = await context.model.call({
    name: `entangle/round-${round}/coordinator`,
    tier: "deep",
    effort: "medium",
    system: prompt("entangle/coordinator", { language: languageName(context.config, "the requirements") }),
    prompt: [
      requirementsForPrompt(design.requirements),
      artifact(`contract v${contract.version}`, contractLines(contract, settledTerms(design)).join("\n")),
      artifact(
        "earlier decisions; conflicts and overrides are settled",
        earlier.map((decision) => decisionLines(contract, decision).join("\n  ")).join("\n") || "None.",
      ),
      artifact("proposals", open.map((proposal) => JSON.stringify(proposal)).join("\n")),
    ].join("\n\n"),
    output: Rulings,
    maxTokens: 16_000,
    objection: (reply) => rulingFaults(design, open, reply.decisions).join("\n") || undefined,
  });
  return applyRulings(design, open, decisions);
}

/** What the person wants in a decision's place: nothing, a proposal that lost, or their own words. */
export type Wish = "undo" | Proposal | { text: string };

/** Code makes the change when it is exact. Only words that name no term go to the coordinator, to be written in. */
export async function override(
  context: AuthoringContext,
  design: Design,
  of: Resolution | undefined,
  wish: Wish,
): Promise<Design> {
  const exact = { kind: "override" as const, of, title: of?.title ?? "", winner: undefined, edits: [], additions: [] };
  if (wish === "undo") return applyOverride(design, { ...exact, why: "The owner took the change back." });
  if ("text" in wish) {
    const written = await writeIn(context, design, of, wish.text);
    return applyOverride(design, { ...exact, ...written, why: `The owner ruled: ${wish.text}` });
  }
  const amendment = resolveTarget(design.contract, wish.target)
    ? { edits: [{ target: wish.target, text: wish.proposed }], additions: [] }
    : await writeIn(context, design, of, `Accept this proposal, on ${wish.target}: ${wish.proposed}`);
  return applyOverride(design, { ...exact, ...amendment, winner: wish, why: `The owner chose ${wish.id}.` });
}

function writeIn(
  context: AuthoringContext,
  design: Design,
  of: Resolution | undefined,
  ruling: string,
): Promise<z.infer<typeof WrittenRuling>> {
  const { contract } = amend(design.contract, { edits: of ? undo(design.contract, of) : [], additions: [] });
  context.run.progress("Writing your ruling into the contract");
  return context.model.call({
    name: `entangle/override/${design.decisions.length + 1}`,
    tier: "standard",
    effort: "medium",
    system: prompt("entangle/override", { language: languageName(context.config, "the requirements") }),
    prompt: [
      artifact("contract", contractLines(contract).join("\n")),
      ...(of ? [artifact("the decision that is replaced", decisionLines(contract, of).join("\n"))] : []),
      artifact("ruling", ruling),
    ].join("\n\n"),
    output: WrittenRuling,
    objection: (reply) => amendmentFaults(contract, reply).join("\n") || undefined,
  });
}
