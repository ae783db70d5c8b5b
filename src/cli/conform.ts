import { readEnvironment } from "../config/environment.ts";
import { conform as compare } from "../conform/conform.ts";
import type { ConformRequest } from "../conform/context.ts";
import { type Conformance, uncompared } from "../finding/conformance.ts";
import type { Model } from "../model/model.ts";
import { NO_USAGE } from "../model/usage.ts";
import { forkPoint } from "../repo/branch.ts";
import { gitRoot, openLocalRepo } from "../repo/local.ts";
import { InputError } from "../text/errors.ts";
import { printConformance } from "./conform/print.ts";
import { conformRequest } from "./conform/request.ts";
import { execute, type Host, howToResume, whyNoModel, withHost } from "./host/host.ts";
import { type ConformJob, forgetRun, startRun, type TerminalRun } from "./host/runs.ts";
import { type LocalWorkspace, openWorkspace } from "./host/workspace.ts";
import type { Io } from "./io.ts";
import type { Format } from "./review/print.ts";

interface ConformOptions {
  format: Format;
  base?: string;
  yes?: boolean;
}

export async function conform(io: Io, name: string | undefined, options: ConformOptions): Promise<number> {
  const environment = readEnvironment(io.env);
  if (!(await gitRoot(io.cwd))) throw new InputError("This is not a git repository, so there is no diff to compare.");
  const named = options.base === undefined ? undefined : (await openLocalRepo(io.cwd, options.base)).commit;
  const base = await forkPoint(io.cwd, named);
  const job: ConformJob = { kind: "conform", names: name === undefined ? [] : [name], format: options.format, base };
  const local = await openWorkspace(io.cwd);
  const request = await conformRequest(local, io.cwd, job);

  const code = await withHost(io, environment, options.yes ?? false, async (host) =>
    compareAndPrint(host, await startRun(host.store, local, io.cwd, job), local, job, request),
  );
  const noModel = `Comparing code with a proposal needs a model, and ${whyNoModel(environment)}.`;
  return code ?? printConformance(io, job.format, uncompared(request.proposal.path, noModel, NO_USAGE));
}

export async function runConform(
  host: Host,
  run: TerminalRun,
  local: LocalWorkspace,
  job: ConformJob,
): Promise<number> {
  return compareAndPrint(host, run, local, job, await conformRequest(local, run.cwd, job));
}

async function compareAndPrint(
  host: Host,
  run: TerminalRun,
  workspace: LocalWorkspace,
  { format }: ConformJob,
  request: ConformRequest,
): Promise<number> {
  const { path } = request.proposal;
  let model: Model | undefined;
  const ending = await execute(host, {
    id: run.id,
    subject: path,
    workspace,
    workflow(context) {
      model = context.model;
      return compare(context, request);
    },
  });
  const result: Conformance =
    ending.status === "done" ? ending.value.conformance : uncompared(path, ending.reason, model?.usage() ?? NO_USAGE);
  const code = printConformance(host.io, format, result);
  const canGoOn = ending.status === "stopped" || (!result.complete && result.requirements.length > 0);
  if (canGoOn) host.terminal.say(`\n${howToResume(host, run.id)}`);
  else await forgetRun(host.store, run);
  return code;
}
