import type { Config } from "../../config/config.ts";
import { wasWatched, watchedChanges } from "../../config/watch.ts";
import { DOCUMENT_EXTENSIONS, hasDocumentExtension, MAX_DOCUMENTS } from "../../document/document.ts";
import { type ChangedFile, listChanges } from "../../github/changes.ts";
import type { FoundDocuments } from "../../pull/facts.ts";
import { DESCRIPTION, type TrackedDocument } from "../../pull/state/document.ts";
import { isForgotten } from "../../pull/state/progress.ts";
import type { PullState } from "../../pull/state/state.ts";
import { isSecretPath } from "../../repo/paths.ts";
import { InputError } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import type { Pass } from "./pass.ts";
import { readChanged, readUnchanged } from "./read-documents.ts";
import { movedRequests } from "./renames.ts";
import { baseSnapshot, configIn, readConfigFile, salvagedConfig, settingsMistakes } from "./settings.ts";

const TOO_MANY_FILES =
  "Preflight could not tell which specs this pull request changes: it has more files than GitHub lists, " +
  "in a tree too large to compare. Put the specs in a pull request of their own.";

/** Finds the documents to review. Undefined when nothing that the last search went by has changed. */
export async function findDocuments(
  pass: Pass,
  state: PullState,
  requested: readonly string[],
): Promise<FoundDocuments | undefined> {
  const { github, repository, pull } = pass;
  // A closed pull request keeps its result, whatever becomes of the config. Merging it may itself change that.
  if (isForgotten(state, { pull }) || (pull.state !== "open" && pull.head === state.found.content.head))
    return undefined;
  const configFile = await readConfigFile(pass, pull.baseBranch);
  const keyFor = (paths: readonly string[]): string =>
    hashOf([
      pull.head,
      pull.base,
      pull.baseBranch,
      configFile?.file.blob,
      paths,
      paths.includes(DESCRIPTION) && pull.description,
    ]);
  const hasFailed =
    state.found.problem !== null || state.ledgers.some(({ present, spec }) => present && spec.refusal !== null);
  if (keyFor(requested) === state.found.key && !hasFailed) return undefined;

  const changes = await listChanges(github, repository, pull);
  const hasDocuments = requested.length > 0 || (changes?.some(({ path }) => hasDocumentExtension(path)) ?? true);
  const nothing: Omit<FoundDocuments, "config"> = {
    key: keyFor(state.found.requested),
    specs: [],
    problem: null,
    settingsMistakes: await settingsMistakes(pass, pull, changes ?? []),
    requested: state.found.requested,
    declined: new Map(),
  };

  try {
    const config = await configIn(configFile, hasDocuments ? () => baseSnapshot(pass, pull) : undefined);
    if (!changes) throw new InputError(TOO_MANY_FILES);
    const moves = await movedRequests(pass, changes, state);
    const followed = (paths: readonly string[]): string[] => [...new Set(paths.map((path) => moves.get(path) ?? path))];
    const requests = { all: followed(requested), accepted: followed(state.found.requested) };
    const found = await selectDocuments(pass, config, changes, requests);
    return { ...nothing, ...found, config, key: keyFor(found.requested) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A broken config holds up only pull requests that might have a spec, so that its own repair can merge.
    return { ...nothing, config: await salvagedConfig(configFile), problem: hasDocuments ? error.message : null };
  }
}

async function selectDocuments(
  pass: Pass,
  config: Config,
  changes: readonly ChangedFile[],
  requests: { all: readonly string[]; accepted: readonly string[] },
): Promise<Pick<FoundDocuments, "specs" | "requested" | "declined">> {
  const watched = watchedChanges(config, changes);
  if (watched.length > MAX_DOCUMENTS) {
    throw new InputError(
      `This pull request changes ${watched.length} specs, and the limit is ${MAX_DOCUMENTS}. Split it.`,
    );
  }
  const read: TrackedDocument[] = [];
  for (const change of watched) read.push(await readChanged(pass, change, wasWatched(config, change)));

  // Renaming or rewrapping a spec changes nothing to review, unless someone asks for the whole of it.
  const specs = read.flatMap((spec) => {
    if (spec.base?.fingerprint !== spec.fingerprint) return [spec];
    return requests.all.includes(spec.source.path) ? [{ ...spec, base: null }] : [];
  });
  const declined = new Map<string, string>();
  for (const path of requests.all.filter((wanted) => !specs.some(({ source }) => source.path === wanted))) {
    const spec = await readRequested(pass, changes, path, specs.length);
    // A document that was accepted once stays, readable or not: breaking it must not wash its findings away.
    if (typeof spec === "string") declined.set(path, spec);
    else if (spec.refusal !== null && !requests.accepted.includes(path)) declined.set(path, spec.refusal);
    else specs.push(spec);
  }
  // Naming a spec that is under review anyway does not keep it there once its change is taken back.
  const isUnderReview = (path: string): boolean =>
    read.some((spec) => spec.source.path === path && specs.includes(spec));
  const isKept = (path: string): boolean => requests.accepted.includes(path) || !isUnderReview(path);
  return { specs, declined, requested: requests.all.filter((path) => !declined.has(path) && isKept(path)) };
}

/** The spec, or why there is none. */
async function readRequested(
  pass: Pass,
  changes: readonly ChangedFile[],
  path: string,
  count: number,
): Promise<TrackedDocument | string> {
  if (path !== DESCRIPTION && (!hasDocumentExtension(path) || isSecretPath(path))) {
    return `${path} is not a document. Name a file that ends in ${DOCUMENT_EXTENSIONS.join(", ")}, or "description".`;
  }
  if (count >= MAX_DOCUMENTS) return `This pull request already has ${MAX_DOCUMENTS} documents, which is the limit.`;
  const change = changes.find((candidate) => candidate.path === path);
  if (change) return readChanged(pass, change, true);
  const spec = path.split("/").includes("..") ? undefined : await readUnchanged(pass, path);
  return spec ?? `There is no file ${path} at this commit. Give its path from the root of the repository.`;
}
