import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import { isUnderPaths, isWatched } from "../config/watch.ts";
import { InputError } from "../text/errors.ts";
import { isAttachment, isIndex, isProse, recordNumber } from "./file-kinds.ts";
import type { FileSource } from "./file-source.ts";
import { type Grouping, groupingOf } from "./layout.ts";
import { type LoadedProposal, loadProposal, partsOf } from "./load.ts";
import type { Home } from "./proposal.ts";
import { INCLUDE_MARKUP } from "./references.ts";

/** Each is a read, and a common name such as `api.yaml` may stand in hundreds of specs. */
export const MAX_OWNERS_READ = 20;

interface Search {
  source: FileSource;
  config: Config;
  grouping: Grouping;
  /** The files that hold the markup of an include. */
  includers(): Promise<Set<string>>;
}

/**
 * The proposals that these files belong to. A file is in one at most. `named` are documents to review wherever they
 * stand. Throws `InputError` for a proposal with too many files.
 */
export async function findProposals(
  source: FileSource,
  config: Config,
  paths: readonly string[],
  named: readonly string[] = [],
): Promise<LoadedProposal[]> {
  let includers: Promise<Set<string>> | undefined;
  const search: Search = {
    source,
    config,
    grouping: groupingOf(config, source.paths),
    includers: () => (includers ??= source.search(INCLUDE_MARKUP).then((found) => new Set(found))),
  };
  const homes = new Map<string, Home>();
  for (const path of new Set([...paths, ...named])) {
    const home = (await homeOf(search, path)) ?? (named.includes(path) ? { path, layout: "file" as const } : undefined);
    if (home) homes.set(home.path, home);
  }
  const proposals: LoadedProposal[] = [];
  for (const home of homes.values()) {
    const own = home.layout === "file" ? [home.path] : search.grouping.filesIn(home.path);
    proposals.push(await loadProposal(source, config, home, own));
  }
  return withoutOverlap(proposals);
}

/** Whether a change to this file can be the edit of a proposal, as far as its name tells. */
export function mayBeInProposal(config: Config, path: string): boolean {
  return (isProse(path) || isAttachment(path)) && isAmongSpecs(config, path);
}

export function isAmongSpecs(config: Config, path: string): boolean {
  // Patterns such as `specs/**/*.md` watch the folder, and so what is attached in it.
  const folders = [posix.dirname(path), posix.dirname(posix.dirname(path))];
  const neighbours = folders.flatMap((folder) => ["README.md", "spec.md"].map((name) => posix.join(folder, name)));
  return isUnderPaths(config, path) || neighbours.some((neighbour) => isWatched(config, neighbour));
}

async function homeOf(search: Search, path: string, visited: readonly string[] = []): Promise<Home | undefined> {
  const folder = search.grouping.folderOf(path);
  if (folder) return folder;
  const owner = await ownerOf(search, path, [...visited, path]);
  const shared = owner === undefined ? undefined : await homeOf(search, owner, [...visited, path]);
  if (shared) return shared;
  return isProse(path) && isWatched(search.config, path) ? { path, layout: "file" } : undefined;
}

/** The nearest file that includes or attaches this one. */
async function ownerOf(search: Search, path: string, visited: string[]): Promise<string | undefined> {
  const { source, config } = search;
  const isFragment = isProse(path) && recordNumber(path) === undefined && !isIndex(path);
  if (!(isAttachment(path) || isFragment) || !isUnderPaths(config, path)) return undefined;
  // What includes a new file has as a rule changed with it, and a search may cost a download.
  if (isFragment && source.added?.has(path)) return undefined;
  const includers = isFragment ? await search.includers() : undefined;
  if (includers?.size === 0) return undefined;
  const distance = (other: string): number => posix.relative(posix.dirname(path), other).split("/").length;
  const candidates = (await source.search(posix.basename(path)))
    .filter((other) => includers?.has(other) ?? true)
    .filter((other) => !visited.includes(other) && isUnderPaths(config, other))
    .filter((other) => isProse(other) || isAttachment(other))
    .toSorted((a, b) => Number(isAttachment(a)) - Number(isAttachment(b)) || distance(a) - distance(b));
  for (const candidate of candidates.slice(0, MAX_OWNERS_READ)) {
    const document = await source.read(candidate);
    if (document && !(document instanceof InputError) && partsOf(config, document).includes(path)) return candidate;
  }
  return undefined;
}

/** A document that another includes is no proposal of its own. A file that two share goes to the one that holds it, or else the first. */
function withoutOverlap(proposals: readonly LoadedProposal[]): LoadedProposal[] {
  const kept = new Set(proposals);
  const holds = ({ files }: LoadedProposal, path: string): boolean => files.some((file) => file.path === path);
  for (const proposal of proposals.toReversed()) {
    if ([...kept].some((other) => other !== proposal && holds(other, proposal.path))) kept.delete(proposal);
  }
  const all = [...kept];
  const ownerOfFile = (path: string): LoadedProposal | undefined =>
    all.find((proposal) => path.startsWith(`${proposal.path}/`) && holds(proposal, path)) ??
    all.find((proposal) => holds(proposal, path));
  return all.map((proposal) => ({
    ...proposal,
    files: proposal.files.filter(({ path }) => ownerOfFile(path) === proposal),
  }));
}
