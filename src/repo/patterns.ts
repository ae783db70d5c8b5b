import { RE2JS, RE2JSException } from "re2js";
import { globMistake, globSource } from "../config/glob.ts";
import { InputError } from "../text/errors.ts";
import { repoPath } from "./paths.ts";

/** Matching is linear in the text, but also in the compiled pattern, which a counted repeat can make huge. */
const LARGEST_PROGRAM = 500;
const LONGEST_PATTERN = 300;

/** A model's regular expression, on an engine that never backtracks. `^` and `$` match at each line. */
export function compilePattern(pattern: string): RE2JS {
  if (pattern === "" || pattern.length > LONGEST_PATTERN) {
    throw new InputError(`A pattern must have 1 to ${LONGEST_PATTERN} characters.`);
  }
  return compile(pattern, RE2JS.MULTILINE);
}

/** Selects by a folder, a file or a glob. */
export function pathFilter(input = ""): (path: string) => boolean {
  if (/^[./]?\/?$/.test(input)) return () => true;
  const wanted = repoPath(input);
  if (!/[*?]|\{.*,/.test(wanted)) return (path) => path === wanted || path.startsWith(`${wanted}/`);
  // As in .gitignore, a glob without a folder matches at any depth. Brackets are literal, as in app/[id]/page.tsx.
  const pattern = (wanted.includes("/") ? wanted : `**/${wanted}`).replaceAll("[", "[[]");
  const mistake = globMistake(pattern);
  if (mistake) throw new InputError(`That glob ${mistake}`);
  const glob = compile(`^(?:${globSource(pattern)})$`, 0);
  return (path) => glob.test(path.normalize("NFC"));
}

function compile(source: string, flags: number): RE2JS {
  try {
    const compiled = RE2JS.compile(source, flags);
    if (compiled.programSize() <= LARGEST_PROGRAM) return compiled;
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    throw new InputError(
      `${error.message}. Patterns use RE2 syntax, without look-around or back-references. Escape punctuation with \\.`,
    );
  }
  throw new InputError(
    "That pattern is too complex. Use a shorter one, with + or * in place of a long counted repeat.",
  );
}
