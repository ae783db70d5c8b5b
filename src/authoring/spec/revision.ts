import { applyPatch, structuredPatch } from "diff";
import { z } from "zod";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import type { Analysis, Analyst } from "./analysts/analyst.ts";
import { background } from "./brief.ts";
import { analystCall, documentText } from "./documents.ts";
import type { AnalystDocument, Draft } from "./draft.ts";
import { decisionsForPrompt, type SettledQuestion } from "./questions.ts";
import { TOOL_TURNS } from "./read-code.ts";

/** Has each analysis that may have assumed otherwise brought into line with what was decided at one gate. */
export async function revise(
  context: AuthoringContext,
  draft: Draft,
  gate: string,
  decided: readonly SettledQuestion[],
): Promise<{ documents: AnalystDocument[]; failed: FailedAgent[] }> {
  const agents = draft.documents
    .map((document) => ({
      name: `The revision of ${document.name}`,
      document,
      news: decided.filter((decision) => mayContradict(document, decision)),
    }))
    .filter(({ news }) => news.length > 0);
  if (agents.length === 0) return { documents: draft.documents, failed: [] };

  context.run.progress(`Revising: ${agents.map(({ document }) => document.name).join(", ")}`);
  const { finished, failed } = await runAgents(context.run, {
    name: `${gate}/revision`,
    agents,
    needed: 0,
    work: ({ document, news }) => revised(context, draft, document, news),
  });
  const documents = draft.documents.map(
    (document) => finished.find(({ agent }) => agent.document === document)?.result ?? document,
  );
  return { documents, failed };
}

/**
 * An asker can only guess whom else its question concerns, so every analysis hears of an overruled recommendation.
 * A merged question carries the first asker's recommendation, which the others may not have shared.
 */
function mayContradict({ name }: AnalystDocument, { overruled, askedBy }: SettledQuestion): boolean {
  return overruled || askedBy.indexOf(name) > 0;
}

export function revisionReply({ reply }: Analyst): z.ZodType<{ revision: Analysis | null }> {
  return z.object({ revision: reply.nullable().describe("Null if nothing in it has to change") });
}

async function revised(
  context: AuthoringContext,
  draft: Draft,
  document: AnalystDocument,
  news: readonly SettledQuestion[],
): Promise<AnalystDocument> {
  const { analyst, reading } = document;
  const { revision } = await context.model.call({
    ...analystCall(context, analyst, TOOL_TURNS.revision),
    name: `spec/${analyst.key}/revision`,
    prompt: paragraphs(
      background(draft),
      artifact("your analysis", JSON.stringify(document.reply, null, 1)),
      decisionsForPrompt(draft.decisions.filter((decision) => !news.includes(decision))),
      decisionsForPrompt(news, "new decisions"),
      prompt("spec/revision"),
    ),
    output: revisionReply(analyst),
  });
  if (!revision) return document;
  const before = documentText(draft, analyst, document.reply, reading);
  const { text, whole } = carriedOver(before, documentText(draft, analyst, revision, reading), document.text);
  const versions = [...document.versions, document.text];
  return { ...document, reply: revision, text, versions, revised: whole ? "wholly" : "partly" };
}

/** Makes the change from `before` to `after` in a text that a person may have edited. Where the two meet, theirs stays. */
function carriedOver(before: string, after: string, current: string): { text: string; whole: boolean } {
  if (current.startsWith(before)) return { text: after + current.slice(before.length), whole: true };
  const patch = structuredPatch("", "", before, after, "", "", { context: 1 });
  let text = current;
  let whole = true;
  for (const hunk of patch.hunks.toReversed()) {
    const patched = applyPatch(text, { ...patch, hunks: [hunk] });
    whole &&= patched !== false;
    text = patched || text;
  }
  return { text, whole };
}
