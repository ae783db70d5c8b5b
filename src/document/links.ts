import type { Span } from "../text/ranges.ts";
import type { Document } from "./document.ts";
import { proseOf } from "./prose.ts";
import { parseWithRemark } from "./remark.ts";

interface Link extends Span {
  url: string;
}

const MARKDOWN_LINKS = [
  /(?<!\\)!?\[[^[\]]{0,300}\]\(\s{0,9}(?:<([^<>\n]{1,500})>|([^\s()<[\]]{1,500}))(?:\s{1,9}"[^"\n]{0,200}")?\s{0,9}\)/g,
  /^ {0,3}\[(?!\^)(?:[^[\]\\\n]|\\.){1,300}\]: {0,9}(\S{1,500})/gm,
];
const LINKS = {
  markdown: MARKDOWN_LINKS,
  mdx: MARKDOWN_LINKS,
  rst: [/\.\. (?:image|figure|include|literalinclude):: {1,9}(\S{1,500})/g],
  asciidoc: [/\b(?:link:|include::)([^\s[\]{}]{1,500})\[[^[\]\n]{0,300}\]/g],
  text: [],
} satisfies Record<Document["format"], RegExp[]>;

/** The links that the line-based reader finds, in order. The same text always gives the same links. */
export function scanLinks(document: Document): Link[] {
  const { text } = proseOf(document);
  return LINKS[document.format]
    .flatMap((pattern) => [...text.matchAll(pattern)])
    .map((link) => ({ url: link[1] ?? link[2] ?? "", start: link.index, end: link.index + link[0].length }))
    .toSorted((a, b) => a.start - b.start);
}

/** Links and headings as GitHub renders them, or as the line-based reader finds them when remark cannot tell. */
export async function readLinks(document: Document): Promise<{ links: Link[]; titles: string[] }> {
  const titles = document.headings.map((heading) => heading.title);
  // To remark, what is indented inside an MDX component would be code.
  const parsed = document.format === "markdown" ? await parseWithRemark(document) : undefined;
  return { links: parsed?.links ?? scanLinks(document), titles: [...(parsed?.titles ?? []), ...titles] };
}

export function decodeUrl(url: string): string {
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}
