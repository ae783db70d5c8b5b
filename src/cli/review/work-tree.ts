import { lstat } from "node:fs/promises";
import { join } from "node:path";
import { isAttachment, isProse } from "../../proposal/file-kinds.ts";
import { type FileSource, holds, readFrom } from "../../proposal/file-source.ts";
import { workTreePaths } from "../../repo/branch.ts";
import { textOf } from "../../repo/contents.ts";
import { folderSnapshot } from "../../repo/folder.ts";
import type { LocalWorkspace } from "../host/workspace.ts";

const MAX_SEARCHED_BYTES = 1024 * 1024;

/** The documents and attachments of the work tree, uncommitted edits included. `extra` are listed even if git ignores them. */
export async function workTreeFiles(
  { root, repo }: LocalWorkspace,
  extra: readonly string[] = [],
): Promise<FileSource> {
  const tree = await folderSnapshot(root);
  const listed = repo.commit ? await workTreePaths(root) : (await repo.list()).files.map(({ path }) => path);
  const sizes = new Map<string, number>();
  for (const path of [...listed, ...extra].filter((file) => isProse(file) || isAttachment(file))) {
    const stats = await lstat(join(root, path)).catch(() => undefined);
    if (stats?.isFile()) sizes.set(path, stats.size);
  }
  async function search(text: string | RegExp): Promise<string[]> {
    const found: string[] = [];
    for (const [path, size] of sizes) {
      const bytes = size > MAX_SEARCHED_BYTES ? undefined : await tree.read(path);
      if (bytes && holds(textOf(bytes) ?? "", text)) found.push(path);
    }
    return found;
  }
  return { paths: [...sizes.keys()], read: (path) => readFrom(tree, path), search };
}
