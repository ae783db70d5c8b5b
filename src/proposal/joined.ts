import { type Change, compareDocuments, REWRITE_SHARE } from "../document/change.ts";
import type { Document } from "../document/document.ts";
import { wordCount } from "../document/words.ts";
import { hashOf } from "../text/hash.ts";
import { type LineRange, lastAtOrBefore, type Span } from "../text/ranges.ts";

/** A line of its own between two files. No model is shown it, so no quote can run from one file into the next. */
const SEPARATOR = "\u241C";

/** A file's place in the joined text. */
export interface Part {
  file: Document;
  linesBefore: number;
  charactersBefore: number;
}

/** A proposal's files as one text with one run of line numbers, so that a quote and a line also name a file. */
export interface Joined {
  document: Document;
  parts: [Part, ...Part[]];
}

/** One file stays as it is. Several go by `path`. */
export function join(path: string, [first, ...others]: readonly [Document, ...Document[]]): Joined {
  let last = { file: first, linesBefore: 0, charactersBefore: 0 };
  const parts: Joined["parts"] = [last];
  for (const file of others) {
    last = {
      file,
      linesBefore: last.linesBefore + last.file.lines.length + 1,
      charactersBefore: last.charactersBefore + last.file.lines.join("\n").length + SEPARATOR.length + 2,
    };
    parts.push(last);
  }
  return { parts, document: others.length === 0 ? first : joinedDocument(path, parts) };
}

export function partAt({ parts }: Pick<Joined, "parts">, line: number): Part {
  return parts[lastAtOrBefore(parts, line, ({ linesBefore }) => linesBefore + 1)] ?? parts[0];
}

/** A place in a file as a place in the joined text. With a `direction` of -1, the other way round. */
export function shifted<Place extends LineRange & Partial<Span>>(place: Place, part: Part, direction = 1): Place {
  const [lines, characters] = [direction * part.linesBefore, direction * part.charactersBefore];
  const { line, endLine, start, end } = place;
  const span = start !== undefined && end !== undefined && { start: start + characters, end: end + characters };
  return { ...place, line: line + lines, endLine: endLine + lines, ...span };
}

/** Equal for the same files, whatever they are called. For one file it is that file's. */
export function fingerprintOf(files: readonly { fingerprint: string }[]): string {
  const fingerprints = files.map(({ fingerprint }) => fingerprint).toSorted();
  return fingerprints.length === 1 && fingerprints[0] ? fingerprints[0] : hashOf(fingerprints);
}

/** How the joined text came from `before`, which has each part's earlier version if it had one, and from `removed`. */
export function joinedChange(
  { parts }: Joined,
  before: readonly (Document | undefined)[],
  removed: readonly Document[] = [],
): Change {
  const changes = parts.map((part, index) => {
    const old = before[index];
    const change = old ? compareDocuments(old, part.file) : allNew(part.file);
    return { part, change, words: Math.max(wordsIn(part.file), old ? wordsIn(old) : 0) };
  });
  if (changes.length === 1 && changes[0] && removed.length === 0) return changes[0].change;

  const lost = sum(removed.map(wordsIn));
  const differing = sum(changes.map(({ change, words }) => change.share * words)) + lost;
  const share = differing / Math.max(1, sum(changes.map(({ words }) => words)) + lost);
  const isSame = removed.length === 0 && changes.every(({ change }) => change.kind === "same");
  const diffs = [
    ...changes.map(({ part, change }) => change.diff && `In ${part.file.path}:\n${change.diff}`),
    ...removed.map(({ path, lines }) => [`All of ${path}:`, ...lines.map((line) => `-${line}`)].join("\n")),
  ];
  return {
    kind: isSame ? "same" : share > REWRITE_SHARE ? "rewrite" : "edit",
    share,
    changed: changes.flatMap(({ part, change }) => change.changed.map((range) => shifted(range, part))),
    touched: changes.flatMap(({ part, change }) => change.touched.map((place) => shifted(place, part))),
    deletedAt: changes.flatMap(({ part, change }) => change.deletedAt.map((line) => line + part.linesBefore)),
    diff: diffs.filter(Boolean).join("\n"),
  };
}

function joinedDocument(path: string, parts: Joined["parts"]): Document {
  const files = parts.map(({ file }) => file);
  const separated = <T>(of: (part: Part) => readonly T[], separator: (part: Part) => T): T[] =>
    parts.flatMap((part, index) => (index === 0 ? of(part) : [separator(part), ...of(part)]));
  const lines = separated(
    ({ file }) => file.lines,
    () => SEPARATOR,
  );
  return {
    path,
    lines,
    text: lines.join("\n"),
    format: parts[0].file.format,
    anchorable: true,
    hash: hashOf(files.map((file) => [file.path, file.hash])),
    fingerprint: fingerprintOf(files),
    substance: hashOf(files.map(({ substance }) => substance).toSorted()),
    wordings: files.flatMap(({ wordings }) => wordings),
    passages: parts.flatMap((part) => part.file.passages.map((passage) => shifted(passage, part))),
    codeBlocks: parts.flatMap((part) => part.file.codeBlocks.map((block) => shifted(block, part))),
    margins: separated(
      ({ file }) => file.margins,
      () => 0,
    ),
    lineStarts: separated(
      ({ file, charactersBefore }) => file.lineStarts.map((start) => start + charactersBefore),
      ({ charactersBefore }) => charactersBefore - SEPARATOR.length - 1,
    ),
    // An empty heading on the separator ends the last section of the file before.
    headings: separated(
      ({ file, linesBefore }) => file.headings.map((heading) => ({ ...heading, line: heading.line + linesBefore })),
      ({ linesBefore }) => ({ level: 1, title: "", line: linesBefore }),
    ),
  };
}

function allNew({ lines, text }: Document): Change {
  const whole = { line: 1, endLine: lines.length };
  const touched = [{ ...whole, start: 0, end: text.length }];
  return { kind: "rewrite", share: 1, changed: [whole], touched, deletedAt: [], diff: "" };
}

function wordsIn({ wordings }: Document): number {
  return sum(wordings.map(wordCount));
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
