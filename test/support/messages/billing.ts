import type { Body } from "./body.ts";
import { digest } from "./rules.ts";

/** Dollars per million tokens. Written down apart from the product's own table, so that each checks the other. */
const PRICES: Record<string, { input: number; output: number; read: number; longPrompt: number }> = {
  "claude-sonnet-5-5": { input: 2, output: 10, read: 0.1, longPrompt: 1 },
  "claude-opus-5-5": { input: 4, output: 20, read: 0.2, longPrompt: 1 },
  "claude-haiku-5-5": { input: 0.1, output: 0.5, read: 0.01, longPrompt: 5 },
};
export const MODELS = Object.keys(PRICES);

const MIN_CACHED_TOKENS = 512;
const LOOK_BACK_BLOCKS = 20;
const CACHE_LIFE_MS = 5 * 60_000;

export interface InputUsage {
  input_tokens: number;
  cache_read_input_tokens: number;
  cache_creation_input_tokens: number;
}

export interface BilledUsage extends InputUsage {
  output_tokens: number;
  server_tool_use: { web_search_requests: number };
}

export interface Cost {
  totalUsd: number;
  inputUsd: number;
  /** What the same input would have cost with no cache. */
  uncachedInputUsd: number;
}

export interface Cache {
  /** What the request reads and writes as it arrives. Others can read its entries once it calls `started`. */
  admit(body: Body): { usage: InputUsage; started(): void };
}

/** The API scales a picture down, so it costs about 1,600 tokens whatever its bytes. */
const PICTURE = "x".repeat(4000);

/** The stand-in has no tokenizer: two and a half bytes are a token. */
export function countTokens(value: unknown): number {
  const text = JSON.stringify(value, (_key, item) => (item?.type === "image" ? PICTURE : item));
  return Math.ceil(Buffer.byteLength(text) / 2.5);
}

export function createCache(): Cache {
  const expiries = new Map<string, number>();
  return {
    admit(body) {
      const prefixes = prefixesOf(body);
      const marks = prefixes.filter((prefix) => prefix.marked && prefix.tokens >= MIN_CACHED_TOKENS);
      const hit = prefixes.findLast(
        ({ hash, index }) =>
          (expiries.get(hash) ?? 0) > Date.now() &&
          marks.some((mark) => index <= mark.index && index > mark.index - LOOK_BACK_BLOCKS),
      );
      const read = hit?.tokens ?? 0;
      const cached = marks.at(-1)?.tokens ?? 0;
      return {
        usage: {
          input_tokens: (prefixes.at(-1)?.tokens ?? 0) - cached,
          cache_read_input_tokens: read,
          cache_creation_input_tokens: cached - read,
        },
        started() {
          for (const { hash } of hit ? [hit, ...marks] : marks) expiries.set(hash, Date.now() + CACHE_LIFE_MS);
        },
      };
    },
  };
}

/** One prefix for each block, in the order tools, system, messages. `tool_choice` bears on the messages only. */
function prefixesOf(body: Body): { index: number; hash: string; tokens: number; marked: boolean }[] {
  const parts = [
    ...[...body.tools, ...body.system].map((block) => ({ block, place: "head" })),
    ...body.messages.flatMap(({ role, content }) =>
      content.map((block) => ({ block, place: `${role} ${body.tool_choice?.type ?? "auto"}` })),
    ),
  ];
  const format = body.output_config?.format;
  let hash = digest([body.model, format, body.output_config?.effort]);
  let tokens = format ? countTokens(format) : 0;
  return parts.map(({ block, place }, index) => {
    const { cache_control, ...content } = { cache_control: undefined, ...block };
    hash = digest([hash, place, content]);
    tokens += countTokens(content);
    return { index, hash, tokens, marked: Boolean(cache_control) };
  });
}

export function costOf(requests: readonly { model: string; usage: BilledUsage }[]): Cost {
  const cost = { totalUsd: 0, inputUsd: 0, uncachedInputUsd: 0 };
  for (const { model, usage } of requests) {
    const price = PRICES[model];
    if (!price) throw new Error(`The stand-in has no price for ${model}`);
    const { input_tokens: plain, cache_read_input_tokens: read, cache_creation_input_tokens: written } = usage;
    const perToken = (plain + read + written > 100_000 ? price.longPrompt : 1) / 1e6;
    const input = ((plain + 1.25 * written) * price.input + read * price.read) * perToken;
    cost.inputUsd += input;
    cost.uncachedInputUsd += (plain + read + written) * price.input * perToken;
    cost.totalUsd += input + usage.output_tokens * price.output * perToken;
    cost.totalUsd += usage.server_tool_use.web_search_requests * 0.01;
  }
  return cost;
}
