import { z } from "zod";
import { languageName } from "../../config/language.ts";
import type { Document } from "../../document/document.ts";
import { numbered } from "../../document/numbered.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { codeView } from "../prototype/code-view.ts";
import type { Plan } from "./brief.ts";
import { type Comparison, ComparisonReply, groundComparison, miscounts, misquotes } from "./comparison.ts";
import { type Implementation, NOTES_FILE } from "./implement.ts";

const Compared = z.object({ reply: ComparisonReply, unseen: z.array(z.string()) });

export async function compare(
  context: AuthoringContext,
  plan: Plan,
  implementations: readonly Implementation[],
): Promise<Comparison> {
  const name = `replicate/${plan.pass}/compare`;
  context.run.progress(`Comparing ${implementations.length} builds`);
  const { reply, unseen } = await pin(context.run, name, Compared, async () => {
    const views = await Promise.all(
      implementations.map(async ({ agent, files }) => ({
        agent,
        ...(await codeView(context.repo, agent, files, NOTES_FILE)),
      })),
    );
    const reply = await context.model.call({
      name,
      tier: "deep",
      effort: "high",
      system: prompt("replicate/compare", { language: languageName(context.config, "the spec") }),
      prompt: [
        artifact("spec", numbered(plan.spec)),
        ...plan.instructions.map((text) => artifact("instruction that every agent was given", text)),
        ...views.map(({ text }) => text),
        `Compare the builds of ${views.map(({ agent }) => agent).join(", ")}.`,
      ].join("\n\n"),
      output: ComparisonReply,
      objection: objector(plan.spec, implementations),
    });
    return { reply, unseen: views.flatMap(({ agent, unseen }) => unseen.map((path) => `${agent}: ${path}`)) };
  });
  return { ...groundComparison(reply, plan.spec, implementations), unseen };
}

/** A miscount would make the score wrong, so it is never accepted. A misquote is sent back once, then disclosed. */
function objector(
  spec: Document,
  implementations: readonly Implementation[],
): (reply: ComparisonReply) => string | undefined {
  let isRetry = false;
  return (reply) => {
    const faults = [...miscounts(reply, implementations), ...(isRetry ? [] : misquotes(reply, spec, implementations))];
    isRetry = true;
    return faults.length === 0 ? undefined : faults.join("\n");
  };
}
