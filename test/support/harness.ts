import { onTestFinished } from "vitest";
import { Config } from "../../src/config/config.ts";
import { bindModel } from "../../src/model/bind.ts";
import type { CallUsage, Model } from "../../src/model/model.ts";
import { connectProvider, type Provider, type ProviderOptions } from "../../src/model/provider.ts";
import type { Snapshot } from "../../src/repo/snapshot.ts";
import { openKnowledge } from "../../src/review/context/knowledge.ts";
import type { Context } from "../../src/review/workflow-context.ts";
import { type BudgetOptions, openBudget, runSpend } from "../../src/run/budget.ts";
import { executeRun, type Outcome } from "../../src/run/execute.ts";
import { type Gate, type GateReply, recommendedReply } from "../../src/run/gate.ts";
import { openStore } from "../../src/store/open.ts";
import type { Store } from "../../src/store/store.ts";
import { testBackend } from "./backends.ts";
import { untriedByDoctor } from "./known-formats.ts";
import { memorySnapshot } from "./memory-snapshot.ts";
import { type MessagesApi, type Script, startMessagesApi } from "./messages/server.ts";

export type TestContext = Context & { model: Model };
type Workflow<T> = (context: TestContext) => Promise<T>;

export interface RunOptions {
  /** The same id resumes a run. */
  id?: string;
  scope?: string;
  /** As it would be written in the file. `budget_usd` is the run's limit. */
  config?: Record<string, unknown>;
  /** The repository, unless `repo` is given. */
  files?: Record<string, string>;
  repo?: Snapshot;
  /** By default the repository itself. */
  trusted?: Snapshot;
  /** By default the recommended answers. Return undefined to pause the run. */
  reply?(gate: Gate, key: string): GateReply | undefined | Promise<GateReply | undefined>;
  signal?: AbortSignal;
  daily?: BudgetOptions["daily"];
  account?: string;
}

export interface Harness {
  api: MessagesApi;
  store: Store;
  provider: Provider;
  /** Every gate that the host was asked about, every stage reported and every request billed, over all runs. */
  gates: Gate[];
  stages: string[];
  billed: CallUsage[];
  /** Runs from the top with nothing but the store carried over, as a restarted process would. */
  run<T>(workflow: Workflow<T>, options?: RunOptions): Promise<Outcome<T>>;
  /** Like `run`, but throws unless the run ends as done. */
  finish<T>(workflow: Workflow<T>, options?: RunOptions): Promise<T>;
  spent(id?: string): Promise<number>;
}

export const SCOPE = "1/1";
const RUN_ID = "run-1";

/**
 * The real store, run, budget and model client, against the stand-in Messages API. Call it inside a test: it is closed
 * when the test ends. A run throws if a request broke the API's rules or the script failed, even if the workflow coped.
 */
export async function startHarness(
  script: Script,
  defaults: RunOptions & { provider?: ProviderOptions } = {},
): Promise<Harness> {
  const [api, backend] = await Promise.all([startMessagesApi(script), testBackend()]);
  const store = await openStore(backend.options);
  onTestFinished(async () => {
    await Promise.all([api.close(), store.close()]);
    await backend.dispose();
  });
  const provider = await connectProvider(
    { provider: "anthropic", anthropicApiKey: api.apiKey, anthropicBaseUrl: api.url, models: {} },
    { retryWaitsMs: [1, 1], ...defaults.provider },
  );
  if (!provider) throw new Error("The stand-in has a key, so there must be a provider.");

  const harness: Harness = {
    api,
    store,
    provider,
    gates: [],
    stages: [],
    billed: [],
    run: (workflow, options) =>
      execute(harness, workflow, { ...defaults, ...options }).finally(() => {
        api.problems.push(...untriedByDoctor(api.requests));
        if (api.problems.length > 0) throw new Error(api.problems.splice(0).join("\n"));
      }),
    async finish(workflow, options) {
      const outcome = await harness.run(workflow, options);
      if (outcome.status !== "done") throw new Error(`The run did not finish: ${JSON.stringify(outcome)}`);
      return outcome.value;
    },
    spent: (id = defaults.id ?? RUN_ID) => runSpend(store, defaults.scope ?? SCOPE, id),
  };
  return harness;
}

/** One run to its end. Its harness comes back too, to look at the requests or to run again. */
export async function runWorkflow<T>(
  script: Script,
  workflow: Workflow<T>,
  options?: RunOptions,
): Promise<Harness & { value: T }> {
  const harness = await startHarness(script, options);
  return { ...harness, value: await harness.finish(workflow) };
}

function execute<T>(harness: Harness, workflow: Workflow<T>, options: RunOptions): Promise<Outcome<T>> {
  const { store, provider } = harness;
  const { id = RUN_ID, scope = SCOPE, signal, daily, account, reply = recommendedReply } = options;
  const config = Config.parse(options.config ?? {});
  const repo = options.repo ?? memorySnapshot(options.files ?? {});
  const budget = openBudget({ store, scope, runId: id, runLimitUsd: config.budget_usd, daily });

  async function ask(gate: Gate, key: string): Promise<GateReply | undefined> {
    harness.gates.push(gate);
    return reply(gate, key);
  }

  return executeRun(
    { store, scope, id, signal, reply: ask, onProgress: (stage) => harness.stages.push(stage) },
    (run) =>
      workflow({
        run,
        model: bindModel({ provider, run, budget, account, onUsage: (usage) => harness.billed.push(usage) }),
        config,
        repo,
        trusted: options.trusted ?? repo,
        knowledge: openKnowledge(store, scope),
      }),
  );
}
