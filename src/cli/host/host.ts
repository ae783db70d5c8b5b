import type { Environment } from "../../config/environment.ts";
import { bindModel } from "../../model/bind.ts";
import { type Model, ModelFailure } from "../../model/model.ts";
import { connectProvider, type Provider } from "../../model/provider.ts";
import { openKnowledge } from "../../review/context/knowledge.ts";
import type { Context } from "../../review/workflow-context.ts";
import { openBudget } from "../../run/budget.ts";
import { executeRun } from "../../run/execute.ts";
import { type Gate, type GateReply, recommendedReply } from "../../run/gate.ts";
import { openStore } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";
import { styleFor } from "../../text/terminal-style.ts";
import type { Io } from "../io.ts";
import { gateText } from "../screen/gate-text.ts";
import { openTerminal, type Terminal } from "../screen/terminal.ts";
import type { Workspace } from "./workspace.ts";

/** What the runs of one command share. */
export interface Host {
  io: Io;
  environment: Environment;
  terminal: Terminal;
  store: Store;
  provider: Provider;
  yes: boolean;
  signal: AbortSignal;
  /** Stops every run of the command, as Ctrl-C does. */
  pause(): void;
}

interface Task<T> {
  id: string;
  /** What progress and gates are about: a document, or a workflow's name. */
  subject: string;
  workspace: Workspace;
  /** Called when a gate is really reached, and not when its reply is replayed. */
  beforeGate?(): Promise<void>;
  workflow(context: Context & { model: Model }): Promise<T>;
}

export type Ending<T> = { status: "done"; value: T } | { status: "stopped"; reason: string };

export const PAUSED = { status: "stopped", reason: "The run was paused." } as const;

/** Undefined when there is no model to call. `REDIS_URL` is the App's: a terminal always uses the embedded store. */
export async function withHost(
  io: Io,
  environment: Environment,
  yes: boolean,
  work: (host: Host) => Promise<number>,
): Promise<number | undefined> {
  const provider = await connectProvider(environment);
  if (!provider) return undefined;
  const store = await openStore({ dataDir: environment.dataDir });
  const paused = new AbortController();
  const signal = AbortSignal.any([io.trapInterrupt(), paused.signal]);
  const terminal = openTerminal(io);
  try {
    return await work({ io, environment, terminal, store, provider, yes, signal, pause: () => paused.abort() });
  } finally {
    await store.close();
  }
}

export async function execute<T>(host: Host, task: Task<T>): Promise<Ending<T>> {
  const { store, provider, signal, terminal } = host;
  const { id, subject } = task;
  const { scope, config, repo, trusted } = task.workspace;
  const budget = openBudget({ store, scope, runId: id, runLimitUsd: config.budget_usd });
  const knowledge = openKnowledge(store, scope);
  const reply = (gate: Gate): Promise<GateReply | undefined> => replyTo(host, task, gate);
  const onProgress = (stage: string): void => terminal.progress(subject, stage);
  try {
    const outcome = await executeRun({ store, scope, id, signal, reply, onProgress }, (run) =>
      task.workflow({ run, model: bindModel({ provider, run, budget }), config, repo, trusted, knowledge }),
    );
    if (outcome.status === "done") return outcome;
    if (outcome.status === "over-budget") return { status: "stopped", reason: outcome.message };
    if (outcome.status === "cancelled") return PAUSED;
    terminal.progress(subject, undefined);
    host.io.stderr.write(`\n${gateText(outcome.gate, subject, styleFor(host.io.stderr, host.io.env))}\n\n`);
    return { status: "stopped", reason: "The run is paused at a gate, since there is no terminal to ask in." };
  } catch (error) {
    if (error instanceof ModelFailure) return { status: "stopped", reason: error.message };
    throw error;
  } finally {
    terminal.progress(subject, undefined);
  }
}

export function howToResume({ terminal, yes }: Host, id: string): string {
  const command = `preflight resume ${id}`;
  if (yes) return `To go on: ${command} --yes`;
  return terminal.interactive
    ? `To go on: ${command}`
    : `To go on: ${command} (in a terminal, or with --yes to take the recommended answers)`;
}

export function whyNoModel({ provider }: Environment): string {
  return provider === "none" ? "PREFLIGHT_PROVIDER is none" : "ANTHROPIC_API_KEY is not set";
}

async function replyTo(host: Host, task: Task<unknown>, gate: Gate): Promise<GateReply | undefined> {
  await task.beforeGate?.();
  if (host.yes) return recommendedReply(gate);
  if (!host.terminal.interactive) return undefined;
  const { askGate } = await import("../screen/prompts.ts");
  return host.terminal.alone(async () => {
    const reply = await askGate(host.io, host.signal, gate, task.subject);
    if (!reply) host.pause();
    return reply;
  });
}
