import { align, type Edit } from "../document/align.ts";
import { withoutBase64 } from "../document/embedded.ts";
import type { Conformance } from "../finding/conformance.ts";
import { leftOutByName } from "../proposal/code-files.ts";
import { formatSize, textOf } from "../repo/contents.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import { artifact } from "../text/artifact.ts";
import { InputError } from "../text/errors.ts";
import { sha256 } from "../text/hash.ts";
import { type LineRange, mergeRanges, splitLines } from "../text/ranges.ts";
import { redactSecrets } from "../text/safe-text.ts";
import { counted } from "../text/strings.ts";
import type { ConformRequest } from "./context.ts";

export const MAX_DIFF_FILES = 300;
export const MAX_DIFF_BYTES = 300 * 1024;
/** Enough to show most of the function around a change, which saves a turn with the tools. */
const CONTEXT_LINES = 15;
const GENERATED_HEADER = /@generated\b|\bgenerated\b.*\bdo not edit\b/i;
const HEADER_LINES = 5;

export interface ChangedFile {
  path: string;
  /** The lines that are new, and those on either side of a deletion. */
  touched: LineRange[];
  /** For a prompt. */
  shown: string;
}

export interface Diff {
  files: ChangedFile[];
  leftOut: Conformance["left_out"];
}

/** What the branch changes, apart from proposals. Throws `InputError` when that is nothing, or past a limit. */
export async function readDiff(
  repo: Snapshot,
  { changes: { files, deleted }, mergeBase }: ConformRequest,
  isProposal: (path: string) => boolean,
): Promise<Diff> {
  const gone = deleted.map((path) => ({ path, basePath: path, isDeleted: true }));
  const changes = [...files, ...gone].filter(({ path }) => !isProposal(path));
  const count = changes.filter(({ path }) => !leftOutByName(path)).length;
  if (count > MAX_DIFF_FILES) throw tooLarge(`changes ${counted(count, "file")}, and the limit is ${MAX_DIFF_FILES}`);

  const diff: Diff = { files: [], leftOut: [] };
  let bytes = 0;
  for (const change of changes) {
    const file = leftOutByName(change.path) ?? (await changedFile(repo, mergeBase, change));
    if (typeof file === "string") diff.leftOut.push({ path: change.path, reason: file });
    else {
      diff.files.push(file);
      bytes += Buffer.byteLength(file.shown);
    }
    if (bytes > MAX_DIFF_BYTES) throw tooLarge(`is over the limit of ${formatSize(MAX_DIFF_BYTES)}`);
  }
  if (diff.files.length > 0) return diff;
  const skipped = diff.leftOut.length > 0 ? `, apart from ${counted(diff.leftOut.length, "file")} left out` : "";
  throw new InputError(`No code has changed since the base${skipped}, so nothing was compared. Commit the code first.`);
}

/** As a model is shown it: without secrets, and with every line where it was. Undefined for a binary file. */
export function codeText(bytes: Uint8Array | undefined): string | undefined {
  const text = bytes ? textOf(bytes) : "";
  return text && redactSecrets(withoutBase64(text));
}

export function hashOfFile(bytes: Uint8Array | undefined): string {
  return sha256(codeText(bytes) ?? "").slice(0, 16);
}

function tooLarge(how: string): InputError {
  return new InputError(`The diff ${how}, so nothing was compared. Split the change, or choose a nearer base.`);
}

async function changedFile(
  repo: Snapshot,
  mergeBase: Snapshot,
  { path, basePath, isDeleted }: { path: string; basePath: string | undefined; isDeleted?: boolean },
): Promise<ChangedFile | "binary" | "generated"> {
  if (isDeleted) return { path, touched: [], shown: artifact(`deleted file ${path}`, "") };
  const [old, fresh] = [
    basePath === undefined ? "" : codeText(await mergeBase.read(basePath)),
    codeText(await repo.read(path)),
  ];
  if (fresh === undefined) return "binary";
  const [before, after] = [splitLines(old ?? ""), splitLines(fresh)];
  // Only the base's header counts, or a comment could take a file out of the comparison.
  if (before.slice(0, HEADER_LINES).some((line) => GENERATED_HEADER.test(line))) return "generated";
  const edits = align(before, after);
  const touched = edits.map(({ after: { start, end } }) =>
    end > start ? { line: start + 1, endLine: end } : { line: Math.max(1, start), endLine: start + 1 },
  );
  const label = basePath === undefined ? "added file" : basePath === path ? "changed file" : `${basePath}, moved to`;
  return { path, touched, shown: artifact(`${label} ${path}`, hunksText(before, after, edits)) };
}

function hunksText(before: readonly string[], after: readonly string[], edits: readonly Edit[]): string {
  const added = new Set<number>();
  const removedAbove = new Map<number, string[]>();
  for (const edit of edits) {
    for (let line = edit.after.start + 1; line <= edit.after.end; line++) added.add(line);
    removedAbove.set(edit.after.start + 1, before.slice(edit.before.start, edit.before.end));
  }
  const hunks = edits.map(({ after: { start, end } }) => ({
    line: Math.max(1, start + 1 - CONTEXT_LINES),
    // One past the last line, for what was removed from the end.
    endLine: Math.min(after.length + 1, end + CONTEXT_LINES),
  }));
  const rowsAt = (line: number): string[] => [
    ...(removedAbove.get(line) ?? []).map((text) => `-| ${text}`),
    ...(line > after.length ? [] : [`${line}${added.has(line) ? "+" : ""}| ${after[line - 1]}`]),
  ];
  return mergeRanges(hunks)
    .map(({ line, endLine }) => Array.from({ length: endLine - line + 1 }, (_, index) => rowsAt(line + index)))
    .map((rows) => rows.flat().join("\n"))
    .join("\n…\n");
}
