import { clip, redactSecrets } from "../text/safe-text.ts";
import type { Fault } from "./faults.ts";
import { Tier } from "./model.ts";
import { prompt } from "./prompts.ts";
import type { Provider } from "./provider.ts";

interface ModelCheck {
  tier: Tier;
  model: string;
  /** What is wrong and how to mend it; undefined when the model answered. For the operator: it quotes the API. */
  problem: string | undefined;
}

/** Asks each model for a few tokens. Unlike a look-up, that also finds a spend cap, and works on every provider. */
export function checkModels(provider: Provider): Promise<ModelCheck[]> {
  return Promise.all(Tier.options.map((tier) => checkModel(provider, tier)));
}

async function checkModel(provider: Provider, tier: Tier): Promise<ModelCheck> {
  const model = provider.modelId(tier);
  const messages = [{ role: "user" as const, content: prompt("model/check") }];
  const result = await provider.attempt(
    { model, max_tokens: 16, output_config: { effort: "low" }, messages },
    { name: `check/${tier}`, signal: AbortSignal.timeout(30_000) },
  );
  return { tier, model, problem: "fault" in result ? advice(tier, result.fault) : undefined };
}

function advice(tier: Tier, { failure, status }: Fault): string {
  const said = failure.cause instanceof Error ? ` (${clip(redactSecrets(failure.cause.message), 300)})` : "";
  if (status === 401 || status === 403) {
    return `The credentials were not accepted${said}. Check ANTHROPIC_API_KEY, or those for Bedrock or Vertex.`;
  }
  if (status === 400 || status === 404) {
    const variable = `PREFLIGHT_MODEL_${tier.toUpperCase()}`;
    if (failure.kind !== "quota") return `The model cannot be used${said}. Set ${variable} to one that can.`;
  }
  return `${failure.message}${said}`;
}
