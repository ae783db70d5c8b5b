import { decodeTags } from "../text/invisible.ts";
import { UNSPACED } from "./words.ts";

/** Text without the differences that copying it tends to make, and where each of its characters came from. */
export interface Normalised {
  text: string;
  starts: number[];
  ends: number[];
}

/** `typography` drops white space and emphasis. `layout` also drops link targets, task boxes and what stands before a line's words. */
export type Tolerance = "typography" | "layout";

const LINE_PREFIX = String.raw`(?<=^|\n)(?:[ \t]*\d{1,7}\+?[|\t])?(?:[ \t]*(?:>|(?:[-+*•]|\d{1,9}[.)]|#{1,6}|={1,6}|/{2,3}!?|--|;{1,3})(?=[ \t\n]))){1,20}|(?<=^|\n)[ \t]*\d{1,7}\+?[|\t]`;
const LINK_SYNTAX = String.raw`\]\([^\s()[\]]{0,2000}\)|[[\]]`;
const TASK_BOX = String.raw`\[[ xX~-]\](?=[\s*])`;
const TOKEN = String.raw`[A-Za-z0-9]+(?!\p{M})|[^\S\n]+|\*+|_+|~~|\\(?=[!-/:-@[-\x60{-~])|\P{M}\p{M}{0,8}|\p{M}`;
const TOKENS = {
  typography: new RegExp(TOKEN, "gu"),
  layout: new RegExp(`(${LINE_PREFIX}|${TASK_BOX}|${LINK_SYNTAX})|${TOKEN}`, "gu"),
} satisfies Record<Tolerance, RegExp>;

const SPACED_LETTER = new RegExp(String.raw`^(?![${UNSPACED}])[\p{L}\p{N}]`, "u");
const PLAIN_FORMS: readonly [RegExp, string][] = [
  [/[‘’‚‛′´“”„‟″«»「」『』"]/g, "'"],
  [/[\p{Pd}−]/gu, "-"],
  [/。/g, "."],
  [/\p{Default_Ignorable_Code_Point}|\p{Cc}/gu, ""],
];

export function normalise(source: string, tolerance: Tolerance): Normalised {
  const parts: string[] = [];
  const starts: number[] = [];
  const ends: number[] = [];
  const plainForms = new Map<string, string>();
  let afterSpace = false;
  let last = "";

  for (const { 0: token, 1: layout, index } of source.matchAll(TOKENS[tolerance])) {
    if (layout !== undefined) continue;
    const isWord = /^[A-Za-z0-9]+$/.test(token);
    if (!isWord && isEmphasis(source, token, index)) continue;
    const plain = isWord ? token : (plainForms.get(token) ?? plainForm(token));
    if (!isWord) plainForms.set(token, plain);
    afterSpace ||= plain === " ";
    if (plain === " " || plain === "") continue;
    // An em dash is typed as two or three hyphens.
    if (plain === "-" && last === "-" && !afterSpace) {
      ends[ends.length - 1] = index + token.length;
      continue;
    }

    // A space matters only where it parts two words: "1 000" is not "1000", but "a,b" is "a, b".
    if (afterSpace && SPACED_LETTER.test(last) && SPACED_LETTER.test(plain)) {
      parts.push(" ");
      starts.push(index);
      ends.push(index);
    }
    parts.push(plain);
    for (let at = 0; at < plain.length; at++) {
      starts.push(isWord ? index + at : index);
      ends.push(isWord ? index + at + 1 : index + token.length);
    }
    afterSpace = false;
    last = plain;
  }
  return { text: parts.join(""), starts, ends };
}

function plainForm(token: string): string {
  // NFKC would make 10² equal to 102.
  const composed = decodeTags(token).normalize(/\p{No}/u.test(token) ? "NFC" : "NFKC");
  if (/^\s+$/.test(composed) && token !== "\uFEFF") return " ";
  return PLAIN_FORMS.reduce((text, [pattern, plain]) => text.replace(pattern, plain), composed);
}

/** The marks in `user_id`, `2*3` and `a * b` carry meaning, and stay. */
function isEmphasis(source: string, token: string, index: number): boolean {
  if (token === "`" || token === "~~") return true;
  if (token === "\\") return /[!-/:-@[-`{-~]/.test(source.charAt(index + 1));
  if (!/^[*_]/.test(token)) return false;
  const before = source.charAt(source[index - 1] === "\\" ? index - 2 : index - 1);
  const around = before + source.charAt(index + token.length);
  if (/^\s\s$|^\d\d$/.test(around)) return false;
  return token === "**" || !/^[A-Za-z0-9]{2}$/.test(around);
}
