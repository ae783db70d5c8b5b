import { AUTHORING_WORKFLOWS, type AuthoringName } from "../../run/handoff.ts";
import { clip, codeSpan } from "../../text/safe-text.ts";
import { nearest } from "../../text/strings.ts";
import { DESCRIPTION } from "../state/document.ts";
import type { CommandLine } from "../state/event.ts";
import { COMMANDS, type CommandName, isCommandName, OTHER_WORDS, Refusal, usageOf } from "./usage.ts";

export const LONGEST_REASON = 1000;
const LONGEST_QUESTION = 4000;
/** Phones and mail programs turn two hyphens into a dash. */
const FULL = /^(?:--|[–—])full$/i;
const APPLICABLE = ["decisions", ...AUTHORING_WORKFLOWS] as const;

export type Command =
  | { name: "review"; path: string | undefined; full: boolean }
  | { name: "conform"; path: string | undefined }
  | { name: "answer"; answers: { id: string; text: string }[] }
  | { name: "roles"; edits: { role: string; on: boolean }[] }
  | { name: "waive" | "reopen"; ids: string[]; reason: string }
  | { name: "override"; reason: string }
  | { name: "ask"; question: string }
  | { name: "apply"; what: (typeof APPLICABLE)[number] | undefined }
  | { name: AuthoringName; words: string[]; input: string }
  | { name: "status" }
  | { name: "help" }
  | { name: "start" | "pause" | "resume" | "cancel" };

export type CommandOf<Name extends CommandName> = Extract<Command, { name: Name }>;

/** Throws a `Refusal` with the nearest usage. */
export function parseCommand({ words, input, form }: Omit<CommandLine, "nth">): Command {
  const [first = ""] = words.split(/\s/, 1);
  if (first === "" || FULL.test(first)) return parseReview(words);
  const name = first.toLowerCase().replace(/[.,:!]$/, "");
  const rest = words.slice(first.length).trim();
  if (OTHER_WORDS.has(name)) {
    const line = lineToWrite(`waive ${rest}${/^(?:F\d+\b[\s,]*)*$/i.test(rest) ? " <reason>" : ""}`);
    throw new Refusal(`There is no command ${quoted(first)}. To set a finding aside, an approver writes ${line}`);
  }
  if (!isCommandName(name)) throw unknownCommand(first);
  if (form === "misplaced") throw new Refusal(`A command has to start its line. Write ${lineToWrite(words)}`);
  switch (name) {
    case "review":
      return parseReview(rest);
    case "conform":
      if (rest.startsWith("--")) throw misuse(name, `There is no option ${quoted(rest)}.`);
      return { name, path: barePath(rest).replace(/\/$/, "") || undefined };
    case "answer":
      return { name, answers: parseAnswers(answerLines(rest, input)) };
    case "roles":
      return { name, edits: parseRoleEdits(rest) };
    case "waive":
    case "reopen":
      return parseWaiver(name, rest, input);
    case "override":
      return { name, reason: requireText(name, toParagraphEnd(rest, input), "a reason", LONGEST_REASON) };
    case "ask":
      return { name, question: requireText(name, `${rest}\n${input}`.trim(), "a question", LONGEST_QUESTION) };
    case "apply":
      return { name, what: parseApplicable(rest.toLowerCase()) };
    case "spec":
    case "contract":
    case "replicate":
    case "entangle":
      return { name, words: rest.split(/\s+/).filter(Boolean), input: unfenced(input) };
    default:
      return { name };
  }
}

export function quoted(word: string): string {
  return codeSpan(clip(word, 80));
}

function lineToWrite(words: string): string {
  return codeSpan(`/preflight ${clip(words, LONGEST_REASON)}`);
}

function misuse(name: CommandName, mistake: string): Refusal {
  return new Refusal(`${mistake} Usage: ${usageOf(name)}`);
}

function unknownCommand(word: string): Refusal {
  const meant = nearest(word, Object.keys(COMMANDS));
  const hint = meant && isCommandName(meant) ? `Did you mean ${usageOf(meant)}?` : `${usageOf("help")} lists them.`;
  return new Refusal(`There is no command ${quoted(word)}. ${hint}`);
}

