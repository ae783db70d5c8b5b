import { z } from "zod";
import { fetchOnce, type GitHub, type Repository } from "./client.ts";

const Entry = z.object({
  path: z.string(),
  mode: z.string(),
  type: z.string(),
  sha: z.string(),
  size: z.int().optional(),
});
type Entry = z.infer<typeof Entry>;

const Reply = z.object({ truncated: z.boolean(), tree: z.array(Entry) });

interface Entries {
  byPath: ReadonlyMap<string, Entry>;
  /** GitHub stops at 100,000 entries. */
  truncated: boolean;
}

/** What one commit holds: files, folders, symbolic links and submodules. */
export interface Tree {
  all(): Promise<Entries>;
  find(path: string): Promise<Entry | undefined>;
}

export function openTree(github: GitHub, repository: Repository, commit: string): Tree {
  const all = fetchOnce((): Promise<Entries> => fetchEntries(github, repository, commit, "1"));
  const findEntry = openFolders(github, repository);

  async function find(path: string): Promise<Entry | undefined> {
    const { byPath, truncated } = await all();
    return byPath.has(path) || !truncated ? byPath.get(path) : findEntry(commit, path);
  }

  return { all, find };
}

/** Finds a path at a commit or branch folder by folder, and so never through a link. Each folder is fetched once. */
export function openFolders(
  github: GitHub,
  repository: Repository,
): (ref: string, path: string) => Promise<Entry | undefined> {
  const folder = fetchOnce((name: string) => fetchEntries(github, repository, name));
  return async function findEntry(ref, path): Promise<Entry | undefined> {
    const slash = path.lastIndexOf("/");
    const parent = slash === -1 ? { type: "tree", sha: ref } : await findEntry(ref, path.slice(0, slash));
    return parent?.type === "tree" ? (await folder(parent.sha)).byPath.get(path.slice(slash + 1)) : undefined;
  };
}

async function fetchEntries(
  github: GitHub,
  repository: Repository,
  tree_sha: string,
  recursive?: "1",
): Promise<Entries> {
  const route = "GET /repos/{owner}/{repo}/git/trees/{tree_sha}";
  const { tree, truncated } = Reply.parse((await github.request(route, { ...repository, tree_sha, recursive })).data);
  return { byPath: new Map(tree.map((entry) => [entry.path, entry])), truncated };
}

export function isRegularFile({ type, mode }: Entry): boolean {
  return type === "blob" && mode !== "120000";
}
