import { InputError } from "../text/errors.ts";
import { nearest } from "../text/strings.ts";

const MAX_LISTED = 20;
const LONGEST_QUOTE = 60;

/** Something wrong in a file that a person wrote by hand. */
export interface Mistake {
  line: number;
  message: string;
}

/** One `path:line: message` a line, the form that editors and terminals turn into links. */
export function mistakesError(path: string, mistakes: readonly Mistake[]): InputError {
  const listed = mistakes
    .toSorted((a, b) => a.line - b.line)
    .slice(0, MAX_LISTED)
    .map(({ line, message }) => `${path}:${line}: ${message}`);
  const more = mistakes.length - listed.length;
  return new InputError([...listed, ...(more > 0 ? [`${path}: and ${more} more.`] : [])].join("\n"));
}

export function didYouMean(word: string, valid: readonly string[]): string {
  const match = nearest(word, valid);
  return match ? `Did you mean "${match}"?` : `Use one of: ${valid.join(", ")}.`;
}

export function quoted(word: string): string {
  return JSON.stringify(word.length > LONGEST_QUOTE ? `${word.slice(0, LONGEST_QUOTE)}…` : word);
}

export function unknownRole(name: string, known: readonly string[]): string {
  return `unknown role ${quoted(name)}. ${didYouMean(name, known)}`;
}
