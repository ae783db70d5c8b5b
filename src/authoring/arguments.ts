import { z } from "zod";
import { hasDocumentExtension, readDocument } from "../document/document.ts";
import { isSecretPath } from "../repo/paths.ts";
import type { Handoff } from "../run/handoff.ts";
import { InputError } from "../text/errors.ts";
import { nearest } from "../text/strings.ts";
import { type AuthoringContext, pin } from "./context.ts";

const LONGEST_PATH = 1024;

export function usageError(problem: string, usage: string): InputError {
  return new InputError(`${problem}\nUsage: ${usage}`);
}

/** Takes out the known flags. Another `--word` is a mistake if it leads or is nearly a flag, else inline text. */
export function takeFlags<Flag extends string>(
  words: readonly string[],
  known: readonly Flag[],
  usage: string,
): { flags: Flag[]; rest: string[] } {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const before = words.slice(0, end);
  const rest = before.filter((word) => !known.some((flag) => flag === word));
  for (const [index, word] of rest.entries()) {
    if (!/^--[a-z][\w-]*$/i.test(word)) continue;
    const meant = nearest(word, known);
    if (meant) throw usageError(`There is no option ${word}. Did you mean ${meant}?`, usage);
    if (index === 0) throw usageError(`There is no option ${word}.`, usage);
  }
  return { flags: known.filter((flag) => before.includes(flag)), rest: [...rest, ...words.slice(end + 1)] };
}

interface CountRange {
  /** What is counted, in the plural. */
  of: string;
  min: number;
  max: number;
  fallback: number;
}

/** Takes a leading number as the count. */
export function takeCount(
  words: readonly string[],
  { of, min, max, fallback }: CountRange,
  usage: string,
): { count: number; rest: string[] } {
  const [first, ...rest] = words;
  if (first === undefined || !/^[+-]?\d+(\.\d+)?$/.test(first)) return { count: fallback, rest: [...words] };
  const count = Number(first);
  if (Number.isInteger(count) && count >= min && count <= max) return { count, rest };
  throw usageError(`The number of ${of} must be a whole number from ${min} to ${max}, not ${first}.`, usage);
}

interface Input {
  /** The file that the text starts with, or the name of the document handed on. Null for inline input. */
  path: string | null;
  text: string;
}

/**
 * The workflow's input: the file that `words` name or else the words themselves, followed by any inline text; with
 * neither, the request's default file. Undefined when there is none of these.
 */
export async function readInput(
  context: AuthoringContext,
  request: Handoff,
  words: readonly string[],
  usage: string,
): Promise<Input | undefined> {
  const argument = words.join(" ").trim();
  const inline = request.text.trim() === "" ? [] : [request.text];
  if (argument === "") {
    if (inline.length > 0) return { path: request.path, text: checked(inline) };
    const text = request.path === null ? undefined : await readNamedFile(context, request.path);
    return text === undefined ? undefined : { path: request.path, text };
  }
  const file = await readNamedFile(context, argument);
  if (file !== undefined) return { path: argument, text: checked([file, ...inline]) };
  if (isMeantAsPath(argument, request)) throw usageError(`There is no file ${argument}.`, usage);
  return { path: null, text: checked([argument, ...inline]) };
}

/** As inline input a bare file name says nothing, so a mistyped one would only spend money. */
function isMeantAsPath(argument: string, { workflow }: Handoff): boolean {
  if (!/^[\p{L}\p{N}_./\\~ -]+$/u.test(argument) || argument.includes(" /")) return false;
  if (!argument.includes(" ")) return /(?:\.[a-z]\w*|\/)$/i.test(argument);
  // "Shorten the README.md" is a requirement, though it is no spec and no example.
  return hasDocumentExtension(argument) && (workflow !== "spec" || /^\S*\//.test(argument));
}

/**
 * The text of a file that the person named, as this run first saw it; undefined when there is no such file. To see
 * an edit made during the run, pass a higher `reading`.
 */
export async function readNamedFile(context: AuthoringContext, path: string, reading = 1): Promise<string | undefined> {
  if (path.length > LONGEST_PATH || /[\n\0]/.test(path)) return undefined;
  const text = await pin(context.run, `named-file/${reading}/${path}`, z.string().nullable(), async () => {
    const bytes = await context.readFile(path);
    if (bytes === undefined) return null;
    if (isSecretPath(path)) throw new InputError(`${path} may hold secrets, so it is not read. Name another file.`);
    return readDocument(path, bytes).text;
  });
  return text ?? undefined;
}

/** Inline input is held to a document's limits. */
function checked(parts: readonly string[]): string {
  return readDocument("The input", parts.join("\n")).text;
}
