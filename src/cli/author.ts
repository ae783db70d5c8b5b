import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import type { AuthoringContext } from "../authoring/context.ts";
import { runAuthoring } from "../authoring/run-workflow.ts";
import { readEnvironment } from "../config/environment.ts";
import { decodeText } from "../document/decode.ts";
import { NO_USAGE } from "../model/usage.ts";
import { saveLocalPrototype } from "../repo/prototype.ts";
import { runSpend } from "../run/budget.ts";
import type { AuthoringName, Handoff } from "../run/handoff.ts";
import { InputError } from "../text/errors.ts";
import { nearest } from "../text/strings.ts";
import { type Delivery, openDelivery } from "./author/delivery.ts";
import { type Ending, execute, type Host, howToResume, PAUSED, whyNoModel, withHost } from "./host/host.ts";
import { type Place, readNamedFile, readStream, STDIN } from "./host/read.ts";
import { forgetRun, startRun, type TerminalRun } from "./host/runs.ts";
import { contextWithoutModel, type LocalWorkspace, NeedsModel, needModel, openWorkspace } from "./host/workspace.ts";
import { EXIT, type Io } from "./io.ts";
import { runReview } from "./review.ts";
import { dollars } from "./screen/gate-text.ts";

interface AuthorOptions {
  yes?: boolean;
  quick?: boolean;
  deep?: boolean;
  layout?: string;
}

/** `spec`, `contract`, `replicate` and `entangle`: the workflows read their own arguments. */
export async function author(
  io: Io,
  workflow: AuthoringName,
  words: readonly string[],
  options: AuthorOptions,
): Promise<number> {
  const environment = readEnvironment(io.env);
  const request = await requestOf(io, workflow, words, options);
  const workspace = await openWorkspace(io.cwd);
  await checkUsage(workspace, io.cwd, request);
  const code = await withHost(io, environment, options.yes ?? false, async (host) =>
    runAuthor(host, await startRun(host.store, workspace, io.cwd, { kind: "authoring", request }), workspace, request),
  );
  if (code !== undefined) return code;
  io.stderr.write(`preflight: ${workflow} needs a model, and ${whyNoModel(environment)}.\n`);
  return EXIT.incomplete;
}

export async function runAuthor(
  host: Host,
  run: TerminalRun,
  workspace: LocalWorkspace,
  request: Handoff,
): Promise<number> {
  const { store, terminal } = host;
  const delivery = openDelivery(host, run);
  const ending = await advance(host, run, workspace, request, delivery).catch((error) => refuse(host, run, error));
  const cost = `Run ${run.id} has cost ${dollars(await runSpend(store, run.scope, run.id))}.`;
  if (ending.status === "stopped") {
    terminal.say([ending.reason, cost, howToResume(host, run.id)].join("\n"));
    return EXIT.incomplete;
  }

  terminal.say(cost);
  const next = ending.value;
  if (!next) {
    await forgetRun(store, run);
    return delivery.outcome() === "success" ? EXIT.ok : EXIT.incomplete;
  }
  const job = jobFor(next, delivery);
  const successor = await startRun(store, workspace, run.cwd, job);
  await forgetRun(store, run);
  terminal.say(`Handing on to ${next.workflow}, as run ${successor.id}.`);
  return job.kind === "review"
    ? runReview(host, successor, workspace, job)
    : runAuthor(host, successor, workspace, next);
}

/** The panel is handed the file that was written, as `preflight review` would be, so its verdict is the exit code. */
function jobFor(request: Handoff, delivery: Delivery): TerminalRun["job"] {
  if (request.workflow !== "review" || request.path === null) return { kind: "authoring", request };
  return {
    kind: "review",
    names: [delivery.placeOf(request.path)],
    piped: {},
    format: "text",
    base: null,
    roles: null,
    quick: false,
  };
}

