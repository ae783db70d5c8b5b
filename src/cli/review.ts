import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { type Environment, readEnvironment } from "../config/environment.ts";
import { isCode } from "../proposal/code-files.ts";
import { forkPoint } from "../repo/branch.ts";
import { openLocalRepo } from "../repo/local.ts";
import { requireRoles } from "../review/context/role-catalog.ts";
import { InputError } from "../text/errors.ts";
import { safeTerminal } from "../text/safe-text.ts";
import { type Host, whyNoModel, withHost } from "./host/host.ts";
import { readStream, STDIN } from "./host/read.ts";
import { type ReviewJob, startRun, type TerminalRun } from "./host/runs.ts";
import { type LocalWorkspace, openWorkspace } from "./host/workspace.ts";
import type { Io } from "./io.ts";
import { branchMaterial } from "./review/branch-documents.ts";
import { localMaterial } from "./review/documents.ts";
import { type Format, printResults } from "./review/print.ts";
import { reviewStatically, reviewWithPanels } from "./review/results.ts";
import type { Material } from "./review/subject.ts";

interface ReviewOptions {
  format: Format;
  yes?: boolean;
  static?: boolean;
  quick?: boolean;
  base?: string;
  roles?: string;
}

export async function review(io: Io, names: readonly string[], options: ReviewOptions): Promise<number> {
  const environment = readEnvironment(io.env);
  const job = await jobOf(io, names, options);
  const local = await openWorkspace(io.cwd);
  const material = await materialOf(io, environment, local, io.cwd, job);

  const staticOnly = options.static || environment.provider === "none";
  if (staticOnly || material.subjects.length === 0)
    return printResults(io, job.format, await reviewStatically(material));

  const code = await withHost(io, environment, options.yes ?? false, async (host) => {
    const run = await startRun(host.store, local, io.cwd, job);
    return reviewWithPanels(host, run, job, material);
  });
  if (code !== undefined) return code;
  const noPanel = `Only the static checks ran, and no panel: ${whyNoModel(environment)}. Set it, or pass --static.`;
  return printResults(io, job.format, await reviewStatically(material, noPanel));
}

export async function runReview(host: Host, run: TerminalRun, local: LocalWorkspace, job: ReviewJob): Promise<number> {
  return reviewWithPanels(host, run, job, await materialOf(host.io, host.environment, local, run.cwd, job));
}

async function jobOf(
  io: Io,
  typed: readonly string[],
  { format, base, roles, ...options }: ReviewOptions,
): Promise<ReviewJob> {
  const names = typed.filter(
    (name, index) => typed.findIndex((other) => resolve(io.cwd, other) === resolve(io.cwd, name)) === index,
  );
  const chosen = roles?.split(/[\s,]+/).filter(Boolean);
  if (names.some(isUrl) && names.length > 1)
    throw new InputError("Give a pull request's URL alone, without other documents.");
  if (base !== undefined && names.some((name) => isUrl(name) || name === STDIN)) {
    throw new InputError("--base compares files with a commit. Leave it out for standard input or a pull request.");
  }
  if (chosen?.length === 0) throw new InputError('--roles names no role. "preflight roles" lists them.');
  if (chosen && options.static)
    throw new InputError("--static runs no panel, so it cannot go with --roles. Leave one out.");
  if (options.quick && (chosen || options.static)) {
    throw new InputError(`--quick cannot go with ${chosen ? "--roles" : "--static"}. Leave one out.`);
  }
  const named = base === undefined ? undefined : (await openLocalRepo(io.cwd, base)).commit;
  const baseCommit = names.length === 0 ? await forkPoint(io.cwd, named) : named;
  return {
    kind: "review",
    names,
    piped: await readPipes(io, names),
    format,
    base: baseCommit ?? null,
    roles: chosen ?? null,
    quick: options.quick ?? false,
  };
}

async function readPipes(io: Io, names: readonly string[]): Promise<ReviewJob["piped"]> {
  const piped = new Map<string, string>();
  for (const name of names) {
    const path = resolve(io.cwd, name);
    if (name === STDIN) piped.set(name, (await readStream(io.stdin, "Standard input")).toString("base64"));
    else if (await isPipe(path)) piped.set(name, (await readStream(createReadStream(path), name)).toString("base64"));
  }
  return Object.fromEntries(piped);
}

async function isPipe(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFIFO() ?? false;
}

async function materialOf(
  io: Io,
  environment: Environment,
  local: LocalWorkspace,
  cwd: string,
  job: ReviewJob,
): Promise<Material> {
  const url = job.names.find(isUrl);
  const material = url
    ? await (await import("./review/pull-documents.ts")).pullMaterial(url, environment, local.config.budget_usd)
    : await (job.names.length === 0 ? branchMaterial : localMaterial)(local, cwd, job);
  const { catalog, config } = material.workspace;
  requireRoles(catalog, job.roles ?? [], "--roles");
  if (material.subjects.length === 0) {
    const paths = config.paths.join(", ") || "any watched path";
    io.stderr.write(
      safeTerminal(
        `${url ? "The pull request" : "This branch"} changes no document under ${paths}, so there is nothing to review.\n`,
      ),
    );
  }
  const changes = material.subjects.flatMap(({ read }) =>
    read instanceof InputError ? [] : (read.branch?.changes ?? []),
  );
  if (changes.some(({ path }) => isCode(config, path))) {
    io.stderr.write('The code on this branch is not compared with the proposal. "preflight conform" does that.\n');
  }
  return material;
}

function isUrl(name: string): boolean {
  return /^https?:\/\//i.test(name);
}
