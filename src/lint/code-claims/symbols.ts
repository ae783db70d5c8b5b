import { hasDocumentExtension } from "../../document/document.ts";
import { indentOf, isBlank } from "../../document/outline/outline.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Contents } from "../../repo/snapshot.ts";
import { type LineRange, splitLines } from "../../text/ranges.ts";
import { redactSecrets } from "../../text/safe-text.ts";

/** A cited line may be off by a doc comment or an import or two and still lead the reader to the right place. */
const SLACK_LINES = 3;
const LONGEST_LINE = 1_000;
const DECLARES =
  "function\\*?|def|fn|func(?: \\([^()]{0,80}\\))?|fun|class|struct|interface|trait|enum|type|const|let|var|val|message";

export interface Sighting {
  path: string;
  line: number;
  text: string;
}

/** The lines that name `symbol`, an identifier, as a whole word. */
export function linesNaming(lines: readonly string[], symbol: string): number[] {
  const word = new RegExp(`(?<![\\w$])${escaped(symbol)}(?![\\w$])`);
  return lines.flatMap((text, index) => (word.test(text) ? [index + 1] : []));
}

/** Where a file declares `symbol`, in the ways that most languages do. */
export function declarationIn(path: string, lines: readonly string[], symbol: string): Sighting | undefined {
  const name = escaped(symbol);
  const declaration = new RegExp(
    `\\b(?:${DECLARES}) ${name}(?![\\w$])|^\\s*(?:[\\w<>[\\]*&]+ ){0,5}${name}\\([^;]*\\{$`,
  );
  const index = lines.findIndex(
    (text) => text.length < LONGEST_LINE && text.includes(symbol) && declaration.test(text),
  );
  return index < 0 ? undefined : sighting(path, lines, index + 1);
}

export function findDeclaration({ files }: Contents, symbol: string): Sighting | undefined {
  for (const [path, text] of files) {
    if (!text.includes(symbol) || hasDocumentExtension(path) || isSecretPath(path)) continue;
    const found = declarationIn(path, splitLines(text), symbol);
    if (found) return found;
  }
  return undefined;
}

/** Whether the cited lines name the symbol, or lie in the indented body of a line that does. */
export function isAt(lines: readonly string[], naming: readonly number[], cited: LineRange): boolean {
  if (naming.some((line) => line >= cited.line - SLACK_LINES && line <= cited.endLine + SLACK_LINES)) return true;
  const above = naming.findLast((line) => line < cited.line);
  if (above === undefined) return false;
  const indent = indentOf(lines[above - 1] ?? "");
  return lines
    .slice(above, cited.line)
    .every((text) => isBlank(text) || indentOf(text) > indent || /^\s*[){]/.test(text));
}

export function sighting(path: string, lines: readonly string[], line: number): Sighting {
  return {
    path,
    line,
    text: redactSecrets(lines[line - 1] ?? "")
      .trim()
      .slice(0, 200),
  };
}

function escaped(symbol: string): string {
  return symbol.replaceAll("$", "\\$");
}
