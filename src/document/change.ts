import { type LineRange, lastAtOrBefore, mergeRanges, type Span } from "../text/ranges.ts";
import { align, type Edit, newEffort } from "./align.ts";
import { type Document, headingAt, lineAt, lineSpan, sectionAt } from "./document.ts";
import type { Passage } from "./outline/outline.ts";
import { locationOf } from "./quote.ts";
import { unformattedWords } from "./unformat.ts";
import { type Word, wordCount } from "./words.ts";

export interface Change {
  kind: "same" | "edit" | "rewrite";
  /** Lines of the new document that hold new words. Lines that were only wrapped or formatted differently are not among them. */
  changed: LineRange[];
  /** Lines of the new document at which text was deleted and nothing put in its place. */
  deletedAt: number[];
  /** How much of the longer version is not in the other, from 0 to 1, in words. */
  share: number;
  /** The passages that changed, in the manner of a unified diff. */
  diff: string;
  /** The new words and the places of deletions, for `touches`. */
  touched: (LineRange & Span)[];
}

/** Passages that differ, and the edits among their words. */
interface Hunk extends Edit {
  oldWords: Word[];
  newWords: Word[];
  edits: Edit[];
}

export const REWRITE_SHARE = 0.5;
/** Two unrelated sentences share "of the". That does not make those words old. */
const SHORTEST_KEPT_RUN = 3;

const comparisons = new WeakMap<Document, { after: WeakRef<Document>; hunks: Hunk[] }>();

export function compareDocuments(before: Document, after: Document): Change {
  if (before.substance === after.substance) {
    return { kind: "same", changed: [], deletedAt: [], share: 0, diff: "", touched: [] };
  }
  const hunks = hunksOf(before, after);
  const written: Span[] = [];
  const deletions: Deletion[] = [];
  let [removed, added] = [0, 0];
  for (const hunk of hunks) {
    for (const edit of hunk.edits) {
      removed += edit.before.end - edit.before.start;
      added += edit.after.end - edit.after.start;
      const [first, last] = [hunk.newWords[edit.after.start], hunk.newWords[edit.after.end - 1]];
      if (first && last && edit.after.end > edit.after.start) written.push({ start: first.start, end: last.end });
      else deletions.push(deletionAt(after, hunk, edit.after.start));
    }
  }

  const kept = after.wordings.reduce((total, wording) => total + wordCount(wording), 0) - added;
  const share = Math.max(added, removed) / Math.max(1, kept + Math.max(added, removed));
  return {
    kind: share > REWRITE_SHARE ? "rewrite" : "edit",
    changed: mergeRanges(written.map((span) => placeOf(after, span))),
    deletedAt: [...new Set(deletions.map(({ line }) => line))],
    share,
    diff: hunks.map((hunk) => printHunk(before, after, hunk)).join("\n"),
    touched: [...written, ...deletions.flatMap(({ around }) => around)].map((span) => placeOf(after, span)),
  };
}

/** Whether a place in the new document quotes changed words or the place of a deletion. Without offsets, by line. */
export function touches(change: Change, place: LineRange & Partial<Span>): boolean {
  const { line, endLine, start, end } = place;
  if (start === undefined || end === undefined) {
    return change.touched.some((touched) => touched.line <= endLine && line <= touched.endLine);
  }
  return change.touched.some((touched) => touched.start < end && start < Math.max(touched.end, touched.start + 1));
}

/** The line to which the first words of `line` went. For deleted words, the line that took their place. */
export function followLine(before: Document, after: Document, line: number): number {
  if (before.hash === after.hash) return Math.max(1, Math.min(line, after.lines.length));
  const index = Math.max(
    0,
    lastAtOrBefore(before.passages, line, (passage) => passage.line),
  );
  const passage = before.passages[index];
  if (!passage) return 1;
  const hunks = hunksOf(before, after);
  const hunk = hunks[lastAtOrBefore(hunks, index, (candidate) => candidate.before.start)];
  const offset = lineSpan(before, line).start;

  const isEdited = hunk !== undefined && index < hunk.before.end;
  const twin = isEdited ? movedTo(before, after, index) : after.passages[followIndex(hunks, index)];
  if (twin) {
    const word = unformattedWords(after, twin)[wordIndexAt(unformattedWords(before, passage), offset)];
    return word ? lineAt(after, word.start) : twin.line;
  }
  if (!hunk) return 1;
  const wordIndex = followIndex(hunk.edits, wordIndexAt(hunk.oldWords, offset));
  const word = hunk.newWords[wordIndex];
  return word ? lineAt(after, word.start) : deletionAt(after, hunk, wordIndex).line;
}

