import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { join } from "node:path";
import {
  CONFIG_PATH,
  type Config,
  DEFAULT_CONFIG,
  MISNAMED_CONFIG_ADVICE,
  MISNAMED_CONFIG_PATH,
} from "../../config/config.ts";
import { parseConfig } from "../../config/parse.ts";
import { folderSnapshot } from "../../repo/folder.ts";
import { gitRoot, openRepoAt } from "../../repo/local.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { loadCatalog, ROLE_FOLDER, type Role, TEAM_KNOWLEDGE_FOLDER } from "../../review/context/role-catalog.ts";
import type { Context } from "../../review/workflow-context.ts";
import type { Run } from "../../run/run.ts";
import { InputError } from "../../text/errors.ts";
import { localScope } from "./runs.ts";

/** The repository that a run works on, and the team's settings for it. */
export interface Workspace {
  scope: string;
  config: Config;
  catalog: Role[];
  repo: Snapshot;
  trusted: Snapshot;
}

export interface LocalWorkspace extends Workspace {
  root: string;
}

/**
 * The code comes from a commit, but the settings come from the work tree: a raised budget or a new role takes effect
 * without being committed.
 */
export async function openWorkspace(cwd: string, commit?: string | null): Promise<LocalWorkspace> {
  const top = await gitRoot(cwd);
  const root = await realpath(top ?? cwd);
  const trusted = await teamFiles(root);
  const catalog = await loadCatalog(trusted);
  const config = await readLocalConfig(root, catalog);
  const repo = await openRepoAt(top, cwd, commit ?? undefined);
  return { root, scope: localScope(root), config, catalog, repo, trusted };
}

export async function rootOf(cwd: string): Promise<string> {
  return realpath((await gitRoot(cwd)) ?? cwd);
}

export async function readLocalConfig(root: string, catalog?: readonly Role[]): Promise<Config> {
  const content = await (await folderSnapshot(root)).read(CONFIG_PATH);
  if (content) return parseConfig(content, CONFIG_PATH, catalog);
  // Going on with the defaults would ignore the team's settings without a word.
  if (existsSync(join(root, CONFIG_PATH))) {
    throw new InputError(`${CONFIG_PATH} is a link, a folder or unreadable. Make it an ordinary file.`);
  }
  if (existsSync(join(root, MISNAMED_CONFIG_PATH))) {
    throw new InputError(MISNAMED_CONFIG_ADVICE);
  }
  return DEFAULT_CONFIG;
}

/** The work tree, listing only the team's roles and knowledge: the rest may be very large. */
export async function teamFiles(root: string): Promise<Snapshot> {
  const tree = await folderSnapshot(root);
  async function list(folder: string): Promise<{ path: string; size: number }[]> {
    if (!existsSync(join(root, folder))) return [];
    const { files } = await (await folderSnapshot(join(root, folder))).list();
    return files.map(({ path, size }) => ({ path: `${folder}/${path}`, size }));
  }
  const files = [...(await list(ROLE_FOLDER)), ...(await list(TEAM_KNOWLEDGE_FOLDER))];
  return { ...tree, list: async () => ({ files, complete: true }) };
}

/** A workflow got as far as it can without a model. */
export class NeedsModel extends Error {
  override readonly name = "NeedsModel";
}

export function needModel(): never {
  throw new NeedsModel("This step needs a model.");
}

/** Nothing is paid for, so nothing is stored: the static checks work where no folder can be written. */
export function contextWithoutModel({ config, repo, trusted }: Workspace): Context {
  const run: Run = {
    id: "static",
    signal: new AbortController().signal,
    step: (_name, _input, _result, fn) => fn(),
    ask: needModel,
    progress() {},
  };
  const knowledge = { recall: async () => [], learn: needModel, costs: { correct: needModel, note: needModel } };
  return { run, model: undefined, config, repo, trusted, knowledge };
}
