import type { Budget } from "../run/budget.ts";
import type { Run } from "../run/run.ts";
import { callModel } from "./call.ts";
import { type CallUsage, type Model, ModelFailure } from "./model.ts";
import { plannedUsd } from "./prices.ts";
import type { Provider } from "./provider.ts";
import { research } from "./research.ts";
import { createSend } from "./send.ts";
import { openTurns } from "./turns.ts";

interface Binding {
  provider: Provider;
  run: Run;
  budget: Budget;
  /** Whose share of the provider's concurrency this run uses: the installation's id. */
  account?: string;
  /** Called for each request that is billed now, failed ones included, and never for a replay. */
  onUsage?(usage: CallUsage): void;
}

export function bindModel({ provider, run, budget, account = "", onUsage }: Binding): Model {
  const turns = openTurns(run, provider, createSend(provider, budget, account, run.signal), onUsage);
  return {
    call: (call) => callModel(turns, provider.modelId(call.tier), call),
    async research(call) {
      if (!provider.searchTool) throw new ModelFailure("no-search", "Amazon Bedrock does not offer web search.");
      return research(turns, { model: provider.modelId("standard"), tool: provider.searchTool }, call);
    },
    usage: turns.usage,
    fallbacks: turns.fallbacks,
    modelId: provider.modelId,
    estimateUsd: (calls) => calls.reduce((sum, call) => sum + plannedUsd(provider.modelId(call.tier), call), 0),
  };
}
