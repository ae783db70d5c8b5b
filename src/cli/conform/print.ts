import type { Conformance } from "../../finding/conformance.ts";
import { conformanceMarkdown, conformanceText } from "../../report/conformance.ts";
import { conformJson } from "../../report/json.ts";
import { conformSarif } from "../../report/sarif.ts";
import { type Style, styleFor } from "../../text/terminal-style.ts";
import { EXIT, type Io, VERSION } from "../io.ts";
import type { Format } from "../review/print.ts";

const REPORTS: Record<Format, (result: Conformance, style: Style) => string> = {
  text: conformanceText,
  markdown: conformanceMarkdown,
  json: conformJson,
  sarif: (result) => conformSarif(result, VERSION),
};

/** Prints the report and returns the exit code. */
export function printConformance(io: Io, format: Format, result: Conformance): number {
  io.stdout.write(`${REPORTS[format](result, styleFor(io.stdout, io.env))}\n`);
  if (!result.complete) return EXIT.incomplete;
  return result.contradictions.length > 0 ? EXIT.revise : EXIT.ok;
}
