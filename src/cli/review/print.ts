import { jsonReport, type Reviewed } from "../../report/json.ts";
import { reportBlocks } from "../../report/markdown.ts";
import { sarifReport } from "../../report/sarif.ts";
import { textReport } from "../../report/terminal.ts";
import { codeSpan, safeTerminal } from "../../text/safe-text.ts";
import { type Style, styleFor } from "../../text/terminal-style.ts";
import { EXIT, type Io, VERSION } from "../io.ts";

const REPORTS = {
  text: textReport,
  markdown: markdownReport,
  json: jsonReport,
  sarif: (results) => sarifReport(results, VERSION),
} satisfies Record<Format, (results: readonly Reviewed[], style: Style) => string>;

export interface DocumentResult extends Reviewed {
  /** The input was at fault, so trying again would not help. */
  refused: boolean;
}

/** Prints the report and returns the exit code. */
export function printResults(io: Io, format: Format, results: readonly DocumentResult[]): number {
  const refusals = results.filter(({ refused }) => refused).flatMap(({ review }) => review.incomplete_because);
  // A person needs no report that only repeats the error. A program needs its format whatever happens.
  const wanted = format === "json" || format === "sarif" || results.some(({ refused }) => !refused);
  if (wanted) io.stdout.write(`${REPORTS[format](results, styleFor(io.stdout, io.env))}\n`);
  for (const refusal of new Set(refusals)) io.stderr.write(`preflight: ${safeTerminal(refusal)}\n`);

  if (refusals.length > 0) return EXIT.badInput;
  if (results.some(({ review }) => !review.complete)) return EXIT.incomplete;
  return results.every(({ review }) => review.verdict === "APPROVE") ? EXIT.ok : EXIT.revise;
}

function markdownReport(results: readonly Reviewed[]): string {
  return results
    .flatMap(({ review }) => [`## ${codeSpan(review.path)}`, ...reportBlocks(review).map(({ text }) => text)])
    .join("\n\n");
}

export const FORMATS = ["text", "markdown", "json", "sarif"] as const;

export type Format = (typeof FORMATS)[number];
