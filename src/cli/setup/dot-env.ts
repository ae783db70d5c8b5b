import { randomUUID } from "node:crypto";
import { access, constants, readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { parse } from "dotenv";
import { settingsText } from "../../config/settings-text.ts";
import type { Variables } from "../../config/variables.ts";
import { InputError } from "../../text/errors.ts";

/** A variable with its value, which may run over several lines inside quotes. */
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|: )[ \t]*(?:"(?:\\"|[^"])*"|'[^']*'|`[^`]*`)?.*$/gm;

/** An earlier value of one of these variables stays, as a comment. Undefined only comments it out. */
export function mergeDotEnv(text: string, values: Variables): string {
  const kept = text.replace(ASSIGNMENT, (assignment, name: string) =>
    Object.hasOwn(values, name) && parse(assignment)[name] !== values[name]
      ? assignment.replace(/^/gm, "# ")
      : assignment,
  );
  const known = parse(kept);
  const added = Object.entries(values).flatMap(([name, value]) =>
    value === undefined || known[name] === value ? [] : [`${name}=${quote(value)}\n`],
  );
  return [kept === "" || kept.endsWith("\n") ? kept : `${kept}\n`, ...added].join("");
}

/** On one line, which every reader of such files understands. */
function quote(value: string): string {
  return /^[\w.:/@+=-]*$/.test(value) ? value : `"${value.replaceAll("\n", "\\n")}"`;
}

/** Throws now what `saveDotEnv` would throw later. */
export async function requireWritableDotEnv(path: string): Promise<void> {
  await editing(path, (target) => access(dirname(target), constants.W_OK));
}

/** Replaces the file whole, so the secrets are never in a file that others can read, and a full disk loses no line. */
export async function saveDotEnv(path: string, values: Variables): Promise<void> {
  await editing(path, async (target, text) => {
    const draft = `${target}.${randomUUID()}`;
    try {
      await writeFile(draft, mergeDotEnv(text, values), { mode: 0o600, flag: "wx", flush: true });
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  });
}

async function editing(path: string, edit: (target: string, text: string) => Promise<void>): Promise<void> {
  try {
    const target = await realpath(path).catch(() => undefined);
    await edit(target ?? path, target ? settingsText(await readFile(target), ".env") : "");
  } catch (cause) {
    if (cause instanceof InputError || !(cause instanceof Error)) throw cause;
    throw new InputError(
      `Cannot write ${path} (${cause.message}). It must be a file, in a folder that you can write to.`,
      { cause },
    );
  }
}
