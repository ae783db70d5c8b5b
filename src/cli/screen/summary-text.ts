import widthOf from "fast-string-width";
import { safeTerminal } from "../../text/safe-text.ts";
import type { Style } from "../../text/terminal-style.ts";

const ENTITIES = new Map([
  ["&#8203;", ""],
  ["&lt;", "<"],
  ["&gt;", ">"],
  ["&amp;", "&"],
]);
const INLINE = /\\([!-/:-@[-`{-~])|(`+) ?(.+?) ?\2(?!`)|\*\*|&(?:#8203|lt|gt|amp);|<\/?(?:details|summary)>/g;
const TABLE = /^\|.*\|$/;

/** A workflow's summary, which is Markdown made safe for GitHub, as a person would want it on a screen. */
export function summaryText(markdown: string, style: Style): string {
  const rendered: string[] = [];
  let rows: string[] = [];
  let fence: string | undefined;
  for (const line of [...safeTerminal(markdown).trim().split("\n"), ""]) {
    const marks = /^`{3,}/.exec(line)?.[0];
    if (!fence && TABLE.test(line)) {
      rows.push(line);
      continue;
    }
    rendered.push(...tableLines(rows, style));
    rows = [];
    if (marks && (!fence || line === fence)) fence = fence ? undefined : marks;
    else rendered.push(fence ? `    ${line}` : proseLine(line, style));
  }
  return rendered.join("\n").trimEnd();
}

function proseLine(line: string, style: Style): string {
  const heading = /^#{1,6} (.*)/.exec(line)?.[1];
  return style.wrap(heading === undefined ? inline(line, style) : style.bold(inline(heading, style)));
}

function inline(text: string, style: Style): string {
  return text.replace(INLINE, (match, escaped?: string, _ticks?: string, code?: string) =>
    code === undefined ? (escaped ?? ENTITIES.get(match) ?? "") : style.cyan(code),
  );
}

/** In columns where they fit, and otherwise as a few lines for each row. */
function tableLines(lines: readonly string[], style: Style): string[] {
  const rows = lines
    .filter((line) => !/^[|\s:-]+$/.test(line))
    .map((line) =>
      line
        .slice(1, -1)
        .split(/(?<!\\)\|/)
        .map((cell) => inline(cell.trim(), style)),
    );
  const [headers = [], ...body] = rows;
  const widths = headers.map((_, column) => Math.max(...rows.map((row) => widthOf(row[column] ?? ""))) + 2);
  if (widths.reduce((sum, width) => sum + width, 0) > style.width) {
    return body.flatMap(([name = "", ...cells]) => [
      style.wrap(style.bold(name), "  "),
      ...cells.map((cell, column) => style.wrap(`${style.dim(`${headers[column + 1]}:`)} ${cell}`, "    ")),
    ]);
  }
  return rows.map((row, index) => {
    const padded = row.map((cell, column) => cell + " ".repeat((widths[column] ?? widthOf(cell)) - widthOf(cell)));
    const line = `  ${padded.join("")}`.trimEnd();
    return index === 0 ? style.bold(line) : line;
  });
}
