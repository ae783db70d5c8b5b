import {
  CONFIG_PATH,
  type Config,
  DEFAULT_CONFIG,
  MISNAMED_CONFIG_PATH,
  ownerConfigName,
} from "../../config/config.ts";
import { roleLists } from "../../config/overrides.ts";
import { parseConfig, salvageConfig } from "../../config/parse.ts";
import type { ChangedFile } from "../../github/changes.ts";
import type { RepositoryClient } from "../../github/client.ts";
import { type FileReader, linkRefusal, type RepositoryFile, readOwnerFile } from "../../github/contents.ts";
import { branchTip, type PullRequest } from "../../github/pulls.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { isRolePath, loadCatalog, parseRole } from "../../review/context/role-catalog.ts";
import { InputError, unlessRefused } from "../../text/errors.ts";

/** Well above the limit on settings, so that the parser is the one to refuse a file, in its own words. */
const MAX_FETCHED_BYTES = 1024 * 1024;
const MAX_CHECKED_FILES = 20;

/** A config file is absent, valid or invalid. One that GitHub fails to serve is an error, and the pass is retried. */
interface ConfigFile {
  /** How to call it in a message. */
  name: string;
  file: RepositoryFile;
}

type SettingsClient = RepositoryClient & { readFile: FileReader };

/** From the base branch, else the owner's `.github` repository. Never from the pull request. */
export async function readConfigFile(
  { github, repository, readFile }: SettingsClient,
  base: string,
): Promise<ConfigFile | undefined> {
  const where = { path: CONFIG_PATH, maxBytes: MAX_FETCHED_BYTES };
  const own = await readFile({ ...where, ref: base });
  if (own) return { name: CONFIG_PATH, file: own };
  if (repository.repo === ".github") return undefined;
  const shared = await readOwnerFile(github, repository.owner, where);
  return shared ? { name: ownerConfigName(repository.owner), file: shared } : undefined;
}

/** With `roles`, the names under `roles` are checked against that commit's catalog. Throws `InputError`. */
export async function configIn(found: ConfigFile | undefined, roles?: () => Promise<Snapshot>): Promise<Config> {
  if (!found) return DEFAULT_CONFIG;
  const config = parseConfig(bytesOf(found), found.name);
  if (!roles || roleLists(config).every(({ always, never }) => always.length + never.length === 0)) return config;
  return parseConfig(bytesOf(found), found.name, await loadCatalog(await roles()));
}

/** For an invalid config: a typo elsewhere in it must not let more people override, or make an advisory check block. */
export async function salvagedConfig(found: ConfigFile | undefined): Promise<Config> {
  return (found && (await unlessRefused(() => salvageConfig(bytesOf(found), found.name)))) ?? DEFAULT_CONFIG;
}

/** The base branch as it stands now, where the team's roles and knowledge are read. */
export async function baseSnapshot({ github, repository }: RepositoryClient, pull: PullRequest): Promise<Snapshot> {
  return githubSnapshot(github, repository, (await branchTip(github, repository, pull.baseBranch)) ?? pull.base);
}

/** The config and role files that a pull request changes have no say in it, but would in every later one. */
export async function settingsMistakes(
  { github, repository, readFile }: SettingsClient,
  pull: PullRequest,
  changes: readonly ChangedFile[],
): Promise<string[]> {
  const paths = changes.map(({ path }) => path).filter((path) => path === CONFIG_PATH || isRolePath(path));
  const mistakes = new Set<string>();
  if (changes.some(({ path }) => path === MISNAMED_CONFIG_PATH)) {
    mistakes.add(`${MISNAMED_CONFIG_PATH}:1: This file is not read. Rename it to ${CONFIG_PATH}.`);
  }
  for (const path of paths.slice(0, MAX_CHECKED_FILES)) {
    const file = await readFile({ path, ref: pull.head, maxBytes: MAX_FETCHED_BYTES });
    if (!file) continue;
    try {
      const found = { name: path, file };
      if (path === CONFIG_PATH) await configIn(found, async () => githubSnapshot(github, repository, pull.head));
      else parseRole(path, bytesOf(found));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const line of error.message.split("\n")) mistakes.add(line);
    }
  }
  return [...mistakes];
}

function bytesOf({ name, file }: ConfigFile): Uint8Array {
  if ("bytes" in file) return file.bytes;
  if (file.withheld === "link") throw new InputError(linkRefusal(name));
  throw new InputError(`${name} is far over the limit of 64 KB. Shorten it.`);
}
