import { posix } from "node:path";
import { type Document, hasAttachmentExtension, lineAt } from "../document/document.ts";
import { decodeUrl, scanLinks } from "../document/links.ts";
import { proseOf } from "../document/prose.ts";
import { rangeAt } from "../text/ranges.ts";

/** Another file that a document names in a way that makes it part of the text. */
export interface Reference {
  /** As written. */
  target: string;
  /** From the repository's root. Undefined when it leads out of the repository. */
  path: string | undefined;
}

const MARKDOWN_INCLUDES = [/^--8<-- +"([^"\n]{1,300})"/gm, /^\{\{#include +([^\s:}]{1,300})/gm];
const INCLUDES = {
  markdown: MARKDOWN_INCLUDES,
  mdx: [...MARKDOWN_INCLUDES, /^import \w{1,80} from ["'](\.[^"'\n]{1,300}\.mdx?)["']/gm],
  rst: [/^ *\.\. +include:: +([^\s<]\S{0,300})/gm],
  asciidoc: [/^include::([^\s[\]{}]{1,300})\[/gm],
  text: [],
} satisfies Record<Document["format"], RegExp[]>;
/** Matches a text that may include another file, whatever its format. */
export const INCLUDE_MARKUP = new RegExp(
  [...new Set(Object.values(INCLUDES).flat())].map(({ source }) => source).join("|"),
  "m",
);
const SCHEMA_REFERENCE = /\$ref["']?: *["']?([^\s"'#]{1,300})/g;
const ADDRESS = /^(?:[a-z][\w+.-]*:|\/\/|www\.)/i;

/** The files that a document includes, or that a schema refers to with `$ref`. */
export function includesOf(document: Document): Reference[] {
  const isSchema = hasAttachmentExtension(document.path);
  const targets = (isSchema ? [SCHEMA_REFERENCE] : INCLUDES[document.format])
    .flatMap((pattern) => [...document.text.matchAll(pattern)])
    .filter(({ index }) => isSchema || !isExample(document, index))
    .map(([, target = ""]) => target);
  return referencesTo(document, targets);
}

/** The files that a document links to. */
export function linksOf(document: Document): Reference[] {
  const inRst = document.format === "rst" ? proseOf(document).text.matchAll(/<([^\s<>]{1,300})>`/g) : [];
  const targets = [...scanLinks(document).map(({ url }) => url), ...Array.from(inRst, ([, url = ""]) => url)];
  return referencesTo(document, targets);
}

export function referencesTo(document: Document, targets: readonly string[]): Reference[] {
  const files = targets.map((target) => decodeUrl(target.replace(/[?#].*/s, "")));
  return [...new Set(files)]
    .filter((target) => target !== "" && !ADDRESS.test(target))
    .map((target) => {
      const path = posix.normalize(target.startsWith("/") ? `.${target}` : `${posix.dirname(document.path)}/${target}`);
      return { target, path: path.startsWith("../") ? undefined : path };
    });
}

/** AsciiDoc obeys an include inside a listing too. */
function isExample(document: Document, offset: number): boolean {
  return document.format !== "asciidoc" && rangeAt(document.codeBlocks, lineAt(document, offset)) !== undefined;
}