/** Takes the workflow as far as it can go, and writes what it has made. */
async function advance(
  host: Host,
  { id, cwd }: TerminalRun,
  workspace: LocalWorkspace,
  request: Handoff,
  delivery: Delivery,
): Promise<Ending<Handoff | undefined>> {
  const hosting = {
    deliver: async (output) => delivery.accept(output),
    announce: async (text) => host.terminal.say(text),
    async readFile(name) {
      await delivery.flush({ show: false });
      return (await delivery.isLeftOver(name)) ? undefined : readArgument({ root: workspace.root, cwd }, name);
    },
    savePrototype: (agent, files, message) =>
      saveLocalPrototype({ cwd, runId: id, agent, files, message, commit: workspace.repo.commit }),
  } satisfies Partial<AuthoringContext>;
  const ending = await execute(host, {
    id,
    subject: request.workflow,
    workspace,
    beforeGate: () => delivery.flush({ show: host.terminal.interactive && !host.yes }),
    workflow: (context) => runAuthoring({ ...context, ...hosting }, request),
  });
  // A replay that was cut short may hold only an older output than the one on disk.
  if (!host.signal.aborted) await delivery.flush({ show: true });
  return host.signal.aborted ? PAUSED : ending;
}

/** A run that met bad input is kept only if there is paid work in it to go on from. */
async function refuse(host: Host, run: TerminalRun, cause: unknown): Promise<never> {
  if (!(cause instanceof InputError)) throw cause;
  const paid = (await runSpend(host.store, run.scope, run.id)) > 0;
  if (paid) throw new InputError(`${cause.message}\n${howToResume(host, run.id)}`, { cause });
  await forgetRun(host.store, run);
  throw cause;
}

async function requestOf(
  io: Io,
  workflow: AuthoringName,
  typed: readonly string[],
  options: AuthorOptions,
): Promise<Handoff> {
  // Taken as inline text, a misspelt option would be paid for.
  const stray = typed.find((word) => /^--?[a-z][\w-]*(=\S*)?$/i.test(word));
  if (stray) {
    const meant = nearest(stray, workflow === "spec" ? ["--yes", "--quick", "--deep", "--layout"] : ["--yes"]);
    const advice = meant ? `Did you mean ${meant}?` : "If it is part of your text, put quotes around the whole text.";
    throw new InputError(`${workflow} has no option ${stray}. ${advice}`);
  }
  const flags = (["quick", "deep"] as const).filter((flag) => options[flag]).map((flag) => `--${flag}`);
  if (options.layout !== undefined) flags.push("--layout", options.layout);
  // Within unquoted text, a dash is only a dash.
  const piped = typed.at(-1) === STDIN;
  const text = piped ? decodeText(await readStream(io.stdin, "Standard input"), "Standard input") : "";
  return { workflow, words: [...flags, ...(piped ? typed.slice(0, -1) : typed)], text, path: null };
}

/** Runs the workflow up to its first gate or call, so that bad usage is told as such even without a key. */
async function checkUsage(workspace: LocalWorkspace, cwd: string, request: Handoff): Promise<void> {
  const model = {
    call: needModel,
    research: needModel,
    modelId: needModel,
    estimateUsd: needModel,
    usage: () => NO_USAGE,
    fallbacks: () => [],
  };
  const readFile = (name: string): Promise<Uint8Array | undefined> => readArgument({ root: workspace.root, cwd }, name);
  const hosting = { readFile, deliver: needModel, announce: needModel, savePrototype: needModel };
  try {
    await runAuthoring({ ...contextWithoutModel(workspace), model, ...hosting }, request);
  } catch (error) {
    if (!(error instanceof NeedsModel)) throw error;
  }
}

/** An argument is a path only if that file exists. */
async function readArgument(place: Place, name: string): Promise<Uint8Array | undefined> {
  const stats = await stat(resolve(place.cwd, name)).catch(() => undefined);
  return stats?.isFile() ? readNamedFile(place, name) : undefined;
}
