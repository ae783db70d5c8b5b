import { z } from "zod";
import type { Document } from "../document/document.ts";
import { numbered } from "../document/numbered.ts";
import type { History } from "../finding/round.ts";
import { fallbackNotices } from "../model/fallback-notices.ts";
import { prompt } from "../model/prompts.ts";
import { readTools } from "../repo/tools.ts";
import { artifact } from "../text/artifact.ts";
import { InputError } from "../text/errors.ts";
import { clip } from "../text/safe-text.ts";
import { historyText } from "./rereview/history.ts";
import type { Context } from "./workflow-context.ts";

const TOOL_TURNS = 6;
const LONGEST_ANSWER = 8000;

export const Reply = z.object({ answer: z.string() });

interface Asked {
  question: string;
  documents: { document: Document; history: History }[];
}

/** Plain, untrusted text. It changes no finding and no verdict. Throws `ModelFailure`. */
export async function answerQuestion({ model, repo, run }: Context, { question, documents }: Asked): Promise<string> {
  if (!model) throw new InputError("Answering a question needs a model, and this Preflight runs static checks only.");
  if (question.trim() === "") throw new InputError("The question is empty. Write it after `/preflight ask`.");
  run.progress("Answering a question");
  const material = documents.flatMap(({ document, history }) => [
    artifact(`document ${document.path}`, numbered(document)),
    historyText(history),
  ]);
  const { answer } = await model.call({
    name: "review/answer",
    tier: "standard",
    effort: "medium",
    system: prompt("review/answer", { trust: prompt("review/trust") }),
    shared: material.filter(Boolean).join("\n\n") || undefined,
    prompt: artifact("question", question),
    output: Reply,
    objection: (reply) => (reply.answer.trim() === "" ? "The answer is empty." : undefined),
    tools: readTools(repo),
    maxToolTurns: TOOL_TURNS,
  });
  return [clip(answer.trim(), LONGEST_ANSWER), ...fallbackNotices(model.fallbacks())].join("\n\n");
}
