import { counted } from "../text/strings.ts";
import { collectContents, MEGABYTE, requireReadable } from "./contents.ts";
import { git } from "./git.ts";
import { byPath } from "./paths.ts";
import type { Contents, Listing, Snapshot } from "./snapshot.ts";

/** About 200,000 files. */
const MAX_LISTING_BYTES = 24 * MEGABYTE;
/** Regular files only: a symbolic link has mode 120000 and a submodule 160000. */
const FILE_ENTRY = /^(100\d{3}) blob (\w+)\t(.*)$/s;

interface TreeEntry {
  path: string;
  mode: string;
  id: string;
}

interface TreeFile extends TreeEntry {
  size: number;
}

interface Tree {
  files: Map<string, TreeFile>;
  /** Object ids. */
  missing: Set<string>;
  listing: Listing;
}

/** One commit, read from git's object database. The work tree is never looked at, so no filter runs. */
export function commitSnapshot(root: string, commit: string, maxListingBytes = MAX_LISTING_BYTES): Snapshot {
  let loadedTree: Promise<Tree> | undefined;
  let loadedContents: Promise<Contents> | undefined;

  function tree(): Promise<Tree> {
    loadedTree ??= readTree(root, commit, maxListingBytes);
    return loadedTree;
  }

  async function find(path: string): Promise<TreeFile | undefined> {
    const { files, missing, listing } = await tree();
    if (files.has(path) || listing.complete || !isTreePath(path)) return files.get(path);
    const entry = (await treeEntries(root, commit, [path])).find((found) => found.path === path);
    return entry && !missing.has(entry.id) ? (await withSizes(root, [entry]))[0] : undefined;
  }

  async function loadContents(): Promise<Contents> {
    const { files, listing } = await tree();
    const collector = collectContents();
    const admitted = [...files.values()].filter((file) => collector.admits(file));
    const output = await git(root, ["cat-file", "--buffer", "--batch"], { input: idLines(admitted) });
    // Each answer is a header line, the content and a line feed.
    let start = 0;
    for (const { path, size } of admitted) {
      start = output.indexOf("\n", start) + 1;
      collector.add(path, output.subarray(start, start + size));
      start += size + 1;
    }
    return collector.finish(
      listing.complete ? undefined : `Only ${counted(files.size, "file")} of the repository could be listed.`,
    );
  }

  return {
    commit,
    list: async () => (await tree()).listing,
    contents: () => (loadedContents ??= loadContents()),
    async read(path) {
      const file = await find(path);
      if (!file) return undefined;
      requireReadable(path, file.size);
      return git(root, ["cat-file", "blob", file.id]);
    },
  };
}

export async function treeEntries(root: string, commit: string, paths: readonly string[]): Promise<TreeEntry[]> {
  if (paths.length === 0) return [];
  return parseEntries(await git(root, ["ls-tree", "-z", commit, "--", ...paths]));
}

async function readTree(root: string, commit: string, maxBytes: number): Promise<Tree> {
  const [output, objects] = await Promise.all([
    git(root, ["ls-tree", "-r", "-z", commit], { maxBytes }),
    // A partial clone lacks some files, and every other command dies on the first of them.
    git(root, ["rev-list", "--objects", "--quiet", "--missing=print", `${commit}^{tree}`]),
  ]);
  const missing = new Set(String(objects).match(/(?<=^\?)\w+/gm));
  const entries = parseEntries(output).sort(byPath);
  const files = await withSizes(
    root,
    entries.filter(({ id }) => !missing.has(id)),
  );
  return {
    files: new Map(files.map((file) => [file.path, file])),
    missing,
    listing: {
      files: files.map(({ path, size }) => ({ path, size })),
      complete: output.length < maxBytes && files.length === entries.length,
    },
  };
}

async function withSizes(root: string, entries: readonly TreeEntry[]): Promise<TreeFile[]> {
  const output = await git(root, ["cat-file", "--buffer", "--batch-check=%(objectsize)"], { input: idLines(entries) });
  const sizes = String(output).split("\n");
  return entries.map((entry, index) => ({ ...entry, size: Number(sizes[index]) }));
}

function idLines(entries: readonly TreeEntry[]): string {
  return entries.map(({ id }) => `${id}\n`).join("");
}

function parseEntries(output: Buffer): TreeEntry[] {
  // What follows the last NUL is nothing, or an entry that was cut off.
  const entries = String(output).split("\0").slice(0, -1);
  return entries.flatMap((entry) => {
    const [, mode, id, path] = FILE_ENTRY.exec(entry) ?? [];
    return mode && id && path ? [{ path, mode, id }] : [];
  });
}

function isTreePath(path: string): boolean {
  return path.length <= 4_096 && !path.includes("\0") && path.split("/").every((name) => !/^\.{0,2}$/.test(name));
}
