import { list, md, page, section } from "../../text/markdown.ts";
import { type AuthoringContext, textAt } from "../context.ts";
import type { AnalystDocument } from "./draft.ts";
import { answerOnRecord, type SettledQuestion } from "./questions.ts";

const ANSWERS_HEADING = "## Questions & Answers";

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
