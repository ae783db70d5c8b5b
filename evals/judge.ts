import { z } from "zod";
import type { Finding } from "../src/finding/finding.ts";
import type { Model } from "../src/model/model.ts";
import { prompt } from "../src/model/prompts.ts";
import { artifact } from "../src/text/artifact.ts";
import { hashOf } from "../src/text/hash.ts";
import type { Defect } from "./case.ts";

const Decision = z.object({ reason: z.string(), same_defect: z.boolean() });

export interface Judgement extends z.infer<typeof Decision> {
  id: string;
}

/** The judge is not told who wrote the finding, how grave it was called or on which line it stands. */
export async function judge(model: Model, defect: Defect, finding: Finding): Promise<Judgement> {
  const { description, quote, rubric } = defect;
  const known = [description, `The passage: ${quote}`];
  if (rubric) known.push(`A match: ${rubric.match}`, `Not enough: ${rubric.not_enough}`);
  const candidate = [finding.title, `Quotes: ${finding.quote}`, finding.evidence, `Fix: ${finding.replacement}`];
  const decision = await model.call({
    name: `evals/judge/${hashOf(candidate).slice(0, 8)}`,
    tier: "standard",
    system: prompt("evals/judge"),
    prompt: `${artifact("known defect", known.join("\n\n"))}\n\n${artifact("finding", candidate.join("\n\n"))}`,
    output: Decision,
    maxTokens: 4000,
  });
  return { id: finding.id, ...decision };
}
