import { realpath, stat } from "node:fs/promises";
import { basename, posix, relative, resolve } from "node:path";
import type { Config } from "../../config/config.ts";
import { isWatched } from "../../config/watch.ts";
import type { Document } from "../../document/document.ts";
import { readWithoutBase64 } from "../../document/embedded.ts";
import type { ChangedProposal } from "../../proposal/changed.ts";
import { isProse } from "../../proposal/file-kinds.ts";
import { type FileSource, readFrom } from "../../proposal/file-source.ts";
import { findProposals } from "../../proposal/find.ts";
import { groupingOf } from "../../proposal/layout.ts";
import type { LoadedProposal } from "../../proposal/load.ts";
import { MAX_PROPOSALS } from "../../proposal/proposal.ts";
import { openLocalRepo } from "../../repo/local.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { type Place, pathWithin, readNamedFile, repoPathOf, STDIN } from "../host/read.ts";
import type { ReviewJob } from "../host/runs.ts";
import type { LocalWorkspace } from "../host/workspace.ts";
import { type Material, type Subject, subjectsOf } from "./subject.ts";
import { workTreeFiles } from "./work-tree.ts";

const STDIN_NAME = "<stdin>";

/** What one argument stands for. A folder has no `read`. */
interface Named {
  name: string;
  repoPath: string | undefined;
  read?: Document | InputError;
}

/** Read afresh on every resume, so that a report is never about text that has since been changed. */
export async function localMaterial(workspace: LocalWorkspace, cwd: string, job: ReviewJob): Promise<Material> {
  const place = { root: workspace.root, cwd: await realpath(cwd) };
  const before = job.base === null ? undefined : await openLocalRepo(workspace.root, job.base);
  const named: Named[] = [];
  for (const typed of job.names) named.push(await readNamed(place, job, typed));
  const { proposals, refusals } = await proposalsOf(workspace, named);

  const nameOf = (path: string): string =>
    named.find(({ repoPath }) => repoPath === path)?.name ??
    (relative(place.cwd, resolve(place.root, path)).replaceAll("\\", "/") || ".");
  const isNamed = (path: string): boolean => named.some((one) => covers(one, path));
  const subjects: Subject[] = [];
  const waiting = new Set(proposals);
  for (const one of named) {
    const { name, repoPath, read = refusals.get(one) } = one;
    if (read instanceof InputError) subjects.push({ name, repoPath, read });
    else if (read && repoPath === undefined) subjects.push({ name, repoPath, read: { document: read } });
    for (const proposal of waiting) {
      if (![...proposal.files.map(({ path }) => path), ...proposal.refused.keys()].some((path) => covers(one, path)))
        continue;
      waiting.delete(proposal);
      subjects.push(...subjectsOf(await withBases(proposal, before, isNamed), { nameOf, isNamed }));
    }
  }
  return { workspace, subjects, own: true };
}

/** The proposals that one file or folder of the repository stands for. Throws `InputError`. */
export async function namedProposals(workspace: LocalWorkspace, cwd: string, typed: string): Promise<LoadedProposal[]> {
  const named = await readNamed({ root: workspace.root, cwd: await realpath(cwd) }, { piped: {} }, typed);
  const { proposals, refusals } = await proposalsOf(workspace, [named]);
  const refusal = named.read instanceof InputError ? named.read : refusals.get(named);
  if (refusal) throw refusal;
  if (proposals.length === 0) throw new InputError(`${typed} is outside this repository. Name a proposal in it.`);
  return proposals;
}

async function readNamed(place: Place, { piped }: Pick<ReviewJob, "piped">, typed: string): Promise<Named> {
  const name = typed === STDIN ? STDIN_NAME : typed;
  const stored = Object.hasOwn(piped, typed) ? piped[typed] : undefined;
  const path = resolve(place.cwd, typed);
  if (stored === undefined && (await stat(path).catch(() => undefined))?.isDirectory()) {
    const repoPath = pathWithin(place.root, await realpath(path));
    if (repoPath !== undefined) return { name: name.replace(/(?<=.)[\\/]+$/, ""), repoPath };
    return {
      name,
      repoPath,
      read: new InputError(`${name} is outside this repository. Run Preflight from inside it.`),
    };
  }
  const repoPath = stored === undefined ? await repoPathOf(place, typed) : undefined;
  const read = await refusalOr(async () => {
    const content = stored === undefined ? await readNamedFile(place, typed) : Buffer.from(stored, "base64");
    return { ...readWithoutBase64(name, content), path: repoPath ?? basename(name) };
  });
  return { name, repoPath, read };
}

/** The proposals that hold the named files, and those in the named folders. */
async function proposalsOf(
  workspace: LocalWorkspace,
  named: readonly Named[],
): Promise<{ proposals: LoadedProposal[]; refusals: Map<Named, InputError> }> {
  const inside = named.filter(({ repoPath, read }) => repoPath !== undefined && !(read instanceof InputError));
  const refusals = new Map<Named, InputError>();
  if (inside.length === 0) return { proposals: [], refusals };
  const documents = new Map(
    inside.flatMap(({ read }) => (read && !(read instanceof InputError) ? [[read.path, read] as const] : [])),
  );
  const tree = await workTreeFiles(workspace, [...documents.keys()]);
  const source: FileSource = { ...tree, read: async (path) => documents.get(path) ?? tree.read(path) };
  const config = alsoWatching(workspace.config, source, inside);
  const grouping = groupingOf(config, source.paths);

  const paths: string[] = [];
  for (const folder of inside.filter(({ read }) => !read)) {
    const specs = source.paths.filter((path) => covers(folder, path) && isProse(path) && isWatched(config, path));
    const count = new Set(specs.map((path) => grouping.folderOf(path)?.path ?? path)).size;
    if (count > 0 && count <= MAX_PROPOSALS) paths.push(...specs.toSorted());
    else refusals.set(folder, folderRefusal(folder.name, count));
  }
  return { proposals: await findProposals(source, config, paths, [...documents.keys()]), refusals };
}

/** What someone names is reviewed wherever it stands. */
function alsoWatching(config: Config, { paths }: FileSource, named: readonly Named[]): Config {
  const isKnown = (one: Named): boolean => paths.some((path) => covers(one, path) && isWatched(config, path));
  return named.every(isKnown) ? config : { ...config, paths: ["**", ...config.paths] };
}

function covers({ repoPath, read }: Named, path: string): boolean {
  if (repoPath === undefined) return false;
  return read ? path === repoPath : path.startsWith(posix.join(repoPath, "/").replace(/^\//, ""));
}

function folderRefusal(name: string, count: number): InputError {
  if (count === 0) return new InputError(`The folder ${name} holds no document to review. Name another, or a file.`);
  return new InputError(`${name} holds ${count} proposals, and the limit is ${MAX_PROPOSALS}. Name some of them.`);
}

/** Without a readable earlier version the whole file counts as new, which can only be stricter. */
async function withBases(
  proposal: LoadedProposal,
  before: Snapshot | undefined,
  isNamed: (path: string) => boolean,
): Promise<ChangedProposal> {
  const bases = new Map<string, Document>();
  for (const { path } of proposal.files) {
    const base = before && (await readFrom(before, path));
    if (base && !(base instanceof InputError)) bases.set(path, base);
  }
  const refused = new Map([...proposal.refused].filter(([path]) => isNamed(path) && !isSecretPath(path)));
  const unread = [...proposal.refused].filter(([path]) => !refused.has(path)).map(([, cause]) => cause);
  return { ...proposal, bases, refused, notes: [...proposal.notes, ...unread] };
}
