import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { type Mistake, mistakesError, quoted, unknownRole } from "../../config/mistakes.ts";
import { settingsText } from "../../config/settings-text.ts";
import { readYamlRecord } from "../../config/yaml-record.ts";
import { ROLES_DIR, splitFrontMatter } from "../../model/prompts.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { InputError, refusalOr } from "../../text/errors.ts";

export const ROLE_FOLDER = ".preflight/roles";
export const TEAM_KNOWLEDGE_FOLDER = ".preflight/role-kb";
export const BUILT_IN = "built-in";

/** Every role is described to the model that picks the panel, and on GitHub each is a request. */
const MAX_OWN_ROLES = 50;
const ROLE_NAME = /^[a-z0-9][a-z0-9_-]{0,39}$/;
const FRONT_MATTER_LINE = 2;

export interface Role {
  name: string;
  whenToPick: string;
  /** Empty when the file does not say. */
  skipWhen: string;
  /** In lower case. */
  tags: string[];
  prompt: string;
  /** `BUILT_IN`, or the file's path in the repository. */
  source: string;
}

const RoleHeader = z.strictObject({
  name: z.string().optional(),
  when_to_pick: z.string(),
  skip_when: z.string().default(""),
  tags: z.array(z.string()).default([]),
});

let builtIn: Role[] | undefined;

/** The built-in roles, then the repository's own. One with a built-in's name takes its place. */
export async function loadCatalog(trusted: Snapshot): Promise<Role[]> {
  builtIn ??= readBuiltInRoles();
  const roles = [...builtIn, ...(await readOwnRoles(trusted))];
  return [...new Map(roles.map((role) => [role.name, role])).values()];
}

/** `where` says where the names were written, such as `--roles`. */
export function requireRoles(catalog: readonly Role[], names: readonly string[], where: string): Role[] {
  const known = catalog.map(({ name }) => name);
  const wanted = [...new Set(names.map((name) => name.trim().toLowerCase()))];
  const unknown = wanted.filter((name) => !known.includes(name));
  if (unknown.length > 0)
    throw new InputError(unknown.map((name) => `${where}: ${unknownRole(name, known)}`).join("\n"));
  return wanted.flatMap((name) => catalog.filter((role) => role.name === name));
}

export function isRolePath(path: string): boolean {
  if (!path.startsWith(`${ROLE_FOLDER}/`)) return false;
  return /^(?!readme\.md$)[^./][^/]*\.md$/i.test(path.slice(ROLE_FOLDER.length + 1));
}

export function parseRole(path: string, content: Uint8Array | string): Role {
  const text = settingsText(content, path);
  const start = /^(?:[ \t]*\n)*/.exec(text)?.[0] ?? "";
  const blankLines = start.split("\n").length - 1;
  const { frontMatter, body } = splitFrontMatter(text.slice(start.length));
  if (frontMatter === undefined) {
    const message = 'a role starts with front matter: "name:" and "when_to_pick:" between two lines of ---.';
    throw mistakesError(path, [{ line: 1, message }]);
  }

  const { value: header, mistakes, lineOf } = readYamlRecord(frontMatter, RoleHeader, FRONT_MATTER_LINE + blankLines);
  const name = basename(path).replace(/\.md$/i, "").toLowerCase();
  const all = [...mistakes, ...nameMistakes(name, header?.name, lineOf(["name"]))];
  if (body.trim() === "") {
    const line = text.trimEnd().split("\n").length;
    all.push({ line, message: "the role has no prompt. Write what it should ask of a design under the front matter." });
  }
  if (!header || all.length > 0) throw mistakesError(path, all);
  return {
    name,
    whenToPick: header.when_to_pick,
    skipWhen: header.skip_when,
    tags: header.tags.map((tag) => tag.toLowerCase()),
    prompt: body.trim(),
    source: path,
  };
}

function nameMistakes(fileName: string, written: string | undefined, line: number): Mistake[] {
  if (!ROLE_NAME.test(fileName)) {
    return [{ line, message: "a role's name is up to 40 letters, digits and hyphens. Rename the file." }];
  }
  if (written === undefined || written.toLowerCase() === fileName) return [];
  return [{ line, message: `the name ${quoted(written)} is not the file's name. Did you mean "${fileName}"?` }];
}

function readBuiltInRoles(): Role[] {
  return readdirSync(ROLES_DIR)
    .filter((file) => isRolePath(`${ROLE_FOLDER}/${file}`))
    .toSorted()
    .map((file) => ({ ...parseRole(`roles/${file}`, readFileSync(join(ROLES_DIR, file))), source: BUILT_IN }));
}

async function readOwnRoles(trusted: Snapshot): Promise<Role[]> {
  const { files } = await trusted.list();
  const paths = files
    .map(({ path }) => path)
    .filter(isRolePath)
    .toSorted();
  if (paths.length > MAX_OWN_ROLES) {
    throw new InputError(`${ROLE_FOLDER} holds ${paths.length} roles, and the limit is ${MAX_OWN_ROLES}. Remove some.`);
  }
  const contents = await Promise.all(paths.map((path) => trusted.read(path)));
  const roles = await Promise.all(paths.map((path, index) => refusalOr(() => parseRole(path, contents[index] ?? ""))));
  const mistakes = roles.filter((role) => role instanceof InputError).map(({ message }) => message);
  if (mistakes.length > 0) throw new InputError(mistakes.join("\n"));
  return roles.flatMap((role) => (role instanceof InputError ? [] : [role]));
}
