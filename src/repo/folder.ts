import { lstat, readdir, readFile, realpath } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, posix } from "node:path";
import { counted } from "../text/strings.ts";
import { collectContents, requireReadable } from "./contents.ts";
import { byPath } from "./paths.ts";
import type { Contents, Listing, Snapshot } from "./snapshot.ts";

/** Where prototypes go outside git. No snapshot shows it, or one agent could read another's work. */
export const PROTOTYPE_FOLDER = ".preflight/prototypes";

/** The folder may be a whole home directory, so the walk is short and takes the nearest files first. */
const MAX_ENTRIES = 10_000;
const SKIPPED_FOLDERS = new Set([".git", ".hg", ".svn", ".preflight-data", "node_modules", ".venv", "__pycache__"]);

/** The files under a folder that has no commit to read. */
export async function folderSnapshot(folder: string, maxEntries = MAX_ENTRIES): Promise<Snapshot> {
  const root = await realpath(folder);
  let listing: Promise<Listing> | undefined;
  let contents: Promise<Contents> | undefined;

  function list(): Promise<Listing> {
    listing ??= walk(root, maxEntries);
    return listing;
  }

  async function read(path: string): Promise<Uint8Array | undefined> {
    const size = await sizeOf(root, path);
    if (size === undefined) return undefined;
    requireReadable(path, size);
    return readFile(join(root, path)).catch(() => undefined);
  }

  async function loadContents(): Promise<Contents> {
    const { files, complete } = await list();
    const collector = collectContents();
    let whole = complete;
    for (const { path } of files.filter((file) => collector.admits(file))) {
      const bytes = await read(path);
      if (bytes) collector.add(path, bytes);
      else whole = false;
    }
    return collector.finish(
      whole ? undefined : `Only part of the folder could be read (${counted(files.length, "file")} listed).`,
    );
  }

  return { commit: undefined, list, read, contents: () => (contents ??= loadContents()) };
}

async function walk(root: string, maxEntries: number): Promise<Listing> {
  const files: Listing["files"] = [];
  const folders = [""];
  let room = maxEntries;
  let complete = true;
  for (const folder of folders) {
    const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(() => undefined);
    if (!entries || entries.length > room) complete = false;
    const taken = (entries ?? [])
      .map((entry) => ({ entry, path: posix.join(folder, entry.name) }))
      .sort(byPath)
      .slice(0, room)
      .filter(({ path }) => !isHidden(root, path));
    room -= taken.length;
    await Promise.all(
      taken.map(async ({ entry, path }) => {
        if (entry.isDirectory()) folders.push(path);
        const stats = entry.isFile() ? await lstat(join(root, path)).catch(() => undefined) : undefined;
        if (stats) files.push({ path, size: stats.size });
      }),
    );
    if (room === 0 && !complete) break;
  }
  return { files: files.sort(byPath), complete };
}

/** Undefined unless every step of the path is a real folder and the last is a regular file. */
async function sizeOf(root: string, path: string): Promise<number | undefined> {
  const names = path.split("/");
  if (names.some((name) => /^\.{0,2}$/.test(name) || name.includes("\\"))) return undefined;
  let reached = "";
  for (const name of names) {
    reached = posix.join(reached, name);
    const stats = isHidden(root, reached) ? undefined : await lstat(join(root, reached)).catch(() => undefined);
    if (reached === path) return stats?.isFile() ? stats.size : undefined;
    if (!stats?.isDirectory()) break;
  }
  return undefined;
}

function isHidden(root: string, path: string): boolean {
  const name = posix.basename(path).toLowerCase();
  if (SKIPPED_FOLDERS.has(name) || `/${path.toLowerCase()}`.endsWith(`/${PROTOTYPE_FOLDER}`)) return true;
  // Dot files in a home directory are a person's settings, history and tokens, not a project.
  return name.startsWith(".") && name !== ".github" && name !== ".preflight" && dirname(join(root, path)) === homedir();
}
