import { estimateTokens } from "../text/artifact.ts";
import { openConversation, requestOf } from "./conversation.ts";
import { withSchemaInWords } from "./detour.ts";
import type { Fault } from "./faults.ts";
import { offersSearch, type Reply, type Request, textBlock } from "./messages.ts";
import type { ReplyFormat } from "./model.ts";
import { costUsd, NO_TOKENS } from "./prices.ts";
import { prompt } from "./prompts.ts";
import type { Provider, SearchTool } from "./provider.ts";
import { SEARCH_RESULT_TOKENS } from "./research.ts";

/** A request is checked, and its schema compiled, before the first token. The reply itself does not matter. */
const FEW_TOKENS = 16;
/** Enough to think for a moment and write a query. */
const SEARCH_TOKENS = 512;
/** An allowance for the instructions that the API adds for tools and formats. */
const ADDED_TOKENS = 600;
const TIMEOUT_MS = 60_000;

/** The smallest request that shows one thing to work. Unlike a look-up, it also finds a spend cap, on any provider. */
export interface Probe {
  name: string;
  request: Request;
}

/** `inWords`: the provider turned the format away, and took the schema as a part of the prompt. */
export type ProbeResult = { reply: Reply; inWords: boolean } | { fault: Fault };

export function modelProbe(name: string, model: string): Probe {
  return { name, request: plainRequest(model, prompt("model/check"), FEW_TOKENS) };
}

/** One for each format, on each model that is asked for it. */
export function formatProbes(formats: readonly ReplyFormat[], modelId: Provider["modelId"]): Probe[] {
  const words = prompt("model/check");
  return formats.flatMap(({ name, output, tools, tiers = ["standard"] }) => {
    const call = { system: words, prompt: words, output, tools, effort: "low", maxTokens: FEW_TOKENS } as const;
    return [...new Set(tiers.map(modelId))].map((model) => ({
      name,
      request: requestOf(openConversation(model, call)),
    }));
  });
}

export function searchProbe(model: string, tool: SearchTool): Probe {
  const request = plainRequest(model, prompt("model/check-search"), SEARCH_TOKENS);
  return { name: "search", request: { ...request, tools: [{ ...tool, max_uses: 1 }] } };
}

function plainRequest(model: string, words: string, max_tokens: number): Request {
  const messages = [{ role: "user" as const, content: [textBlock(words)] }];
  return { model, max_tokens, output_config: { effort: "low" }, messages };
}

/** On the high side: as if all of the input were written to the cache, and all of `max_tokens` used. */
export function probeUsd({ request }: Probe): number {
  const web_searches = offersSearch(request) ? 1 : 0;
  const input = estimateTokens(JSON.stringify(request)) + ADDED_TOKENS + web_searches * SEARCH_RESULT_TOKENS;
  const tokens = { cache_write_tokens: input, output_tokens: request.max_tokens, web_searches };
  return costUsd(request.model, { ...NO_TOKENS, ...tokens });
}

export async function sendProbe(provider: Provider, { name, request }: Probe): Promise<ProbeResult> {
  async function send(sent: Request, inWords: boolean): Promise<ProbeResult> {
    const result = await provider.attempt(sent, { name: `check/${name}`, signal: AbortSignal.timeout(TIMEOUT_MS) });
    return "fault" in result ? { fault: result.fault } : { reply: result.reply, inWords };
  }
  const result = await send(request, false);
  const lacksFormat = "fault" in result && result.fault.failure.kind === "no-format";
  return lacksFormat ? send(withSchemaInWords(request, 0), true) : result;
}
