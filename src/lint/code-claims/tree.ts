import { posix } from "node:path";
import { decodeText } from "../../document/decode.ts";
import { withoutBase64 } from "../../document/embedded.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Listing, Snapshot } from "../../repo/snapshot.ts";
import { unlessRefused } from "../../text/errors.ts";
import { splitLines } from "../../text/ranges.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import type { Claim } from "./claims.ts";

const LARGEST_FILE_BYTES = 1024 * 1024;

/** One sentence for every stage that it affects, so that the report says it once. */
export const PARTLY_LISTED =
  "The repository is too large to list in full, so no cited path was called missing, and some of its files and its own roles may have gone unseen.";

/** A commit's listing, arranged for looking up names. Folders end in `/`. */
export interface Tree {
  complete: boolean;
  sizes: ReadonlyMap<string, number>;
  /** Files and folders, by their last name. */
  byName: ReadonlyMap<string, string[]>;
  has(path: string): boolean;
}

export function treeOf({ files, complete }: Listing): Tree {
  const sizes = new Map(files.map(({ path, size }) => [path, size]));
  const paths = new Set(sizes.keys());
  for (const { path } of files) {
    for (let folder = folderOf(path); folder !== "" && !paths.has(folder); folder = folderOf(folder)) paths.add(folder);
  }
  const byName = new Map<string, string[]>();
  for (const path of paths) {
    const namesakes = byName.get(posix.basename(path)) ?? [];
    byName.set(posix.basename(path), namesakes);
    namesakes.push(path);
  }
  return { complete, sizes, byName, has: (path) => paths.has(path) };
}

/** Empty for the root. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/", path.length - 2) + 1);
}

/** The path that a claim means if it is taken at its word: a link from the document's folder, a name from the root. */
export function literalPath(documentPath: string, { path, isLink }: Claim): string {
  if (path.startsWith("/")) return posix.normalize(path).slice(1);
  return posix.normalize(isLink || path.startsWith("../") ? folderOf(documentPath) + path : path);
}

/** What a claim may mean. People leave out the leading folders of a name, so there can be several. */
export function resolveClaim(tree: Tree, documentPath: string, claim: Claim): string[] {
  const nearby = posix.normalize(folderOf(documentPath) + claim.path);
  const exact = [literalPath(documentPath, claim), nearby].find((path) => tree.has(path) || tree.has(`${path}/`));
  if (exact !== undefined) return [exact];
  if (claim.isLink && !claim.path.startsWith("/")) return [];
  const ending = `/${claim.path.replace(/^(?:\.{0,2}\/)+/, "")}`;
  return (tree.byName.get(posix.basename(ending)) ?? []).filter((path) => path.endsWith(ending));
}

export function isReadable(tree: Tree, path: string): boolean {
  return !isSecretPath(path) && (tree.sizes.get(path) ?? Number.POSITIVE_INFINITY) <= LARGEST_FILE_BYTES;
}

/** With secrets redacted. Undefined for a file that is binary or not there. */
export async function readLines(repo: Snapshot, path: string): Promise<string[] | undefined> {
  const bytes = await repo.read(path);
  return bytes && unlessRefused(() => splitLines(redactSecrets(withoutBase64(decodeText(bytes, path)))));
}
