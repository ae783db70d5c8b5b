import { isUtf8 } from "node:buffer";
import { diffLines } from "diff";
import { InputError } from "../text/errors.ts";
import { splitLines } from "../text/ranges.ts";
import { redactSecrets } from "../text/safe-text.ts";
import { formatSize, MEGABYTE, textOf } from "./contents.ts";
import { byPath, isSecretPath, writablePath } from "./paths.ts";
import type { FileChange, Listing, Snapshot } from "./snapshot.ts";

export const OVERLAY_LIMITS = { maxFiles: 100, maxFileBytes: 256 * 1024, maxTotalBytes: 2 * MEGABYTE };
/** Comparing costs the square of this. Past it, a file counts as rewritten. */
const MAX_DIFF_EDITS = 1_000;

/** A private, writable view of a snapshot, held in memory. A refused change throws `InputError` and changes nothing. */
export interface Overlay extends Snapshot {
  write(path: string, content: string): Promise<void>;
  /** Replaces the one place where `oldText` stands. */
  edit(path: string, oldText: string, newText: string): Promise<void>;
  /** In order of path. */
  changes(): FileChange[];
  diffstat(): Promise<{ path: string; added: number; removed: number }[]>;
}

/** `files` carries on from the `changes()` of an earlier overlay. */
export function createOverlay(base: Snapshot, files: readonly FileChange[] = []): Overlay {
  const written = new Map(files.map(({ path, content }) => [writablePath(path), content]));

  function changes(): FileChange[] {
    return Array.from(written, ([path, content]) => ({ path, content })).sort(byPath);
  }

  async function read(path: string): Promise<Uint8Array | undefined> {
    const content = written.get(path);
    return content === undefined ? base.read(path) : Buffer.from(content);
  }

  async function list(): Promise<Listing> {
    const listing = await base.list();
    const kept = listing.files.filter(({ path }) => !written.has(path));
    const own = changes().map(({ path, content }) => ({ path, size: Buffer.byteLength(content) }));
    return { ...listing, files: [...kept, ...own].sort(byPath) };
  }

  async function write(input: string, content: string): Promise<void> {
    const path = changeablePath(input);
    if (content.includes("\0")) throw new InputError(`${path} was not written: only text files can be.`);
    const listed = (await base.list()).files;
    const sameSize = listed.some((file) => file.path === path && file.size === Buffer.byteLength(content));
    const original = sameSize ? await base.read(path) : undefined;
    if (original && Buffer.from(content).equals(original)) {
      written.delete(path);
      return;
    }
    refuseClash(path, [...listed.map((file) => file.path), ...written.keys()]);
    refuseExcess(path, content, written);
    written.set(path, content);
  }

  async function edit(input: string, oldText: string, newText: string): Promise<void> {
    const path = changeablePath(input);
    const bytes = await read(path);
    if (!bytes) throw new InputError(`There is no file ${path}. Write it instead.`);
    if (!isUtf8(bytes)) throw new InputError(`${path} is not UTF-8 text, so it cannot be edited. Write it anew.`);
    await write(path, replaceOnce(path, Buffer.from(bytes).toString(), oldText, newText));
  }

  return {
    commit: base.commit,
    list,
    read,
    write,
    edit,
    changes,

    async contents() {
      const contents = await base.contents();
      if (written.size === 0) return contents;
      const own = changes().map(
        ({ path, content }) => [path, redactSecrets(textOf(Buffer.from(content)) ?? "")] as const,
      );
      return { ...contents, files: new Map([...contents.files, ...own]) };
    },

    async diffstat() {
      const stat = [];
      for (const { path, content } of changes()) {
        stat.push({ path, ...countChanges(Buffer.from((await base.read(path)) ?? []).toString(), content) });
      }
      return stat;
    },
  };
}

/** Whether an edit succeeds would tell what a secret file holds. */
function changeablePath(input: string): string {
  const path = writablePath(input);
  if (isSecretPath(path)) {
    throw new InputError(`${path} is the name of a secret file. Write ${path}.example with placeholders instead.`);
  }
  return path;
}

/** Letter case is ignored, because the result must be fit to check out on macOS and Windows. */
function refuseClash(path: string, existing: readonly string[]): void {
  if (existing.includes(path)) return;
  const wanted = path.toLowerCase();
  for (const other of existing) {
    const taken = other.toLowerCase();
    if (taken === wanted) throw new InputError(`${path} differs from ${other} only in letter case. Use that name.`);
    if (taken.startsWith(`${wanted}/`)) throw new InputError(`${path} is a folder. Give the path of a file in it.`);
    if (wanted.startsWith(`${taken}/`)) throw new InputError(`${other} is a file, so it cannot hold ${path}.`);
  }
}

function refuseExcess(path: string, content: string, written: ReadonlyMap<string, string>): void {
  const { maxFiles, maxFileBytes, maxTotalBytes } = OVERLAY_LIMITS;
  const after = [...new Map(written).set(path, content).values()];
  const refused = `${path} was not written:`;
  if (Buffer.byteLength(content) > maxFileBytes) {
    throw new InputError(`${refused} a file may hold at most ${formatSize(maxFileBytes)}. Split it.`);
  }
  if (!written.has(path) && after.length > maxFiles) {
    throw new InputError(`${refused} at most ${maxFiles} files may change. Finish with those that you have.`);
  }
  if (after.reduce((sum, text) => sum + Buffer.byteLength(text), 0) > maxTotalBytes) {
    throw new InputError(`${refused} the changed files may hold at most ${formatSize(maxTotalBytes)} together.`);
  }
}

function replaceOnce(path: string, text: string, oldText: string, newText: string): string {
  if (oldText === "") throw new InputError("The text to replace is empty. Quote the lines next to the change.");
  // Files are shown with LF, so an edit of a CRLF file arrives with LF.
  const usesCrlf = text.includes("\r\n") && !/(?<!\r)\n/.test(text);
  const from = usesCrlf ? oldText.replace(/\r?\n/g, "\r\n") : oldText;
  const to = usesCrlf ? newText.replace(/\r?\n/g, "\r\n") : newText;
  const at = text.indexOf(from);
  if (at < 0)
    throw new InputError(`That text is not in ${path}. Read the file and quote it exactly, without line numbers.`);
  if (text.includes(from, at + 1)) {
    throw new InputError(`That text is in ${path} more than once. Quote more of the lines around it.`);
  }
  return text.slice(0, at) + to + text.slice(at + from.length);
}

function countChanges(before: string, after: string): { added: number; removed: number } {
  const parts = diffLines(before, after, { maxEditLength: MAX_DIFF_EDITS });
  if (!parts) return { added: splitLines(after).length, removed: splitLines(before).length };
  return {
    added: parts.reduce((sum, part) => sum + (part.added ? part.count : 0), 0),
    removed: parts.reduce((sum, part) => sum + (part.removed ? part.count : 0), 0),
  };
}
