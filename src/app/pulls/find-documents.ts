import { CONFIG_PATH, type Config } from "../../config/config.ts";
import { DOCUMENT_EXTENSIONS, hasDocumentExtension } from "../../document/document.ts";
import { type ChangedFile, listChanges } from "../../github/changes.ts";
import { changedProposals, tooManyProposals } from "../../proposal/changed.ts";
import { mayBeInProposal } from "../../proposal/find.ts";
import { MAX_PROPOSALS } from "../../proposal/proposal.ts";
import type { FoundDocuments } from "../../pull/facts.ts";
import { DESCRIPTION, type TrackedDocument } from "../../pull/state/document.ts";
import { isForgotten } from "../../pull/state/progress.ts";
import type { PullState } from "../../pull/state/state.ts";
import { isSecretPath } from "../../repo/paths.ts";
import { InputError } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import { changedCode } from "./choose-proposal.ts";
import type { Pass } from "./pass.ts";
import { openSides, readAlone } from "./read-documents.ts";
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
  isForced = false,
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
  if (keyFor(requested) === state.found.key && !hasFailed && !isForced) return undefined;

  const listed = await listChanges(github, repository, pull);
  const changes = listed?.files;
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
    if (!listed || !changes) throw new InputError(TOO_MANY_FILES);
    const moves = await movedRequests(pass, changes, state);
    const followed = (paths: readonly string[]): string[] => [...new Set(paths.map((path) => moves.get(path) ?? path))];
    const requests = { all: followed(requested), accepted: followed(state.found.requested) };
    const found = await selectDocuments(pass, config, changes, requests);
    return { ...nothing, ...found, config, code: changedCode(config, listed, pull.head), key: keyFor(found.requested) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A broken config holds up only pull requests that might have a spec, so that its own repair can merge.
    const config = await salvagedConfig(configFile);
    const hasAttachments = changes?.some(({ path }) => path !== CONFIG_PATH && mayBeInProposal(config, path));
    const code = listed && changedCode(config, listed, pull.head);
    return { ...nothing, config, code, problem: hasDocuments || hasAttachments ? error.message : null };
  }
}

async function selectDocuments(
  pass: Pass,
  config: Config,
  changes: readonly ChangedFile[],
  requests: { all: readonly string[]; accepted: readonly string[] },
): Promise<Pick<FoundDocuments, "specs" | "requested" | "declined">> {
  const sides = openSides(pass, changes);
  const changed = await changedProposals(sides, config, changes);
  if (changed.length > MAX_PROPOSALS) throw tooManyProposals(changed.length);
  const underReview = new Set(
    changed.flatMap(({ files, refused }) => [...files.map(({ path }) => path), ...refused.keys()]),
  );

  const declined = new Map<string, string>();
  const kept: string[] = [];
  // Naming a spec that is under review anyway does not keep it there once its change is taken back.
  for (const path of requests.all.filter((wanted) => requests.accepted.includes(wanted) || !underReview.has(wanted))) {
    const count = changed.length + kept.filter((other) => !underReview.has(other)).length;
    const refusal = underReview.has(path) ? undefined : await whyDeclined(pass, path, count, requests.accepted);
    if (refusal === undefined) kept.push(path);
    else declined.set(path, refusal);
  }

  const files = kept.filter((path) => path !== DESCRIPTION);
  const specs: TrackedDocument[] = [];
  for (const proposal of files.length > 0 ? await changedProposals(sides, config, changes, files) : changed) {
    specs.push(...(await sides.track(proposal)));
  }
  const description = kept.includes(DESCRIPTION) ? await readAlone(pass, DESCRIPTION) : undefined;
  return { specs: description ? [...specs, description] : specs, declined, requested: kept };
}

/** Why a document that someone asks for cannot join the `count` proposals under review, if it cannot. */
async function whyDeclined(
  pass: Pass,
  path: string,
  count: number,
  accepted: readonly string[],
): Promise<string | undefined> {
  if (path !== DESCRIPTION && (!hasDocumentExtension(path) || isSecretPath(path))) {
    return `${path} is not a document. Name a file that ends in ${DOCUMENT_EXTENSIONS.join(", ")}, or "description".`;
  }
  if (count >= MAX_PROPOSALS) return `This pull request already has ${MAX_PROPOSALS} proposals, which is the limit.`;
  const spec = path.split("/").includes("..") ? undefined : await readAlone(pass, path);
  if (!spec) return `There is no file ${path} at this commit. Give its path from the root of the repository.`;
  // A document that was accepted once stays, readable or not: breaking it must not wash its findings away.
  return accepted.includes(path) ? undefined : (spec.refusal ?? undefined);
}
