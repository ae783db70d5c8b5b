import { posix } from "node:path";
import { type Document, lineAt } from "../../document/document.ts";
import { decodeUrl, scanLinks } from "../../document/links.ts";
import { proseOf } from "../../document/prose.ts";
import { type LineRange, rangeAt, type Span, spanAt } from "../../text/ranges.ts";
import { type Sentence, type Stance, sentenceAround, speaksOfThePresent, stanceOf } from "./stance.ts";

/** A place where the document names a file or a folder. The span is the name alone. */
export interface Claim extends Span {
  /** As written. A folder ends in `/`. */
  path: string;
  isLink: boolean;
  lines: LineRange | undefined;
  symbol: string | undefined;
  stance: Stance;
  /** The sentence, for a finding's quote. */
  sentence: Span;
}

/** Mentions past this many are not read. */
export const MAX_MENTIONS = 2_000;
const LONGEST_MENTION = 300;
const FILE_NAME =
  /(?:\.(?:[cm]?[jt]sx?|py|pyi|go|rs|rb|java|kts?|scala|swift|cs|fs|php|c|cc|cpp|cu|h|hpp|mm?|exs?|erl|hs|ml|clj|lua|dart|zig|sol|vue|svelte|sh|ps1|sql|proto|thrift|graphql|prisma|tf|hcl|nix|gradle|cmake|bzl|json|ya?ml|toml|ini|cfg|conf|xml|html|s?css|mdx?|rst|adoc|txt|csv|lock|mod)|(?:^|\/)(?:Dockerfile|Makefile|CODEOWNERS))$/;
