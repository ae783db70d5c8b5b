import { readCode } from "../document/document.ts";
import { locateQuote } from "../document/quote.ts";
import type { Excerpt } from "../finding/conformance.ts";
import { checkCitation } from "../review/panel/citations.ts";
import type { Citation } from "../review/panel/expert-report.ts";
import type { ConformContext } from "./context.ts";
import { codeText } from "./diff.ts";

/** Where the cited words stand, if they are really in a file of the repository that is no proposal. */
export async function citeCode(
  context: ConformContext,
  citation: (Citation & { line?: number }) | null,
): Promise<Excerpt | null> {
  const { repo } = context;
  const held = citation && (await checkCitation({ ...context, citable: [repo], background: [] }, [], citation));
  if (!citation || held?.kind !== "code_cited" || context.isProposal(held.source)) return null;
  const code = readCode(held.source, codeText(await repo.read(held.source)) ?? "");
  const place = locateQuote(code, citation.quote, citation.line);
  return place ? { file: held.source, line: place.line, end_line: place.endLine, quote: held.quote } : null;
}

/** The excerpt from its first line that the branch touches, where a comment can stand. Undefined when there is none. */
export function onChangedLine({ diff }: ConformContext, code: Excerpt): Excerpt | undefined {
  const touched = diff.files.find(({ path }) => path === code.file)?.touched ?? [];
  const range = touched.find(({ line, endLine }) => line <= code.end_line && code.line <= endLine);
  return range && { ...code, line: Math.max(code.line, range.line), end_line: Math.min(code.end_line, range.endLine) };
}