function parseReview(rest: string): Command {
  const words = rest.split(/[ \t\u00A0]/);
  const flags = words.filter((word) => word.startsWith("--") || FULL.test(word));
  const unknown = flags.find((flag) => !FULL.test(flag));
  if (unknown) throw misuse("review", `There is no option ${quoted(unknown)}.`);
  const path = barePath(words.filter((word) => !flags.includes(word)).join(" "));
  return {
    name: "review",
    path: path.toLowerCase() === DESCRIPTION ? DESCRIPTION : path || undefined,
    full: flags.length > 0,
  };
}

function barePath(typed: string): string {
  return typed
    .trim()
    .replace(/^["'`“‘](.*)["'`”’]$/, "$1")
    .replace(/^\.?\//, "");
}

function parseAnswers(rest: string): { id: string; text: string }[] {
  const [before, ...parts] = rest.split(/(?<![^\s,;])([QD]\d{1,6}) ?=/i);
  if (before?.trim() !== "" || parts.length === 0) throw misuse("answer", "Start each answer with its id and `=`.");
  return parts.flatMap((id, index) => {
    if (index % 2 === 1) return [];
    const text = (parts[index + 1] ?? "").trim().replace(/[,;]$/, "");
    return [
      { id: id.toUpperCase(), text: requireText("answer", text, `an answer to ${id.toUpperCase()}`, LONGEST_REASON) },
    ];
  });
}

function parseRoleEdits(rest: string): { role: string; on: boolean }[] {
  const words = rest.split(/[\s,]+/).filter(Boolean);
  if (words.length === 0 || words.some((word) => !/^[+-]./.test(word))) {
    throw misuse("roles", "Put `+` before a role to add it, or `-` to drop it.");
  }
  return words.map((word) => ({ role: word.slice(1).toLowerCase(), on: word.startsWith("+") }));
}

function parseWaiver(name: "waive" | "reopen", rest: string, input: string): Command {
  const [list = ""] = /^(?:[FDQ]\d{1,6}\b[\s,]*)*/i.exec(rest) ?? [];
  const ids = [...new Set(list.toUpperCase().match(/\w+/g))];
  const reason = toParagraphEnd(rest.slice(list.length).replace(/^[:–—-]\s*/, ""), input);
  if (name === "reopen") return { name, ids, reason: clip(reason, LONGEST_REASON) };
  return { name, ids, reason: requireText(name, reason, "a reason", LONGEST_REASON) };
}

function parseApplicable(word: string): (typeof APPLICABLE)[number] | undefined {
  const what = APPLICABLE.find((candidate) => candidate === word);
  if (what || word === "") return what;
  const meant = nearest(word, APPLICABLE);
  throw misuse("apply", `There is no output ${quoted(word)}.${meant ? ` Did you mean ${quoted(meant)}?` : ""}`);
}

function requireText(name: CommandName, text: string, what: string, longest: number): string {
  if (!/[\p{L}\p{N}]/u.test(text) || /^<(?:reason|question)>$/.test(text)) throw misuse(name, `That needs ${what}.`);
  if (text.length > longest) throw misuse(name, `Keep ${what} to ${longest} characters.`);
  return text;
}

/** Answers may go on, one a line, and one in words may be wrapped. What follows a bare letter is just talk. */
function answerLines(rest: string, input: string): string {
  const lines = toParagraphEnd(rest, input).split("\n");
  const startsAnswer = (line = ""): boolean => /^\s*[QD]\d+ ?=/i.test(line);
  const talk = lines.findIndex(
    (line, index) => !startsAnswer(line) && /= ?[a-z][.)]?\s*$/i.test(lines[index - 1] ?? ""),
  );
  return lines.filter((line, index) => talk === -1 || index < talk || startsAnswer(line)).join("\n");
}

/** A reason may start on the next line, or be wrapped onto it. */
function toParagraphEnd(rest: string, input: string): string {
  return `${rest}\n${input.split(/(?:^|\n)(?:[ \t]*\n|>)/, 1)[0] ?? ""}`.trim();
}

/** People wrap inline input in one code fence, to keep GitHub from formatting it. */
function unfenced(input: string): string {
  const lines = input.trim().split("\n");
  const fence = /^(`{3,}|~{3,})/.exec(lines[0] ?? "")?.[1];
  const inner = lines.slice(1, -1);
  const isWrapped = fence && lines.at(-1)?.trim() === fence && !inner.some((line) => line.startsWith(fence));
  return (isWrapped ? inner : lines).join("\n");
}