function hunksOf(before: Document, after: Document): Hunk[] {
  const known = comparisons.get(before);
  if (known?.after.deref() === after) return known.hunks;
  const effort = newEffort();
  const hunks = align(before.wordings, after.wordings).map((edit) => {
    const oldWords = passagesIn(before, edit.before).flatMap((passage) => unformattedWords(before, passage));
    const newWords = passagesIn(after, edit.after).flatMap((passage) => unformattedWords(after, passage));
    return { ...edit, oldWords, newWords, edits: joinNear(align(texts(oldWords), texts(newWords), effort)) };
  });
  comparisons.set(before, { after: new WeakRef(after), hunks });
  return hunks;
}

function joinNear(edits: readonly Edit[]): Edit[] {
  const joined: Edit[] = [];
  for (const edit of edits) {
    const last = joined.at(-1);
    if (last && edit.after.start - last.after.end < SHORTEST_KEPT_RUN) {
      [last.before.end, last.after.end] = [edit.before.end, edit.after.end];
    } else {
      joined.push(edit);
    }
  }
  return joined;
}

interface Deletion {
  line: number;
  /** What a finding about the missing text could quote. */
  around: Span[];
}

/** A finding about an omission quotes the heading, so for whole passages that counts as the place too. */
function deletionAt(after: Document, hunk: Hunk, wordIndex: number): Deletion {
  const words = [hunk.newWords[wordIndex - 1], hunk.newWords[wordIndex]].filter((word) => word !== undefined);
  if (words[0]) return { line: lineAt(after, words[0].start), around: words };

  const [previous, next] = [after.passages[hunk.after.start - 1], after.passages[hunk.after.start]];
  const line = previous?.endLine ?? next?.line ?? 1;
  const lines = [headingAt(after, line)?.line, previous?.endLine, next?.line].filter((near) => near !== undefined);
  return { line, around: lines.map((near) => lineSpan(after, near)) };
}

/** The one passage that reads the same, if this one was moved and not edited. */
function movedTo(before: Document, after: Document, index: number): Passage | undefined {
  const wording = before.wordings[index] ?? "";
  const isUnique = [before, after].every(({ wordings }) => wordings.indexOf(wording) === wordings.lastIndexOf(wording));
  return isUnique ? after.passages[after.wordings.indexOf(wording)] : undefined;
}

function followIndex(edits: readonly Edit[], index: number): number {
  const edit = edits[lastAtOrBefore(edits, index, ({ before }) => before.start)];
  if (!edit) return index;
  if (index >= edit.before.end) return edit.after.end + index - edit.before.end;
  return Math.max(edit.after.start, Math.min(edit.after.start + index - edit.before.start, edit.after.end - 1));
}

/** The first word that starts at or after `offset`, or else the last. */
function wordIndexAt(words: readonly Word[], offset: number): number {
  return Math.min(words.length - 1, lastAtOrBefore(words, offset - 1, (word) => word.start) + 1);
}

function printHunk(before: Document, after: Document, hunk: Hunk): string {
  const [old, fresh] = [linesIn(before, hunk.before), linesIn(after, hunk.after)];
  const header = `@@ -${old.line},${old.lines.length} +${fresh.line},${fresh.lines.length} @@`;
  const section = sectionAt(after, fresh.line).slice(0, 80);
  const lines = [...old.lines.map((text) => `-${text}`), ...fresh.lines.map((text) => `+${text}`)];
  return `${`${header} ${section}`.trimEnd()}\n${lines.join("\n")}`;
}

/** As in a unified diff, an empty side is numbered by the line before it. */
function linesIn(document: Document, { start, end }: Span): { line: number; lines: string[] } {
  const [first, last] = [document.passages[start], document.passages[end - 1]];
  if (!first || !last || start === end) return { line: last?.endLine ?? 0, lines: [] };
  return { line: first.line, lines: document.lines.slice(first.line - 1, last.endLine) };
}

function placeOf(document: Document, span: Span): LineRange & Span {
  const { line, endLine, start, end } = locationOf(document, span);
  return { line, endLine, start, end };
}

function passagesIn(document: Document, { start, end }: Span): Passage[] {
  return document.passages.slice(start, end);
}

function texts(words: readonly Word[]): string[] {
  return words.map((word) => word.text);
}
