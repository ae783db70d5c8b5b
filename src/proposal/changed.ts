import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import { isWatched } from "../config/watch.ts";
import type { Document } from "../document/document.ts";
import { InputError } from "../text/errors.ts";
import { counted } from "../text/strings.ts";
import { isAttachment, isProse } from "./file-kinds.ts";
import type { FileSource } from "./file-source.ts";
import { findProposals, mayBeInProposal } from "./find.ts";
import { groupingOf } from "./layout.ts";
import type { LoadedProposal } from "./load.ts";
import { MAX_PROPOSALS } from "./proposal.ts";
import { replacedPaths, shownPictures } from "./replaced-pictures.ts";

/** Only reading both versions tells whether an edit changed any words. */
const MAX_EDITS_READ = 500;

export interface Changed {
  path: string;
  /** Its path before the branch; undefined when it is new. */
  basePath: string | undefined;
  /** A unified diff. For a link, it shows where that leads. */
  patch?: string | undefined;
}

/** Both sides of a branch. Nothing is asked of them when it changes no file that could be in a proposal. */
export interface Sides {
  head(): Promise<FileSource>;
  readBase: FileSource["read"];
  /** Whether a renamed file has the same bytes as before, if that can be told without reading it. */
  isOnlyMoved(change: Changed): Promise<boolean>;
}

export interface ChangedProposal extends LoadedProposal {
  /** By path, each file as it was before the branch. A file that is new has none, and an unchanged one is its own. */
  bases: Map<string, Document>;
}

/**
 * The proposals that a branch changes in more than their layout or their place, and those that hold a `requested` file.
 * Only a changed or requested file stays `refused`. Throws `InputError` past a limit.
 */
export async function changedProposals(
  sides: Sides,
  config: Config,
  all: readonly Changed[],
  requested: readonly string[] = [],
): Promise<ChangedProposal[]> {
  const edits: Changed[] = [];
  for (const change of all.filter((file) => mayBeInProposal(config, file.path) || wasSpec(config, file))) {
    const isRenamed = change.basePath !== change.path && hasBase(config, change);
    if (!isRenamed || !(await sides.isOnlyMoved(change))) edits.push(change);
  }
  const replaced = replacedPaths(config, all);
  if (edits.length + replaced.length + requested.length === 0) return [];

  const head = await sides.head();
  const changes = edits.filter((change) => !isLinkToSpec(head, config, change));
  const source = withChanged(head, changes, requested);
  refuseTooMany(config, source, changes);
  // A spec that moves out of the watched folders is still reviewed on its way out.
  const leaving = changes.filter((change) => wasSpec(config, change)).map(({ path }) => path);
  const paths = changes.map(({ path }) => path);

  const proposals: ChangedProposal[] = [];
  const pictures = await shownPictures(source, config, replaced);
  const touched = [...paths, ...pictures.map(({ shownIn }) => shownIn)];
  for (const loaded of await findProposals(source, config, touched, [...leaving, ...requested])) {
    const own = pictures.filter(({ shownIn }) => loaded.files.some(({ path }) => path === shownIn));
    const found = { ...loaded, files: [...loaded.files, ...own.map(({ picture }) => picture)] };
    const isRequested = requested.some((path) => found.refused.has(path) || found.files.some((f) => f.path === path));
    const bases = await basesOf(sides, config, found.files, all, isRequested);
    const isOwed = ([path]: [string, string]): boolean => paths.includes(path) || requested.includes(path);
    const refused = new Map([...found.refused].filter(isOwed));
    const unread = [...found.refused].filter((refusal) => !isOwed(refusal)).map(([, cause]) => cause);
    const isEdited = found.files.some(({ path, substance }) => bases.get(path)?.substance !== substance);
    if (isEdited || refused.size > 0) proposals.push({ ...found, bases, refused, notes: [...found.notes, ...unread] });
  }
  return proposals;
}

export function tooManyProposals(count: number): InputError {
  return new InputError(`This pull request changes ${count} proposals, and the limit is ${MAX_PROPOSALS}. Split it.`);
}

/** Someone who asks for a proposal asks for the whole of each file that the branch leaves as it is. */
async function basesOf(
  sides: Sides,
  config: Config,
  files: readonly Document[],
  changes: readonly Changed[],
  isRequested: boolean,
): Promise<Map<string, Document>> {
  const bases = new Map<string, Document>();
  for (const file of files) {
    const change = changes.find(({ path }) => path === file.path);
    const base = !change ? file : hasBase(config, change) ? await sides.readBase(change.basePath ?? "") : undefined;
    // Without a readable earlier version the whole file counts as new, which can only be stricter.
    if (!base || base instanceof InputError) continue;
    if (!isRequested || base.substance !== file.substance) bases.set(file.path, base);
  }
  return bases;
}

function wasSpec(config: Config, { basePath }: Changed): boolean {
  return basePath !== undefined && isProse(basePath) && isWatched(config, basePath);
}

/** A document that has only now become a spec is new, whatever text it had. */
function hasBase(config: Config, change: Changed): boolean {
  const { path, basePath } = change;
  return basePath !== undefined && (basePath === path || isAttachment(basePath) || wasSpec(config, change));
}

/** Such as `latest.md`. Its target is reviewed in its own right, which is not so for a link to anywhere else. */
function isLinkToSpec({ paths }: FileSource, config: Config, { path, patch = "" }: Changed): boolean {
  const target = /^\+(.+)$/m.exec(patch)?.[1];
  if (target === undefined || paths.includes(path)) return false;
  const spec = posix.join(posix.dirname(path), target);
  return paths.includes(spec) && isProse(spec) && isWatched(config, spec);
}

/** A changed file that cannot be listed or read must be refused, and not passed over. */
function withChanged(head: FileSource, changes: readonly Changed[], requested: readonly string[]): FileSource {
  const changed = new Set(changes.map(({ path }) => path));
  const notAFile = (path: string): InputError =>
    new InputError(`${path} is a link or a submodule, not a document. Commit the file itself.`);
  return {
    ...head,
    paths: [...new Set([...head.paths, ...changed, ...requested])],
    added: new Set(changes.filter(({ basePath }) => basePath === undefined).map(({ path }) => path)),
    read: async (path) => (await head.read(path)) ?? (changed.has(path) ? notAFile(path) : undefined),
  };
}

/** What can be told from the names alone, before anything is read. */
function refuseTooMany(config: Config, { paths }: FileSource, changes: readonly Changed[]): void {
  const grouping = groupingOf(config, paths);
  const homes = (some: readonly Changed[]): number =>
    new Set(some.map(({ path }) => grouping.folderOf(path)?.path ?? path)).size;
  const specs = changes.filter(({ path }) => isProse(path) && isWatched(config, path));
  const added = homes(specs.filter((change) => !hasBase(config, change) && /\.md$/i.test(change.path)));
  if (added > MAX_PROPOSALS) throw tooManyProposals(added);
  if (homes(specs) > MAX_EDITS_READ) {
    const edited = counted(homes(specs), "proposal");
    throw new InputError(`This pull request edits ${edited}, and at most ${MAX_EDITS_READ} are compared. Split it.`);
  }
}
