import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { isModelDown } from "../agents.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { codeView } from "../prototype/code-view.ts";
import type { Assembly } from "./assemble.ts";
import { resolveTarget } from "./contract.ts";
import { type Design, lastRound, NOTES_FILE, PROPOSAL_FILE } from "./design.ts";
import { contractLines, requirementsForPrompt } from "./wording.ts";

export const AssessmentReply = z.object({
  subsystems: z.array(
    z.object({
      id: z.string(),
      deviations: z.array(z.object({ target: z.string(), file: z.string(), problem: z.string() })),
    }),
  ),
  breaks: z.array(z.string()),
  concerns: z.array(z.string()),
  worksTogether: z.boolean(),
  fitness: z.string(),
});
export type AssessmentReply = z.infer<typeof AssessmentReply>;

const Assessment = z.union([
  AssessmentReply.extend({
    breaks: AssessmentReply.shape.breaks.default([]),
    worksTogether: z.boolean().default(false),
    unseen: z.array(z.string()),
  }),
  z.object({ failure: z.string() }),
]);
export type Assessment = z.infer<typeof Assessment>;

/** Reads all the code against the final contract. If that fails, the rest of the report is still worth having. */
export function assess(context: AuthoringContext, design: Design, { wiring }: Assembly): Promise<Assessment> {
  const { contract, parts, shared } = design;
  const name = `entangle/round-${lastRound(design).number}/assess`;
  context.run.progress("Checking the builds against the contract");
  return pin(context.run, name, Assessment, async () => {
    const sources = [
      { id: "shared", heading: "The shared code", files: shared.files },
      ...[...parts].map(([id, { files, builtAgainst }]) => ({
        id,
        heading: `The code of ${id}, built against v${builtAgainst}`,
        files: files.filter(({ path }) => path !== PROPOSAL_FILE),
      })),
      ...("files" in wiring ? [{ id: "wiring", heading: "The wiring", files: wiring.files }] : []),
    ];
    const views = await Promise.all(
      sources.map(async ({ id, heading, files }) => ({
        id,
        heading,
        ...(await codeView(context.repo, id, files, NOTES_FILE)),
      })),
    );
    try {
      const reply = await context.model.call({
        name,
        tier: "deep",
        effort: "medium",
        system: prompt("entangle/assess", { language: languageName(context.config, "the requirements") }),
        prompt: [
          requirementsForPrompt(design.requirements),
          artifact(`final contract, v${contract.version}`, contractLines(contract).join("\n")),
          ...views.map(({ heading, text }) => `${heading}:\n\n${text}`),
        ].join("\n\n"),
        output: AssessmentReply,
        maxTokens: 16_000,
        objection: (reply) => assessmentFaults(design, reply).join("\n") || undefined,
      });
      return { ...reply, unseen: views.flatMap(({ id, unseen }) => unseen.map((path) => `${id}: ${path}`)) };
    } catch (error) {
      if (error instanceof ModelFailure && !isModelDown(error)) return { failure: error.message };
      throw error;
    }
  });
}

function assessmentFaults({ contract, parts }: Design, reply: AssessmentReply): string[] {
  return [...parts].flatMap(([id, { files }]) => {
    const [entry, ...others] = reply.subsystems.filter((subsystem) => subsystem.id === id);
    if (!entry || others.length > 0) return `List the subsystem ${id} exactly once.`;
    return entry.deviations.flatMap(({ target, file }) => [
      ...(resolveTarget(contract, target) ? [] : [`"${target}" is not a term of the contract.`]),
      ...(files.some(({ path }) => path === file) ? [] : [`${id} wrote no file ${file}.`]),
    ]);
  });
}
