import { lstat, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError } from "../text/errors.ts";
import { sha256 } from "../text/hash.ts";
import { treeEntries } from "./commit.ts";
import { PROTOTYPE_FOLDER } from "./folder.ts";
import { git, resolveCommit } from "./git.ts";
import { gitRoot } from "./local.ts";
import { writablePath } from "./paths.ts";
import type { FileChange } from "./snapshot.ts";

const COMMITTER = "Preflight <preflight@localhost>";
const LONGEST_NAME = 60;

interface LocalPrototype {
  cwd: string;
  runId: string;
  agent: string;
  files: readonly FileChange[];
  message: string;
  /** The commit that the agent worked on. Without it, HEAD. */
  commit?: string | undefined;
}

export function prototypeRef(runId: string, agent: string): string {
  return `refs/preflight/${safeName(runId)}/${safeName(agent)}`;
}

/** Saving the same files again gives the same commit. The work tree, the index and the branches are not touched. */
export async function saveLocalPrototype(
  prototype: LocalPrototype,
): Promise<{ kind: "ref" | "folder"; where: string }> {
  const { cwd, runId, agent, message } = prototype;
  const files = prototype.files.map(({ path, content }) => ({ path: writablePath(path), content }));
  const root = await gitRoot(cwd);
  if (root === undefined) {
    const folder = `${PROTOTYPE_FOLDER}/${safeName(runId)}/${safeName(agent)}`;
    for (const { path, content } of files) await writeUnder(cwd, `${folder}/${path}`, content);
    return { kind: "folder", where: folder };
  }
  const ref = prototypeRef(runId, agent);
  const parent = prototype.commit ?? (await resolveCommit(root, "HEAD"));
  // fast-import needs no index, identity or signing key, and applies no filter.
  await git(root, ["fast-import", "--quiet", "--force", "--done"], {
    input: await importScript(root, { ref, parent, message, files }),
  });
  return { kind: "ref", where: ref };
}

async function importScript(
  root: string,
  commit: { ref: string; parent: string | undefined; message: string; files: readonly FileChange[] },
): Promise<string> {
  const { ref, parent, message, files } = commit;
  const paths = files.map(({ path }) => path);
  const modes = new Map((parent ? await treeEntries(root, parent, paths) : []).map(({ path, mode }) => [path, mode]));
  return [
    `commit ${ref}`,
    `committer ${COMMITTER} ${parent ? await commitTime(root, parent) : 0} +0000`,
    data(`${message.replaceAll("\0", "").trimEnd()}\n`),
    ...(parent ? [`from ${parent}`] : []),
    ...files.flatMap(({ path, content }) => [
      `M ${modes.get(path) ?? "100644"} inline "${path.replaceAll('"', '\\"')}"`,
      data(content),
    ]),
    "done\n",
  ].join("\n");
}

/** The parent's time stands in for the clock, which would make every save a different commit. */
async function commitTime(root: string, commit: string): Promise<string> {
  const text = String(await git(root, ["cat-file", "commit", commit]));
  return /^committer .*> (\d+) [+-]\d+$/m.exec(text)?.[1] ?? "0";
}

function data(text: string): string {
  return `data ${Buffer.byteLength(text)}\n${text}`;
}

async function writeUnder(cwd: string, path: string, content: string): Promise<void> {
  for (let step = path; step !== "."; step = dirname(step)) {
    const stats = await lstat(join(cwd, step)).catch(() => undefined);
    if (stats?.isSymbolicLink())
      throw new InputError(`${step} is a symbolic link, so nothing is saved through it. Remove it.`);
  }
  await mkdir(dirname(join(cwd, path)), { recursive: true });
  await writeFile(join(cwd, path), content);
}

/** Valid in a ref and as a folder. A name that had to change gets a hash, so that two names never become one. */
function safeName(name: string): string {
  const plain = name.replace(/[^\p{L}\p{N}_-]+/gu, "-").slice(0, LONGEST_NAME);
  if (plain === name && name !== "") return name;
  return `${plain.replace(/^-|-$/g, "") || "x"}-${sha256(name).slice(0, 8)}`;
}
