import { findCodeSpans } from "../../text/code-spans.ts";
import { safeMarkdown, safeTerminal } from "../../text/safe-text.ts";

const BLOCK_MARKERS = /^(?:(?:\d+[.)]|[-*+]|#+) +)+/;
/** agent-foreman finds this heading anywhere in a line. */
const CRITERIA_HEADING = /#(?= acceptance criteria)/gi;

/**
 * Untrusted text as one physical line of a task file. agent-foreman would pass escapes on as they are, so a word that
 * Markdown needs escaped becomes a code span instead.
 */
export function taskLine(text: string): string {
  // Spaces in a code span may be the very output that a criterion expects.
  const line = safeTerminal(text)
    .replace(/\s+/g, (space) => (/[^ ]/.test(space) ? " " : space))
    .trim()
    .replace(BLOCK_MARKERS, "");
  const pieces: string[] = [];
  let done = 0;
  for (const { start, end } of findCodeSpans(line)) {
    pieces.push(withoutEscapes(line.slice(done, start)), line.slice(start, end));
    done = end;
  }
  pieces.push(withoutEscapes(line.slice(done)));
  const joined = pieces.reduce((left, right) =>
    left.endsWith("`") && right.startsWith("`") ? `${left} ${right}` : left + right,
  );
  return safeMarkdown(joined).replace(CRITERIA_HEADING, "#.");
}

function withoutEscapes(text: string): string {
  return text
    .replace(/ +/g, " ")
    .replaceAll("`", "'")
    .replace(/(\S+?)([.,;:]?)(?= |$)/g, (whole, word: string, stop: string, at: number) => {
      const inSentence = `a ${whole}${at + whole.length < text.length ? " a" : ""}`;
      return whole.includes("\\") || safeMarkdown(inSentence) !== inSentence ? `\`${word}\`${stop}` : whole;
    });
}
