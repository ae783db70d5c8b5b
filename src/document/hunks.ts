import { type LineRange, mergeRanges } from "../text/ranges.ts";
import { align } from "./align.ts";

const CONTEXT_LINES = 3;
const HUNK_HEADER = /(?<=^|\n)@@ -\d+(?:,\d+)? \+(\d+)(?:,(\d+))? @@/g;

/** The lines of the new file that each hunk of a unified diff shows. */
export function patchHunks(patch: string): LineRange[] {
  return Array.from(patch.matchAll(HUNK_HEADER), ([, start, count = "1"]) => ({
    line: Number(start),
    endLine: Number(start) + Number(count) - 1,
  })).filter(({ line, endLine }) => endLine >= line);
}

/** What `patchHunks` would give for git's diff of these two texts, for when GitHub sends no patch. */
export function localHunks(beforeText: string, afterText: string): LineRange[] {
  const lines = linesWithEndings(afterText);
  const hunks = align(linesWithEndings(beforeText), lines).map(({ after }) => ({
    line: Math.max(1, after.start + 1 - CONTEXT_LINES),
    endLine: Math.min(lines.length, after.end + CONTEXT_LINES),
  }));
  return mergeRanges(hunks).filter(({ line, endLine }) => endLine >= line);
}

/** To git, a last line that gains a line break has changed. */
function linesWithEndings(text: string): string[] {
  return text.match(/[^\n]+\n?|\n/g) ?? [];
}
