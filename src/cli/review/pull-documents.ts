import { CONFIG_PATH, type Config, DEFAULT_CONFIG, ownerConfigName } from "../../config/config.ts";
import type { Environment } from "../../config/environment.ts";
import { parseConfig } from "../../config/parse.ts";
import { MAX_SETTINGS_BYTES } from "../../config/settings-text.ts";
import { type RemotePull, readPullRequest } from "../../github/remote-pull.ts";
import { branchChanges } from "../../proposal/branch.ts";
import { changedProposals, tooManyProposals } from "../../proposal/changed.ts";
import { filesOf, readFrom } from "../../proposal/file-source.ts";
import { MAX_PROPOSALS } from "../../proposal/proposal.ts";
import { loadCatalog, type Role } from "../../review/context/role-catalog.ts";
import { localScope } from "../host/runs.ts";
import { type Material, subjectsOf } from "./subject.ts";

/** What the App would review, under the base branch's settings. Only the budget is the person's own, as the bill is. */
export async function pullMaterial(url: string, environment: Environment, budgetUsd: number): Promise<Material> {
  const remote = await readPullRequest(url, { token: environment.githubToken, apiUrl: environment.githubApiUrl });
  const catalog = await loadCatalog(remote.base);
  const theirs = await configOf(remote, catalog);
  const overrides = theirs.overrides.map((override) => ({ ...override, budget_usd: budgetUsd }));
  const config = { ...theirs, budget_usd: budgetUsd, overrides };
  const { pull, head, mergeBase, files, deleted } = remote;
  const sides = {
    head: () => filesOf(head),
    readBase: (path: string) => readFrom(mergeBase, path),
    isOnlyMoved: remote.isOnlyMoved,
  };
  const proposals = await changedProposals(sides, config, files);
  if (proposals.length > MAX_PROPOSALS) throw tooManyProposals(proposals.length);
  const branch = {
    title: pull.title,
    description: pull.description,
    changes: branchChanges(files, deleted),
    mergeBase,
  };
  const workspace = { scope: localScope(pull.repositoryUrl), config, catalog, repo: head, trusted: remote.base };
  return { workspace, subjects: proposals.flatMap((proposal) => subjectsOf(proposal, { branch })), own: false };
}

async function configOf(remote: RemotePull, catalog: readonly Role[]): Promise<Config> {
  const own = await remote.base.read(CONFIG_PATH);
  if (own) return parseConfig(own, CONFIG_PATH, catalog);
  const shared = await remote.readOwnerFile(CONFIG_PATH, MAX_SETTINGS_BYTES);
  return shared ? parseConfig(shared, ownerConfigName(remote.address.owner), catalog) : DEFAULT_CONFIG;
}