const MENTION =
  /^((?:\.{1,2}\/)*[\p{L}\p{N}_.][\p{L}\p{N}_.@+/-]*)(?:(?::|#L)(\d{1,7})(?::\d+)?(?:[-–]L?(\d{1,7}))?|(?:::?|#)([A-Za-z_$][\w$.:]*)(?:\(\))?)?$/u;
const BARE_PATH = /(?<![^\s(*|"“，。：（、])[\w.-]{1,100}(?:\/[\w.@+-]{1,100}){1,20}(?::\d+(?:-\d+)?)?(?![\w/])/g;
const HOST_NAME = /^[\w-]+(?:\.[\w-]+)*\.(?:com|org|net|io|dev|in|cn|rs|js)\//i;
const SYMBOL = /^(?:[A-Za-z_$][\w$]*(?:\.|::|#))*([A-Za-z_$][\w$]+)(?:\([^()]*\))?$/;
/** Names that look like code and not like a word: camelCase, snake_case, a call or a member. */
const CODE_LIKE = /[a-z][A-Z]|\w_\w|\(\)$|\w(?:\.|::)\w/;
const KIND = "(?:(?:function|method|class|type|struct|interface|constant|helper|handler|hook|enum|trait) )?";
const SYMBOL_BEFORE = new RegExp(
  String.raw`\x60([^\x60]{2,80})\x60+ ${KIND}(?:\(|\(?(?:(?:is |are )?(?:defined|declared|implemented|exported|lives) )?(?:in|at|from) |\(see )$`,
);
const SYMBOL_AFTER = new RegExp(
  String.raw`^(?:'s |’s | \(| (?:already )?(?:defines|exports|declares) (?:the |an? )?)${KIND}\x60+([^\x60]{2,80})\x60`,
);
const LINES_AFTER = /^,? \(?(?:at |on )?lines? (\d{1,7})(?: ?(?:[-–]|to) ?(\d{1,7}))?\b/;

const known = new WeakMap<Document, readonly Claim[]>();

/** The files that the document names in its prose and links. Code blocks are examples, and are passed over. */
export function claimsOf(document: Document): readonly Claim[] {
  const claims = known.get(document) ?? readClaims(document);
  known.set(document, claims);
  return claims;
}

function readClaims(document: Document): Claim[] {
  const { text, codeSpans } = proseOf(document);
  const links = scanLinks(document);
  const inCode = codeSpans.map(({ start, end, code }) => ({ start, end, name: code.trim() }));
  const bare = Array.from(text.matchAll(BARE_PATH), ({ 0: match, index }) => {
    const name = match.replace(/\.+$/, "");
    return { start: index, end: index + name.length, name };
  });
  // A link's label names whatever the link leads to, which may be in another project.
  const mentioned = [...inCode, ...bare]
    .filter(({ start }) => !spanAt(links, start) && text[start - 1] !== "[")
    .filter(({ name }) => name.length <= LONGEST_MENTION && isPath(MENTION.exec(name)?.[1] ?? ""))
    .toSorted((a, b) => a.start - b.start)
    .slice(0, MAX_MENTIONS)
    .map((mention) => mentionClaim(document, mention.name, mention));
  const linked = links.flatMap((link) => linkClaim(document, link.url, link) ?? []);
  return [...mentioned, ...linked].toSorted((a, b) => a.start - b.start);
}

/** Whether it says how some named piece of code is today, even without a path: "`Cart.total()` currently rounds down". */
export function describesCode(document: Document): boolean {
  const symbols = proseOf(document).codeSpans.filter(({ code }) => isSymbol(code) && CODE_LIKE.test(code));
  return symbols.slice(0, MAX_MENTIONS).some((span) => speaksOfThePresent(sentenceAround(document, span)));
}

function mentionClaim(document: Document, name: string, { start, end }: Span): Claim {
  const [, path = "", line, endLine, member] = MENTION.exec(name) ?? [];
  const sentence = sentenceAround(document, { start, end });
  const [, laterLine, laterEnd] = LINES_AFTER.exec(sentence.after) ?? [];
  const lines = line ? lineRange(line, endLine) : lineRange(laterLine, laterEnd);
  const symbol = SYMBOL.exec(member ?? symbolNear(sentence) ?? "")?.[1];
  const stance = stanceOf(document, sentence, { path, hasLine: lines !== undefined, hasSymbol: symbol !== undefined });
  return { start, end, path, isLink: false, lines, symbol, stance, sentence: sentence.span };
}

function linkClaim(document: Document, url: string, { start, end }: Span): Claim | undefined {
  const [target = "", fragment = ""] = url.split("#");
  const path = decodeUrl(target.split("?")[0] ?? "");
  const isRelative = !/^(?:[a-z][\w+.-]*:|\/\/|www\.)/i.test(path) && !HOST_NAME.test(path) && !/[{}<>$*]/.test(path);
  // A link without an extension, or to a page, is a route of whatever site is built from the repository.
  const isFile = /^\.(?!html?$)[A-Za-z]\w{0,8}$/.test(posix.extname(path));
  if (!isRelative || !isFile || rangeAt(document.codeBlocks, lineAt(document, start))) return undefined;
  const [, line, endLine] = /^L(\d{1,7})(?:-L(\d{1,7}))?$/.exec(fragment) ?? [];
  const lines = lineRange(line, endLine);
  return { start, end, path, isLink: true, lines, symbol: undefined, stance: "exists", sentence: { start, end } };
}

function isPath(path: string): boolean {
  if (HOST_NAME.test(path) || path.includes("//") || path.includes("...")) return false;
  if (path.endsWith("/")) return /\w\/\w/.test(path);
  // `.ts` is an extension, Node.js a product, and `response.json` or `console.log` may well be code.
  const isAmbiguous = /^\.\w+$|^[A-Z]\w*\.js$|^\w+\.(?:json|html|xml|csv|sql|lock|mod|conf|cfg|\w)$/.test(path);
  return FILE_NAME.test(path) && (!isAmbiguous || path === "package.json");
}

function symbolNear({ before, after }: Sentence): string | undefined {
  const symbol = (SYMBOL_BEFORE.exec(before.slice(-130)) ?? SYMBOL_AFTER.exec(after))?.[1];
  return symbol !== undefined && isSymbol(symbol) ? symbol : undefined;
}

function isSymbol(code: string): boolean {
  return code.length <= 80 && SYMBOL.test(code) && !FILE_NAME.test(code);
}

function lineRange(line: string | undefined, endLine: string | undefined): LineRange | undefined {
  return line === undefined
    ? undefined
    : { line: Number(line), endLine: Math.max(Number(line), Number(endLine ?? line)) };
}
