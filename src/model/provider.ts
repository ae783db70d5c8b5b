import type { Anthropic } from "@anthropic-ai/sdk";
import type { Environment } from "../config/environment.ts";
import { type Attempt, type AttemptOptions, attempt } from "./attempt.ts";
import { anthropicClient, type Client, peerClient } from "./clients.ts";
import type { Request } from "./messages.ts";
import type { Tier } from "./model.ts";
import { fairSlots, type Slots } from "./slots.ts";

const MODELS = {
  standard: "claude-sonnet-5-5",
  deep: "claude-opus-5-5",
  light: "claude-haiku-5-5",
} satisfies Record<Tier, string>;

export type SearchTool = Anthropic.WebSearchTool20260318 | Anthropic.WebSearchTool20250305;

const SEARCH_TOOLS: Partial<Record<Environment["provider"], SearchTool>> = {
  // Direct calls only: otherwise results may be filtered by code that the model writes.
  anthropic: { type: "web_search_20260318", name: "web_search", allowed_callers: ["direct"] },
  // Vertex has no later version, and Bedrock has none.
  vertex: { type: "web_search_20250305", name: "web_search" },
};

/** The way to the models. A process has one, shared by all its runs. */
export interface Provider {
  readonly searchTool: SearchTool | undefined;
  /** Hashes of a model and an output format that it has turned away, so that it is asked only once. */
  readonly refusedFormats: Set<string>;
  readonly slots: Slots;
  readonly retryWaitsMs: readonly number[];
  modelId(tier: Tier): string;
  /** Who takes a call that `model` declined. Undefined if no other model is configured. */
  fallbackFor(model: string): string | undefined;
  attempt(request: Request, options: AttemptOptions): Promise<Attempt>;
}

export interface ProviderOptions {
  /** Requests in flight at once. */
  concurrency?: number;
  /** The wait before each retry, unless the API names one. */
  retryWaitsMs?: readonly number[];
  /** How long a response may send nothing, not even a ping. A gateway may drop pings while the model thinks. */
  stallMs?: number;
}

type Settings = Pick<Environment, "provider" | "anthropicApiKey" | "anthropicBaseUrl" | "models">;

/** Undefined when the provider is `none` or there is no key. Throws `InputError` if a cloud's client is missing. */
export async function connectProvider(
  environment: Settings,
  { concurrency = 32, retryWaitsMs = [500, 2000, 5000, 15_000, 30_000], stallMs = 240_000 }: ProviderOptions = {},
): Promise<Provider | undefined> {
  const client = await clientFor(environment, stallMs);
  if (!client) return undefined;
  const { provider, models } = environment;
  const modelId = (tier: Tier): string =>
    models[tier] ?? `${provider === "bedrock" ? "global.anthropic." : ""}${MODELS[tier]}`;
  // Never the light model: a verdict would rest on one that was chosen for mechanical work.
  const fallbacks = [models.fallback, modelId("standard"), modelId("deep")];
  return {
    searchTool: SEARCH_TOOLS[provider],
    refusedFormats: new Set(),
    slots: fairSlots(concurrency),
    retryWaitsMs,
    modelId,
    fallbackFor: (model) => fallbacks.find((other) => other !== undefined && other !== model),
    attempt: (request, options) => attempt(client, request, options),
  };
}

async function clientFor(environment: Settings, stallMs: number): Promise<Client | undefined> {
  const { provider, anthropicApiKey: apiKey, anthropicBaseUrl: baseURL = null } = environment;
  // The SDK's own retries miss a failure in mid-stream and repeat a spend cap. Its `timeout` ends at the headers.
  // Its log can quote a reply, and so a document.
  const options = { maxRetries: 0, timeout: stallMs, streamIdleTimeout: stallMs, logLevel: "off" } as const;
  if (provider === "none") return undefined;
  if (provider !== "anthropic") return peerClient(provider, options);
  return apiKey ? anthropicClient({ ...options, apiKey, baseURL }) : undefined;
}
