import { z } from "zod";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { attempt } from "../attempt.ts";
import type { Draft } from "../draft.ts";
import { asParagraph, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";

const LONG_DOCUMENT_TOKENS = 4000;
/** Numbers, and words that name an id, a tier or a verdict. */
const FIXED_TERMS = /\b(?:[A-Z]?\d+|MUST|SHOULD|NICE|APPROVE|REVISE|REJECT)\b/g;

const Polished = z.object({ summary: z.string() });

/** The call sees and returns the summary alone, so there is nothing else that it could change. */
export async function polishSummary(
  { model, document }: ReviewContext,
  summary: string,
): Promise<Partial<Pick<Draft, "summary" | "warnings">>> {
  if (summary === "" || estimateTokens(document.text) <= LONG_DOCUMENT_TOKENS) return {};
  const reply = await attempt(
    model.call({
      name: "review/polish",
      tier: "light",
      effort: "low",
      system: prompt("review/polish"),
      prompt: artifact("summary", summary),
      output: Polished,
    }),
  );
  if (reply instanceof ModelFailure) return { warnings: [because("The summary was not polished", reply.message)] };
  return isTightened(summary, reply.summary) ? { summary: asParagraph(reply.summary) } : {};
}

function isTightened(original: string, polished: string): boolean {
  const known = new Set(original.match(FIXED_TERMS));
  return polished.length <= original.length && (polished.match(FIXED_TERMS) ?? []).every((term) => known.has(term));
}
