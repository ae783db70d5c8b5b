import { z } from "zod";
import { writablePath } from "../repo/paths.ts";
import type { FileChange } from "../repo/snapshot.ts";
import { InputError } from "../text/errors.ts";
import { type GitHub, ifFound, type Repository, statusOf } from "./client.ts";
import { isRefusal } from "./failures.ts";
import { branchTip } from "./pulls.ts";
import { isRegularFile, openTree, type Tree } from "./tree.ts";

interface NewCommit {
  parent: string;
  files: readonly FileChange[];
  message: string;
}

type Committed = { committed: string } | { unchanged: true } | { refused: "moved" | "forbidden" };

const FORBIDDEN = { refused: "forbidden" } as const;
const EXECUTABLE = "100755";
/** How far under later pushes a commit is looked for whose reply was lost. */
const MAX_LATER_COMMITS = 20;

const Sha = z.object({ sha: z.string() });
const Commit = z.object({ tree: Sha, parents: z.array(Sha) });

/**
 * Adds one commit to a branch that stands at `parent`, and never forces. Repeated after a lost reply, it finds the
 * commit that it made. Throws `InputError` rather than replace a folder, a symbolic link or a submodule.
 */
export async function commitFiles(
  github: GitHub,
  repository: Repository,
  { branch, ...commit }: NewCommit & { branch: string },
): Promise<Committed> {
  const { parent } = commit;
  const existing = openTree(github, repository, parent);
  for (const { path } of commit.files) await requireRoomFor(existing, writablePath(path));
  const written = await unlessRefused(writeTree(github, repository, existing, commit));
  if (!written) return FORBIDDEN;
  if (!written.differs) return { unchanged: true };
  const { tree } = written;

  /** Undefined while the branch is still at the parent. */
  async function outcomeSoFar(): Promise<Committed | undefined> {
    const tip = await branchTip(github, repository, branch);
    if (tip === parent) return undefined;
    const next = tip && (await firstCommitAfter(github, repository, parent, tip));
    return next && (await holds(github, repository, next, { parent, tree }))
      ? { committed: next }
      : { refused: "moved" };
  }

  // Looking first matters even on a first try: on a branch that was reset, a fast-forward would undo the reset.
  const earlier = await outcomeSoFar();
  if (earlier) return earlier;
  const sha = await unlessRefused(writeCommit(github, repository, commit, tree));
  if (!sha) return FORBIDDEN;
  const update = { ...repository, ref: `heads/${branch}`, sha, force: false };
  if (await unlessRefused(github.request("PATCH /repos/{owner}/{repo}/git/refs/{ref}", update)))
    return { committed: sha };
  // A protected branch and a lost race are both 422.
  return (await outcomeSoFar()) ?? FORBIDDEN;
}

/** Points a ref under `refs/preflight/` at `parent` plus these files. Saving the same files again keeps the commit. */
export async function savePrototypeRef(
  github: GitHub,
  repository: Repository,
  { ref, ...commit }: NewCommit & { ref: string },
): Promise<{ saved: string } | typeof FORBIDDEN> {
  if (!ref.startsWith("refs/preflight/")) throw new Error(`${ref} is not Preflight's to overwrite.`);
  const address = { ...repository, ref: ref.slice("refs/".length) };

  async function save(): Promise<string> {
    const { tree } = await writeTree(github, repository, openTree(github, repository, commit.parent), commit);
    const found = await ifFound(github.request("GET /repos/{owner}/{repo}/git/ref/{ref}", address));
    const current = found && z.object({ object: Sha }).parse(found.data).object.sha;
    if (current && (await holds(github, repository, current, { parent: commit.parent, tree }))) return current;

    const sha = await writeCommit(github, repository, commit, tree);
    const created =
      !current &&
      (await unlessRefused(github.request("POST /repos/{owner}/{repo}/git/refs", { ...repository, ref, sha })));
    if (!created) await github.request("PATCH /repos/{owner}/{repo}/git/refs/{ref}", { ...address, sha, force: true });
    return sha;
  }

  const saved = await unlessRefused(save());
  return saved ? { saved } : FORBIDDEN;
}

async function requireRoomFor(existing: Tree, path: string): Promise<void> {
  const names = path.split("/");
  for (let depth = 1; depth <= names.length; depth++) {
    const step = names.slice(0, depth).join("/");
    const entry = await existing.find(step);
    if (!entry) return;
    if (step === path ? isRegularFile(entry) : entry.type === "tree") continue;
    throw new InputError(
      `${path} cannot be committed: ${step} is not a plain ${step === path ? "file" : "folder"}. Move it first.`,
    );
  }
}

async function writeTree(
  github: GitHub,
  repository: Repository,
  existing: Tree,
  { parent, files }: NewCommit,
): Promise<{ tree: string; differs: boolean }> {
  const base_tree = (await readCommit(github, repository, parent)).tree.sha;
  if (files.length === 0) return { tree: base_tree, differs: false };
  // Content goes inline: a blob apiece would count against the limit of 80 content-creating requests a minute.
  const tree = await Promise.all(
    files.map(async (file) => {
      const path = writablePath(file.path);
      const mode = (await existing.find(path))?.mode === EXECUTABLE ? EXECUTABLE : "100644";
      return { path, mode, type: "blob", content: file.content } as const;
    }),
  );
  const { data } = await github.request("POST /repos/{owner}/{repo}/git/trees", { ...repository, base_tree, tree });
  const { sha } = Sha.parse(data);
  return { tree: sha, differs: sha !== base_tree };
}

/** Names no author, so that GitHub credits the App and signs the commit. */
async function writeCommit(
  github: GitHub,
  repository: Repository,
  { parent, message }: NewCommit,
  tree: string,
): Promise<string> {
  const commit = { ...repository, message, tree, parents: [parent] };
  return Sha.parse((await github.request("POST /repos/{owner}/{repo}/git/commits", commit)).data).sha;
}

async function readCommit(github: GitHub, repository: Repository, commit_sha: string): Promise<z.infer<typeof Commit>> {
  const route = "GET /repos/{owner}/{repo}/git/commits/{commit_sha}";
  return Commit.parse((await github.request(route, { ...repository, commit_sha })).data);
}

async function holds(
  github: GitHub,
  repository: Repository,
  sha: string,
  wanted: { parent: string; tree: string },
): Promise<boolean> {
  const { tree, parents } = await readCommit(github, repository, sha);
  return tree.sha === wanted.tree && parents[0]?.sha === wanted.parent;
}

/** Commit by commit, because a comparison names its first commit only beside the diff, which can time out. */
async function firstCommitAfter(
  github: GitHub,
  repository: Repository,
  base: string,
  head: string,
): Promise<string | undefined> {
  let commit: string | undefined = head;
  for (let later = 0; commit !== undefined && later <= MAX_LATER_COMMITS; later++) {
    const parent: string | undefined = (await readCommit(github, repository, commit)).parents[0]?.sha;
    if (parent === base) return commit;
    commit = parent;
  }
  return undefined;
}

async function unlessRefused<T>(write: Promise<T>): Promise<T | undefined> {
  try {
    return await write;
  } catch (error) {
    if (isRefusal(error) || statusOf(error) === 409) return undefined;
    throw error;
  }
}
