import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { decodeText } from "../document/decode.ts";
import { InputError } from "../text/errors.ts";
import { didYouMean, quoted } from "./mistakes.ts";
import { type Variables, variable } from "./variables.ts";

const PROVIDERS = ["anthropic", "bedrock", "vertex", "none"] as const;
const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

export interface Environment {
  provider: (typeof PROVIDERS)[number];
  anthropicApiKey?: string;
  anthropicBaseUrl?: string;
  models: { standard?: string; deep?: string; light?: string; fallback?: string };
  redisUrl?: string;
  dataDir: string;
  dailyBudgetUsd?: number;
  /** In lower case. Empty allows every owner. */
  allowedOwners: string[];
  githubToken?: string;
  githubApiUrl: string;
}

export interface AppEnvironment extends Environment {
  appId: number;
  /** PEM. */
  privateKey: string;
  webhookSecret: string;
  webhookProxyUrl?: string;
  /** Where people reach the App, without a final slash. */
  publicUrl?: string;
  host?: string;
  port: number;
  logLevel: (typeof LOG_LEVELS)[number];
}

export function readEnvironment(env: Variables = process.env): Environment {
  return {
    provider: choice(env, "PREFLIGHT_PROVIDER", PROVIDERS) ?? "anthropic",
    anthropicApiKey: variable(env, "ANTHROPIC_API_KEY"),
    anthropicBaseUrl: url(env, "ANTHROPIC_BASE_URL", ["https", "http"]),
    models: {
      standard: variable(env, "PREFLIGHT_MODEL_STANDARD"),
      deep: variable(env, "PREFLIGHT_MODEL_DEEP"),
      light: variable(env, "PREFLIGHT_MODEL_LIGHT"),
      fallback: variable(env, "PREFLIGHT_MODEL_FALLBACK"),
    },
    redisUrl: variable(env, "REDIS_URL"),
    dataDir: dataDir(env),
    dailyBudgetUsd: dailyBudget(env),
    allowedOwners:
      variable(env, "PREFLIGHT_ALLOWED_OWNERS")
        ?.toLowerCase()
        .match(/[^\s,;@]+/g) ?? [],
    githubToken: variable(env, "GITHUB_TOKEN"),
    githubApiUrl: githubApiUrl(env),
  };
}

export function readAppEnvironment(env: Variables = process.env): AppEnvironment {
  const environment = readEnvironment(env);
  const appId = wholeNumber(env, "APP_ID", 1, Number.MAX_SAFE_INTEGER, "the App ID from the App's settings page");
  const privateKey = readPrivateKey(env);
  // Without a secret, Probot accepts deliveries that are signed with the word "development".
  const webhookSecret = variable(env, "WEBHOOK_SECRET");
  const lacksModel = environment.provider === "anthropic" && !environment.anthropicApiKey;
  if (!appId || !privateKey || !webhookSecret || lacksModel) {
    const ofApp = [
      !appId && "APP_ID",
      !privateKey && "PRIVATE_KEY (or PRIVATE_KEY_PATH)",
      !webhookSecret && "WEBHOOK_SECRET",
    ];
    throw new InputError(
      whatToSet(
        ofApp.filter((name) => name !== false),
        lacksModel,
      ),
    );
  }
  return {
    ...environment,
    redisUrl: url(env, "REDIS_URL", ["redis", "rediss"]),
    appId,
    privateKey,
    webhookSecret,
    webhookProxyUrl: url(env, "WEBHOOK_PROXY_URL", ["https", "http"]),
    publicUrl: publicUrl(env),
    host: variable(env, "HOST"),
    port: wholeNumber(env, "PORT", 0, 65_535, "a number from 0 to 65535") ?? 3000,
    logLevel: choice(env, "LOG_LEVEL", LOG_LEVELS) ?? "info",
  };
}

function whatToSet(ofApp: readonly string[], lacksModel: boolean): string {
  const sentences = [
    ofApp.length > 0 && `Set ${ofApp.join(", ")}, or run "preflight setup" to register an App.`,
    lacksModel && "Set ANTHROPIC_API_KEY, or PREFLIGHT_PROVIDER=none for the static checks alone.",
  ];
  return sentences.filter(Boolean).join(" ");
}

function choice<T extends string>(env: Variables, name: string, choices: readonly T[]): T | undefined {
  const value = variable(env, name);
  if (value === undefined) return undefined;
  const chosen = choices.find((candidate) => candidate === value.toLowerCase());
  if (chosen) return chosen;
  throw new InputError(`${name} cannot be ${quoted(value)}. ${didYouMean(value, choices)}`);
}

function wholeNumber(env: Variables, name: string, min: number, max: number, wanted: string): number | undefined {
  const value = variable(env, name);
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw new InputError(`${name} cannot be ${quoted(value)}. Set it to ${wanted}.`);
}

