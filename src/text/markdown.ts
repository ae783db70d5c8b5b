import { safeInline, safeMarkdown } from "./safe-text.ts";

/** Markdown that is already safe. What is empty or false is left out. */
type Part = string | false | null | undefined;

export function paragraphs(...parts: Part[]): string {
  return parts.filter(Boolean).join("\n\n");
}

export function page(...parts: Part[]): string {
  return `${paragraphs(...parts)}\n`;
}

/** A heading and its content; nothing when there is no content. */
export function section(heading: string, ...parts: Part[]): string {
  const content = paragraphs(...parts);
  return content && paragraphs(heading, content);
}

/** A template whose values are untrusted text. */
export function md(literals: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: literals }, ...values.map((value) => safeInline(String(value))));
}

/** A list of items that are already safe. */
export function list(items: readonly Part[]): string {
  return items
    .filter(Boolean)
    .map((item) => `- ${item}`)
    .join("\n");
}

/** A list of untrusted lines. */
export function bullets(items: readonly string[]): string {
  return list(items.map((item) => safeInline(item)));
}

/** A table of cells that are already safe; nothing when there is no row. */
export function grid(headers: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return "";
  return [headers, headers.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

/** A table of untrusted cells; nothing when there is no row. */
export function table(headers: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const cells = rows.map((row) => row.map((cell) => safeInline(String(cell))));
  return grid(headers, cells);
}

/** Content that a reader opens with a click. */
export function detailsBlock(title: string, ...parts: Part[]): string {
  return paragraphs(`<details><summary>${title}</summary>`, ...parts, "</details>");
}

/** Untrusted text of several lines, as a block quote. */
export function blockQuote(text: string): string {
  return safeMarkdown(text)
    .trim()
    .replace(/^.*$/gm, (line) => `> ${line}`.trimEnd());
}
