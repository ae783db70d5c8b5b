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
  async function fetchEntries(tree_sha: string, recursive?: "1"): Promise<Entries> {
    const route = "GET /repos/{owner}/{repo}/git/trees/{tree_sha}";
    const { tree, truncated } = Reply.parse((await github.request(route, { ...repository, tree_sha, recursive })).data);
    return { byPath: new Map(tree.map((entry) => [entry.path, entry])), truncated };
  }
  const all = fetchOnce((): Promise<Entries> => fetchEntries(commit, "1"));
  const folder = fetchOnce((sha: string) => fetchEntries(sha));

  async function find(path: string): Promise<Entry | undefined> {
    const { byPath, truncated } = await all();
    if (byPath.has(path) || !truncated) return byPath.get(path);
    // Folder by folder, because the contents endpoint would follow a symbolic link.
    const slash = path.lastIndexOf("/");
    const parent = slash === -1 ? { type: "tree", sha: commit } : await find(path.slice(0, slash));
    if (parent?.type !== "tree") return undefined;
    return (await folder(parent.sha)).byPath.get(path.slice(slash + 1));
  }

  return { all, find };
}

export function isRegularFile({ type, mode }: Entry): boolean {
  return type === "blob" && mode !== "120000";
}