function dailyBudget(env: Variables): number | undefined {
  const value = variable(env, "PREFLIGHT_DAILY_BUDGET_USD");
  if (value === undefined) return undefined;
  if (/^(\d+\.?\d*|\.\d+)$/.test(value)) return Number(value);
  throw new InputError(`PREFLIGHT_DAILY_BUDGET_USD cannot be ${quoted(value)}. Set it to a number such as 50 or 7.5.`);
}

/** The value is left out of the message, since a URL may hold a password. */
function url(env: Variables, name: string, schemes: readonly string[]): string | undefined {
  const value = variable(env, name);
  if (value === undefined) return undefined;
  const starts = schemes.map((scheme) => `${scheme}://`);
  if (URL.canParse(value) && starts.some((start) => value.toLowerCase().startsWith(start))) return value;
  throw new InputError(`${name} is not a URL that starts with ${starts.join(" or ")}. Correct it, or unset it.`);
}

/** It is posted in comments, so it may hold no password, and nothing that would end a Markdown link. */
function publicUrl(env: Variables): string | undefined {
  const value = url(env, "PREFLIGHT_PUBLIC_URL", ["https", "http"]);
  if (value === undefined) return undefined;
  if (!/[\s@?#()<>\\]/.test(value)) return value.replace(/\/+$/, "");
  throw new InputError(
    "PREFLIGHT_PUBLIC_URL takes only a host and a path. Set it as in https://preflight.example.com.",
  );
}

function githubApiUrl(env: Variables): string {
  const [, scheme, host] = /^(?:(https?):\/\/)?(.+?)\/*$/i.exec(variable(env, "GHE_HOST") ?? "") ?? [];
  if (host === undefined || host.toLowerCase() === "github.com") return "https://api.github.com";
  const origin = `${choice(env, "GHE_PROTOCOL", ["https", "http"]) ?? scheme?.toLowerCase() ?? "https"}://${host}`;
  if (URL.canParse(origin) && !/[/?#@\\]/.test(host)) return `${origin}/api/v3`;
  throw new InputError("GHE_HOST is not a host name. Set it to one such as github.example.com, without a path.");
}

/** Per user, so that a review leaves nothing in the repository. */
function dataDir(env: Variables): string {
  const home = variable(env, "HOME") ?? homedir();
  const chosen = variable(env, "PREFLIGHT_DATA_DIR");
  // No shell expands the ~ in a .env file.
  if (chosen) return resolve(chosen.replace(/^~(?=$|[\\/])/, () => home));
  const base = variable(env, process.platform === "win32" ? "LOCALAPPDATA" : "XDG_STATE_HOME");
  return join(base && isAbsolute(base) ? base : join(home, ".local", "state"), "preflight");
}

function readPrivateKey(env: Variables): string | undefined {
  const inline = variable(env, "PRIVATE_KEY");
  if (inline) return checkedKey(inline, "PRIVATE_KEY");
  const path = variable(env, "PRIVATE_KEY_PATH");
  return path && checkedKey(readKeyFile(path), "The file at PRIVATE_KEY_PATH");
}

function readKeyFile(path: string): string {
  // The next message quotes the path. LS0tLS1CRUdJT is how every PEM file starts in base64.
  if (/-----BEGIN|^LS0tLS1CRUdJT/.test(path))
    throw new InputError("PRIVATE_KEY_PATH holds a key. Set PRIVATE_KEY to it instead.");
  try {
    return decodeText(readFileSync(path), path);
  } catch (cause) {
    throw new InputError(`Cannot read ${quoted(path)}. Set PRIVATE_KEY_PATH to the App's .pem file.`, { cause });
  }
}

/** Hosting dashboards hand a key over in base64, with `\n` written out, or with spaces for its line breaks. */
function checkedKey(written: string, subject: string): string {
  const text = written.includes("-----BEGIN") ? written : Buffer.from(written, "base64").toString();
  const [, label, body = ""] = /-----BEGIN ((?:RSA )?PRIVATE KEY)-----([^-]+)-----END/.exec(text) ?? [];
  const lines = body.replace(/\\+[rn]|\s/g, "").match(/.{1,64}/g) ?? [];
  const pem = [`-----BEGIN ${label}-----`, ...lines, `-----END ${label}-----`, ""].join("\n");
  if (isRsaKey(pem)) return pem;
  throw new InputError(`${subject} is not an RSA private key. Use the whole .pem file from the App's settings page.`);
}

function isRsaKey(pem: string): boolean {
  try {
    return createPrivateKey(pem).asymmetricKeyType === "rsa";
  } catch {
    return false;
  }
}
