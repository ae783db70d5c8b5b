import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "dotenv";
import { messageOf } from "../text/errors.ts";
import { MAX_SETTINGS_BYTES, settingsText } from "./settings-text.ts";
import {
  APP_VARIABLES,
  CLOUD_VARIABLES,
  COMMON_VARIABLES,
  TERMINAL_VARIABLES,
  type Variables,
  variable,
} from "./variables.ts";

export type HostKind = "app" | "terminal";

const APP_KEY = ["PRIVATE_KEY", "PRIVATE_KEY_PATH"];
const GITHUB_SECRETS = { app: APP_KEY, terminal: ["GITHUB_TOKEN"] } satisfies Record<HostKind, string[]>;

/**
 * Fills what `env` lacks from `.env`, and returns a warning for each line that it would not take.
 *
 * In a checkout under review the file may be a stranger's. So it sets only Preflight's own variables (never
 * `GIT_CONFIG_*`, `NODE_OPTIONS` or a proxy), and cannot name the server that a secret from elsewhere is sent to.
 */
export function loadDotEnv(
  host: HostKind = "app",
  env: Variables = process.env,
  cwd: string = process.cwd(),
): string[] {
  let file: Variables;
  try {
    file = readDotEnv(join(cwd, ".env"));
  } catch (error) {
    return [`.env was not read: ${messageOf(error)}`];
  }
  const names = [...COMMON_VARIABLES, ...CLOUD_VARIABLES, ...(host === "app" ? APP_VARIABLES : TERMINAL_VARIABLES)];
  const offered = names
    .filter((name) => variable(file, name) && !isSettled(name, env))
    .map((name) => ({ name, objection: objection(name, host, file, env) }));
  for (const { name, objection } of offered) {
    if (!objection) env[name] = file[name];
  }
  return offered.flatMap(({ name, objection }) => (objection ? [`Ignored ${name} in .env: ${objection}`] : []));
}

function readDotEnv(path: string): Variables {
  const stats = statSync(path, { throwIfNoEntry: false });
  // Python projects often have a folder of this name.
  if (!stats?.isFile()) return {};
  if (stats.size > MAX_SETTINGS_BYTES) throw new Error("it is larger than 64 KB.");
  return parse(settingsText(readFileSync(path), ".env"));
}

function isSettled(name: string, env: Variables): boolean {
  return (APP_KEY.includes(name) ? APP_KEY : [name]).some((spelling) => variable(env, spelling));
}

function objection(name: string, host: HostKind, file: Variables, env: Variables): string | undefined {
  // The cloud clients build a host name from the region.
  if (name.endsWith("_REGION"))
    return /^[a-z0-9-]+$/.test(variable(file, name) ?? "") ? undefined : "it is not a region.";
  const secret = secretAtRisk(name, host, file, env);
  return secret && `it would redirect ${secret} from your environment. Set both in the same place.`;
}

function secretAtRisk(name: string, host: HostKind, file: Variables, env: Variables): string | undefined {
  const isSet = (secret: string): boolean => variable(env, secret) !== undefined;
  if (name === "GHE_HOST" || name === "GHE_PROTOCOL") return GITHUB_SECRETS[host].find(isSet);
  if (name !== "ANTHROPIC_BASE_URL") return undefined;
  const provider = variable(env, "PREFLIGHT_PROVIDER") ?? variable(file, "PREFLIGHT_PROVIDER") ?? "";
  if (/^(bedrock|vertex)$/i.test(provider)) return "cloud credentials";
  return ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"].find(isSet);
}
