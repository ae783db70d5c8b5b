import { CONFIG_PATH, type Config, DEFAULT_CONFIG, ownerConfigName } from "../../config/config.ts";
import type { Environment } from "../../config/environment.ts";
import { parseConfig } from "../../config/parse.ts";
import { MAX_SETTINGS_BYTES } from "../../config/settings-text.ts";
import { wasWatched, watchedChanges } from "../../config/watch.ts";
import { MAX_DOCUMENTS, readDocument } from "../../document/document.ts";
import type { ChangedFile } from "../../github/changes.ts";
import { type RemotePull, readPullRequest } from "../../github/remote-pull.ts";
import { loadCatalog, type Role } from "../../review/context/role-catalog.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { localScope } from "../host/runs.ts";
import { earlierVersion, type Material, type Subject } from "./documents.ts";

/** What the App would review, under the base branch's settings. Only the budget is the person's own, as the bill is. */
export async function pullMaterial(url: string, environment: Environment, budgetUsd: number): Promise<Material> {
  const remote = await readPullRequest(url, { token: environment.githubToken, apiUrl: environment.githubApiUrl });
  const catalog = await loadCatalog(remote.base);
  const config = { ...(await configOf(remote, catalog)), budget_usd: budgetUsd };
  const files = watchedChanges(config, remote.files);
  if (files.length > MAX_DOCUMENTS) {
    throw new InputError(
      `The pull request changes ${files.length} documents, and the limit is ${MAX_DOCUMENTS}. Check it out and review them by name.`,
    );
  }
  const scope = localScope(remote.pull.repositoryUrl);
  const workspace = { scope, config, catalog, repo: remote.head, trusted: remote.base };
  const subjects = await Promise.all(files.map((file) => subjectOf(remote, config, file)));
  return { workspace, subjects: subjects.filter((subject) => !readsAsBefore(subject)), own: false };
}

async function configOf(remote: RemotePull, catalog: readonly Role[]): Promise<Config> {
  const own = await remote.base.read(CONFIG_PATH);
  if (own) return parseConfig(own, CONFIG_PATH, catalog);
  const shared = await remote.readOwnerFile(CONFIG_PATH, MAX_SETTINGS_BYTES);
  return shared ? parseConfig(shared, ownerConfigName(remote.address.owner), catalog) : DEFAULT_CONFIG;
}

async function subjectOf({ head, mergeBase }: RemotePull, config: Config, file: ChangedFile): Promise<Subject> {
  const { path } = file;
  const basePath = wasWatched(config, file) ? file.basePath : undefined;
  const read = await refusalOr(async () => {
    const content = await head.read(path);
    if (!content) throw new InputError(`${path} is a link or a submodule, not a document. Make it an ordinary file.`);
    const document = readDocument(path, content);
    return { document, base: basePath === undefined ? undefined : await earlierVersion(mergeBase, basePath) };
  });
  return { name: path, repoPath: path, read };
}

/** Renaming or rewrapping a spec changes nothing to review. */
function readsAsBefore({ read }: Subject): boolean {
  return !(read instanceof InputError) && read.base?.fingerprint === read.document.fingerprint;
}
