import type { Config } from "../config/config.ts";
import { isUnderPaths } from "../config/watch.ts";
import type { Document } from "../document/document.ts";
import { isSecretPath } from "../repo/paths.ts";
import { InputError } from "../text/errors.ts";
import { counted } from "../text/strings.ts";
import { isAttachment, isProse } from "./file-kinds.ts";
import type { FileSource } from "./file-source.ts";
import { type Home, MAX_PROPOSAL_FILES, type Proposal } from "./proposal.ts";
import { includesOf, linksOf, type Reference } from "./references.ts";

export interface LoadedProposal extends Proposal {
  /** Its files that cannot be read, each with the cause and the way out. */
  refused: Map<string, string>;
}

/** Reads `paths`, and all that they include or attach. Throws `InputError` for more files than a proposal may have. */
export async function loadProposal(
  source: FileSource,
  config: Config,
  home: Home,
  paths: readonly string[],
): Promise<LoadedProposal> {
  const proposal: LoadedProposal = { ...home, files: [], notes: [], refused: new Map() };
  const wanted = new Set(paths);
  const includes = new Map<string, string[]>();
  for (const path of wanted) {
    requireFewEnough(home, wanted.size);
    const file = await (isSecretPath(path) ? secretRefusal(path) : source.read(path));
    if (file instanceof InputError) proposal.refused.set(path, file.message);
    if (!file || file instanceof InputError) continue;

    proposal.files.push(file);
    const included = includesOf(file).filter(({ target }) => isProse(target) || isAttachment(target));
    const attached = linksOf(file).filter(({ target, path }) => isAttachment(target) && isAttached(config, path));
    const present = included.flatMap((include) => include.path ?? []).filter((other) => source.paths.includes(other));
    includes.set(path, present);
    proposal.notes.push(
      ...included.flatMap((include) => includeNote(path, include, present, includes) ?? []),
      ...attached.flatMap(({ target, path: to }) => (to === undefined ? [leadsOut(path, target)] : [])),
    );
    for (const other of [...present, ...attached.flatMap((link) => link.path ?? [])]) wanted.add(other);
  }
  proposal.files.sort((a, b) => Number(isAttachment(a.path)) - Number(isAttachment(b.path)));
  return proposal;
}

/** The files that a document makes part of its proposal. */
export function partsOf(config: Config, document: Document): string[] {
  const attached = linksOf(document).filter(({ target, path }) => isAttachment(target) && isAttached(config, path));
  return [...includesOf(document), ...attached].flatMap(({ path }) => path ?? []);
}

/** A link that leaves the repository counts, so that it gets its note. */
function isAttached(config: Config, path: string | undefined): boolean {
  return path === undefined || isUnderPaths(config, path);
}

function requireFewEnough({ path }: Home, count: number): void {
  if (count <= MAX_PROPOSAL_FILES) return;
  throw new InputError(
    `${path} has ${counted(count, "document and attachment", "documents and attachments")}, and the limit is ` +
      `${MAX_PROPOSAL_FILES} a proposal. Split it, or list some of them under "ignore".`,
  );
}

function secretRefusal(path: string): InputError {
  return new InputError(`${path} may hold secrets, so it is not read. Rename it, or list it under "ignore".`);
}

function includeNote(
  from: string,
  { target, path }: Reference,
  present: readonly string[],
  includes: ReadonlyMap<string, string[]>,
): string | undefined {
  if (path === undefined) return leadsOut(from, target);
  if (!present.includes(path)) return `${from} includes ${target}, which is not in the repository.`;
  const reached = new Set([path]);
  for (const file of reached) for (const next of includes.get(file) ?? []) reached.add(next);
  // Schemas may well refer to each other.
  if (!reached.has(from) || isAttachment(from)) return undefined;
  return `${from} includes ${target}, which leads back to it. Each file was read once.`;
}

function leadsOut(from: string, target: string): string {
  return `${from} refers to ${target}, which is outside the repository and was not read.`;
}
