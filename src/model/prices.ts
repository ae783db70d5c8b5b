import type { CallUsage, PlannedCall } from "./model.ts";

/** Dollars per million tokens. */
interface Price {
  input: number;
  output: number;
  cacheRead: number;
  /** What everything is multiplied by when the prompt is long. */
  longPrompt?: number;
}

export type Tokens = Omit<CallUsage, "name" | "model" | "cost_usd">;

const LONG_PROMPT_TOKENS = 100_000;
const CACHE_WRITE_FACTOR = 1.25;
const SEARCH_USD = 0.01;

/**
 * The first match counts. Bedrock and Vertex put prefixes and suffixes around an id. A model that is not listed is
 * priced high for its family, so that a budget is reached early rather than late.
 */
const PRICES: readonly (readonly [RegExp, Price])[] = [
  [/claude-sonnet-5-5(?!\d)/, { input: 2, output: 10, cacheRead: 0.1 }],
  [/claude-opus-5-5(?!\d)/, { input: 4, output: 20, cacheRead: 0.2 }],
  [/claude-haiku-5-5(?!\d)/, { input: 0.1, output: 0.5, cacheRead: 0.01, longPrompt: 5 }],
  [/haiku/, { input: 1, output: 5, cacheRead: 0.1 }],
  [/sonnet/, { input: 3, output: 15, cacheRead: 0.3, longPrompt: 2 }],
];
const ANY_OTHER: Price = { input: 15, output: 75, cacheRead: 1.5 };

export const NO_TOKENS: Tokens = {
  input_tokens: 0,
  output_tokens: 0,
  cache_read_tokens: 0,
  cache_write_tokens: 0,
  web_searches: 0,
};

export function costUsd(model: string, tokens: Tokens): number {
  const price = PRICES.find(([pattern]) => pattern.test(model))?.[1] ?? ANY_OTHER;
  const promptTokens = tokens.input_tokens + tokens.cache_read_tokens + tokens.cache_write_tokens;
  const factor = promptTokens > LONG_PROMPT_TOKENS ? (price.longPrompt ?? 1) : 1;
  const millionths =
    (tokens.input_tokens + tokens.cache_write_tokens * CACHE_WRITE_FACTOR) * price.input +
    tokens.cache_read_tokens * price.cacheRead +
    tokens.output_tokens * price.output;
  return (millionths * factor) / 1e6 + tokens.web_searches * SEARCH_USD;
}

/** As in the API's own count, `inputTokens` leaves out what is read from the cache or written to it. */
export function plannedUsd(model: string, call: PlannedCall): number {
  return costUsd(model, {
    input_tokens: call.inputTokens,
    cache_read_tokens: call.cachedTokens ?? 0,
    cache_write_tokens: call.cacheWriteTokens ?? 0,
    output_tokens: call.outputTokens,
    web_searches: call.searches ?? 0,
  });
}
