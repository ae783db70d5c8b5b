import { existsSync } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { loadProxyClient } from "../app/proxy.ts";
import { type AppEnvironment, readAppEnvironment, readEnvironment } from "../config/environment.ts";
import { variable } from "../config/variables.ts";
import { redisSettings } from "../store/redis-settings.ts";
import { InputError, refusalOr } from "../text/errors.ts";
import { safeTerminal } from "../text/safe-text.ts";
import { diagnoseApp } from "./doctor/app.ts";
import { about, type Diagnosis } from "./doctor/diagnosis.ts";
import { diagnoseModels } from "./doctor/model.ts";
import { diagnoseRepository, parseRepository } from "./doctor/repository.ts";
import { EXIT, type Io } from "./io.ts";

/** Checks what `serve` depends on, or else one repository, and changes nothing. */
export async function doctor(io: Io, repository?: string): Promise<number> {
  const diagnoses = await (repository === undefined ? diagnoseServer(io) : diagnoseNamed(io, repository));
  for (const { status, subject, text } of diagnoses) {
    io.stdout.write(`${status.padEnd(9)}${subject.padEnd(15)}${safeTerminal(text)}\n`);
  }
  if (diagnoses.some(({ status }) => status === "problem")) return EXIT.badInput;
  return diagnoses.some(({ status }) => status === "unknown") ? EXIT.incomplete : EXIT.ok;
}

async function diagnoseServer({ env, cwd, stdout }: Io): Promise<Diagnosis[]> {
  const environment = readEnvironment(env);
  const { redisUrl, dataDir } = environment;
  const groups = await Promise.all([
    guarded("Key", () => diagnoseApp(appOnly(env))),
    variable(env, "WEBHOOK_PROXY_URL") ? guarded("Proxy", diagnoseProxy) : [],
    guarded("Models", () => diagnoseModels(environment, (line) => stdout.write(`${line}\n`))),
    guarded("Store", () => (redisUrl ? diagnoseRedis(redisUrl) : diagnoseDataDir(dataDir))),
    diagnoseDotEnv(join(cwd, ".env")),
  ]);
  return groups.flat();
}

function diagnoseNamed({ env }: Io, name: string): Promise<Diagnosis[]> {
  const repository = parseRepository(name);
  return guarded("Key", () => diagnoseRepository(appOnly(env), repository));
}

/** The model and Redis have their own lines, and must not keep the App from being checked. */
function appOnly(env: Io["env"]): AppEnvironment {
  return readAppEnvironment({ ...env, PREFLIGHT_PROVIDER: "none", REDIS_URL: "" });
}

async function guarded(subject: string, diagnose: () => Promise<Diagnosis[]>): Promise<Diagnosis[]> {
  const found = await refusalOr(diagnose);
  return found instanceof InputError ? [about(subject).problem(found.message)] : found;
}

async function diagnoseProxy(): Promise<Diagnosis[]> {
  await loadProxyClient();
  return [about("Proxy").ok("smee-client is installed.")];
}

async function diagnoseRedis(url: string): Promise<Diagnosis[]> {
  const { ok, problem, unknown } = about("Store");
  const settings = await redisSettings(url);
  if (!settings)
    return [
      unknown('Redis does not show its settings. Ask its host for "appendonly yes" and "maxmemory-policy noeviction".'),
    ];
  return [
    settings.appendOnly
      ? ok("Redis keeps an append-only file.")
      : problem('Redis would lose answers and waivers in a restart. Set "appendonly yes" in its configuration.'),
    settings.evictionPolicy === "noeviction"
      ? ok("Redis evicts nothing.")
      : problem(
          `Redis may evict records (${settings.evictionPolicy}). Set "maxmemory-policy noeviction" in its configuration.`,
        ),
  ];
}

async function diagnoseDataDir(dataDir: string): Promise<Diagnosis[]> {
  const { ok, problem } = about("Store");
  // On a system where the embedded store cannot run, this throws an `InputError` that says so.
  await import("../store/folder-lock.ts");
  let nearest = dataDir;
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  const isWritable = await access(nearest, constants.W_OK).then(
    () => true,
    () => false,
  );
  return isWritable && (await stat(nearest)).isDirectory()
    ? [ok(`Embedded, in ${dataDir}`)]
    : [problem(`Cannot write to ${dataDir}. Set PREFLIGHT_DATA_DIR to a folder that this user can write to.`)];
}

async function diagnoseDotEnv(path: string): Promise<Diagnosis[]> {
  const stats = await stat(path).catch(() => undefined);
  const isExposed = process.platform !== "win32" && stats?.isFile() && (stats.mode & 0o044) !== 0;
  return isExposed ? [about(".env").warning('Other users can read it. Run "chmod 600 .env".')] : [];
}
