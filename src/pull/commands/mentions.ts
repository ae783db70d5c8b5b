import type { CommandLine } from "../state/event.ts";
import { COMMANDS, isCommandName, OTHER_WORDS } from "./usage.ts";

type Meant = Pick<CommandLine, "words" | "form">;

const LONGEST_LINE = 4000;
const GREETING = "(?:hey|hi|hello|ok|okay|so|please|thanks|thank you|lgtm)";
/** What stands before words that are said to Preflight, rather than about it. */
const NEW_CLAUSE = `(?:[.!,;]\\s+|\\p{Extended_Pictographic}\\s*|^\\s?${GREETING}\\s+)`;
const FILLER = /(?<!\S)(?:please|pls|this|it|again|now|thanks)[.!,]?(?!\S)/gi;
const PLEASANTRY =
  /^(?:(?:thanks?|thank you|thx|ty|ok|okay|ack|done|fixed|will fix|will do|good catch|nice catch|agreed|got it|makes sense|lgtm|1) ?)*$/;

/** Matches `@preflight` and the App's own name, but not a team or a longer login that starts the same. */
function mentionOf(slug: string | undefined): string {
  const names = slug === undefined ? "preflight" : `preflight|${slug.replace(/[^\w-]/g, "")}`;
  return `(?<![\\w/])@(?:${names})(?:\\[bot\\])?(?![\\w/-])`;
}

/** The words of a comment's own writer: without what it quotes, and without a leading mention of the App. */
export function ownWords(text: string, slug?: string): string {
  const unquoted = text.replace(/^ {0,3}>.*$/gm, "").trim();
  return unquoted.replace(new RegExp(`^${mentionOf(slug)}[,:]?\\s*`, "i"), "");
}

/** False for thanks, and for words that open with another person's name. No model has to read those. */
export function mayBeForPreflight(text: string, slug?: string): boolean {
  const words = ownWords(text, slug);
  const mention = new RegExp(mentionOf(slug), "gi");
  if (words.startsWith("@") && text.search(mention) === -1) return false;
  return words.endsWith("?") || !isPleasantry(words.replace(mention, ""));
}

function isPleasantry(text: string): boolean {
  const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.length <= 8 && PLEASANTRY.test(words.join(" "));
}

/** What a line that starts with a mention asks for. `below` is how the comment goes on. */
export function readMention(line: string, below: string, slug?: string): Meant | undefined {
  const match = line.includes("@") && new RegExp(`^ {0,3}${mentionOf(slug)}[,:]?(.*)`, "is").exec(line);
  if (!match) return undefined;
  const rest = (match[1] ?? "").trim();
  if (rest === "" && below.trim() === "") return { words: "help" };
  const words = commandIn(rest);
  if (words !== undefined) return { words };
  return isPleasantry(`${rest} ${below}`) ? undefined : { words: `ask ${rest}`.trim(), form: "question" };
}

/** A question or a command that is addressed to Preflight in the middle of a line. Such a command never runs. */
export function readMidLine(line: string, slug?: string): Meant | undefined {
  if (line.length > LONGEST_LINE || !/@|\/preflight/i.test(line) || /^(?: {4}|\t|\s*>)/.test(line)) return undefined;
  const prose = line.replace(/`[^`]*`|<!--.*|<(?:code|pre)\b.*/gi, (code) => "`".repeat(code.length));
  const match = new RegExp(`${NEW_CLAUSE}(?:(/preflight):?(?= )|${mentionOf(slug)}[,:]?)`, "iu").exec(prose);
  if (!match) return undefined;
  const rest = line.slice(match.index + match[0].length).trim();
  const words = commandIn(rest);
  if (words !== undefined) return { words, form: "misplaced" };
  return !match[1] && prose.includes("?") ? { words: `ask ${line.trim()}`, form: "question" } : undefined;
}

/** People write sentences after a mention, and "cancel is broken" or "help me with F1" must not run anything. */
function commandIn(text: string): string | undefined {
  const sentence = text.replace(/^(?:please|pls),? +/i, "").replace(/^re-?review\b/i, "review");
  const [first = ""] = sentence.split(/\s/, 1);
  const name = first.toLowerCase().replace(/[.,:!]$/, "");
  const rest = sentence.slice(first.length).trim();
  if (name === "ask") return sentence;
  if (rest.endsWith("?")) return undefined;
  const namesFinding = /^F\d+\b/i.test(rest);
  if (OTHER_WORDS.has(name)) return namesFinding ? sentence : undefined;
  if (!isCommandName(name)) return undefined;
  const bare = rest.replace(FILLER, "").trim();
  if (COMMANDS[name].takes === "") return bare === "" ? name : undefined;
  if (name === "review")
    return bare.split(/\s+/).every((word) => /^$|[/.].|^description$|full$/i.test(word))
      ? `review ${bare}`.trim()
      : undefined;
  if (name === "answer") return /^[QD]\d+ ?=/i.test(rest) ? sentence : undefined;
  if (name === "roles") return /^[+-]/.test(rest) ? sentence : undefined;
  if (name === "apply") return /\s/.test(bare) ? undefined : `apply ${bare}`.trim();
  return /^(?:is|was|does|doesn't|isn't|says|said|has|already|section|line)\b/i.test(rest) ? undefined : sentence;
}
