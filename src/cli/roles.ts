import type { Config } from "../config/config.ts";
import { BUILT_IN, loadCatalog, type Role } from "../review/context/role-catalog.ts";
import { InputError, refusalOr } from "../text/errors.ts";
import { safeLine } from "../text/safe-text.ts";
import { type Style, styleFor } from "../text/terminal-style.ts";
import { readLocalConfig, rootOf, teamFiles } from "./host/workspace.ts";
import { EXIT, type Io } from "./io.ts";

export async function roles(io: Io): Promise<number> {
  const root = await rootOf(io.cwd);
  const catalog = await refusalOr(async () => loadCatalog(await teamFiles(root)));
  const config = await refusalOr(() => readLocalConfig(root, catalog instanceof InputError ? undefined : catalog));
  if (catalog instanceof InputError || config instanceof InputError) {
    const mistakes = [catalog, config].filter((result) => result instanceof InputError);
    throw new InputError(mistakes.map(({ message }) => message).join("\n"));
  }
  const style = styleFor(io.stdout, io.env);
  io.stdout.write(`${catalog.map((role) => roleText(role, config, style)).join("\n\n")}\n`);
  return EXIT.ok;
}

function roleText({ name, source, whenToPick, skipWhen }: Role, config: Config, style: Style): string {
  const marks = [
    source !== BUILT_IN && style.dim(safeLine(source)),
    config.roles.always.includes(name) && style.green("on every panel"),
    config.roles.never.includes(name) && style.yellow("never picked"),
  ];
  return [
    [style.bold(name), ...marks.filter(Boolean)].join(" · "),
    style.wrap(safeLine(whenToPick), "  Pick: "),
    skipWhen && style.wrap(style.dim(safeLine(skipWhen)), style.dim("  Skip: ")),
  ]
    .filter(Boolean)
    .join("\n");
}
