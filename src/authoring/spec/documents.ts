import { languageName } from "../../config/language.ts";
import type { Call } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { list, md, page, paragraphs, section } from "../../text/markdown.ts";
import { type AuthoringContext, textAt } from "../context.ts";
import type { Analysis, Analyst } from "./analysts/analyst.ts";
import type { AnalystDocument, Draft } from "./draft.ts";
import { answerOnRecord, type SettledQuestion } from "./questions.ts";
import { codeTools } from "./read-code.ts";
import { type Reading, researchSection } from "./research.ts";

const ANSWERS_HEADING = "## Questions & Answers";

/** What writing an analysis and revising it have in common. */
export function analystCall(
  context: AuthoringContext,
  analyst: Analyst,
  maxToolTurns: number,
): Omit<Call<unknown>, "name" | "prompt" | "output" | "objection"> {
  return {
    tier: "standard",
    effort: "medium",
    system: prompt("spec/analyst", {
      role: paragraphs(prompt(`spec/${analyst.key}`), analyst.readsCode && prompt("spec/read-code")),
      language: languageName(context.config, "the requirement"),
    }),
    ...(analyst.readsCode && { tools: codeTools(context), maxToolTurns }),
    maxTokens: 24_000,
  };
}

export function documentText(draft: Draft, analyst: Analyst, reply: Analysis, reading: Reading): string {
  return page(
    md`# ${analyst.title}: ${draft.brief.title}`,
    section("## Summary", md`${reply.summary}`),
    analyst.preface?.(reply, draft.requirement),
    researchSection(reply.research, reading),
    analyst.body(reply),
  );
}

/** What a person corrects in an analysis while a gate waits is what the later steps read. */
export function withEdits(
  context: AuthoringContext,
  documents: readonly AnalystDocument[],
  gate: string,
): Promise<AnalystDocument[]> {
  return Promise.all(
    documents.map(async (document) => {
      const found = await textAt(context, document.path, `after ${gate}`);
      const text = found?.replaceAll("\r\n", "\n");
      // A branch holds whichever version was last applied, which may be an old one.
      const versions = [...document.versions, document.text];
      return !text?.trim() || versions.includes(text) ? document : { ...document, text, versions, edit: found };
    }),
  );
}

/** Appends the decisions that concern the document. */
export function withAnswers(document: AnalystDocument, decisions: readonly SettledQuestion[]): AnalystDocument {
  const entries = decisions.filter(({ concerns }) => concerns.includes(document.name)).map(entry);
  if (entries.length === 0) return document;
  const isFirst = !document.text.split("\n").includes(ANSWERS_HEADING);
  const heading = isFirst && section(ANSWERS_HEADING, "Where the text above differs, these answers stand.");
  const text = page(document.text.trimEnd(), heading, ...entries);
  return { ...document, text, versions: [...document.versions, document.text] };
}

function entry(decision: SettledQuestion): string {
  return section(
    md`### ${decision.question}`,
    list([md`**Answer:** ${answerOnRecord(decision)}`, md`**Impact:** ${decision.impact}`]),
  );
}
