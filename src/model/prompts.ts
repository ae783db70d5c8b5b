import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROLES_DIR = fileURLToPath(new URL("../../roles", import.meta.url));

const PLACEHOLDER = /\{\{(\w+)\}\}/g;

const templates = new Map<string, string>();

/** The body of `roles/<name>.md`. It is filled in one pass, so `{{braces}}` inside a value stay as they are. */
export function prompt(name: string, variables: Readonly<Record<string, string | number>> = {}): string {
  const unused = new Set(Object.keys(variables));
  const filled = template(name).replace(PLACEHOLDER, (placeholder, variable: string) => {
    const value = Object.hasOwn(variables, variable) ? variables[variable] : undefined;
    if (value === undefined) throw new Error(`The prompt roles/${name}.md needs a value for ${placeholder}.`);
    unused.delete(variable);
    return String(value);
  });
  if (unused.size > 0) throw new Error(`The prompt roles/${name}.md has no place for: ${[...unused].join(", ")}.`);
  return filled;
}

function template(name: string): string {
  const known = templates.get(name);
  if (known !== undefined) return known;
  // A checkout on Windows must send the same bytes, or it would miss every stored step.
  const text = readFileSync(join(ROLES_DIR, `${name}.md`), "utf8").replaceAll("\r\n", "\n");
  const body = splitFrontMatter(text).body.trim();
  templates.set(name, body);
  return body;
}

interface FrontMatter {
  /** The YAML between the fences, which starts on line 2 of the file. Undefined when the file has none. */
  frontMatter: string | undefined;
  body: string;
}

const FENCED = /^\uFEFF?---[ \t]*\r?\n((?:[^\n]*\n)*?)---[ \t]*(?:\r?\n|$)/;

export function splitFrontMatter(text: string): FrontMatter {
  const match = FENCED.exec(text);
  return { frontMatter: match?.[1], body: text.slice(match?.[0].length ?? 0) };
}
