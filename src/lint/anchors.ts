import type { Document } from "../document/document.ts";

const EXPLICIT_ANCHOR =
  /\b(?:id|name)=["']?([^\s"'<>,\]]{1,200})|\{#([^\s{}]{1,200})\}|\[(?:\[|#)([^\s[\],]{1,200})|anchor:([\w-]{1,200})/g;

export function headingTitles({ headings }: Document): string[] {
  return headings.map(({ title }) => title);
}

export function anchorsOf(document: Document, titles: readonly string[]): Set<string> {
  const explicit = Array.from(document.text.matchAll(EXPLICIT_ANCHOR), (anchor) => anchor.slice(1).join(""));
  const rendered = titles.map((title) => title.replace(/\]\([^()[\]]*\)|<[^<>]*>|\{#[^{}]*\}/g, ""));
  return new Set([...explicit, ...titles, ...rendered].map(keyOf));
}

/** Sites disagree on what becomes of punctuation in an anchor, so only letters and digits are compared. */
export function keyOf(anchor: string): string {
  return anchor
    .normalize("NFC")
    .toLowerCase()
    .replace(/^user-content-/, "")
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export function labelOf(label: string): string {
  return label
    .replace(/[\s>]+/g, " ")
    .trim()
    .toLowerCase();
}
