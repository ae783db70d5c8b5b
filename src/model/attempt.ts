import type { Anthropic } from "@anthropic-ai/sdk";
import { estimateTokens } from "../text/artifact.ts";
import type { Client } from "./clients.ts";
import { type Fault, faultOf } from "./faults.ts";
import { Reply, type Request, wellFormed } from "./messages.ts";
import { NO_TOKENS, type Tokens } from "./prices.ts";

/** An assumption, and on the fast side, so that a budget is reached early rather than late. */
const OUTPUT_TOKENS_PER_SECOND = 150;

/** One request over the wire. `tokens` is undefined when no response started, so that nothing was billed. */
export type Attempt = { tokens: Tokens | undefined } & ({ reply: Reply } | { fault: Fault });

export interface AttemptOptions {
  name: string;
  signal?: AbortSignal;
  /** From the first event on, other requests can read this one's prefix from the cache. */
  onFirstEvent?(): void;
}

/** Never throws: a request that fails half way has still been billed, and the caller has to learn for what. */
export async function attempt(client: Client, request: Request, options: AttemptOptions): Promise<Attempt> {
  let partial: Anthropic.Message | undefined;
  let startedAt = 0;
  try {
    // The header lets a gateway tell calls apart without changing the body, which the cache matches on.
    const headers = { "x-preflight-call": encodeURIComponent(wellFormed(options.name.slice(0, 200))) };
    const stream = client.messages.stream(request, { signal: options.signal, headers });
    stream.on("streamEvent", (_event, snapshot) => {
      if (!partial) {
        startedAt = performance.now();
        options.onFirstEvent?.();
      }
      partial = snapshot;
    });
    const message = await stream.finalMessage();
    return { reply: Reply.parse(message), tokens: tokensOf(message.usage) };
  } catch (error) {
    const seconds = (performance.now() - startedAt) / 1000;
    return { fault: faultOf(error, request), tokens: partial && tokensSoFar(partial, seconds, request.max_tokens) };
  }
}

function tokensOf(usage: Partial<Anthropic.Usage> | undefined): Tokens {
  if (!usage) return NO_TOKENS;
  return {
    input_tokens: usage.input_tokens ?? 0,
    output_tokens: usage.output_tokens ?? 0,
    cache_read_tokens: usage.cache_read_input_tokens ?? 0,
    cache_write_tokens: usage.cache_creation_input_tokens ?? 0,
    web_searches: usage.server_tool_use?.web_search_requests ?? 0,
  };
}

/**
 * Output and searches are counted in the last event, so for a broken stream they are read off what arrived. Thinking
 * is billed but not streamed: the only sign of it is how long the response went on.
 */
function tokensSoFar({ usage, content }: Anthropic.Message, seconds: number, maxTokens: number): Tokens {
  const seen = estimateTokens(content.map(written).join(""));
  const timed = Math.ceil(seconds * OUTPUT_TOKENS_PER_SECOND);
  const counted = tokensOf(usage);
  const searches = content.filter((block) => block.type === "web_search_tool_result").length;
  return {
    ...counted,
    output_tokens: Math.min(maxTokens, Math.max(counted.output_tokens, seen, timed)),
    web_searches: Math.max(counted.web_searches, searches),
  };
}

function written(block: Anthropic.ContentBlock): string {
  if (block.type === "text") return block.text;
  if (block.type === "thinking") return block.thinking;
  if (block.type !== "tool_use") return "";
  try {
    return JSON.stringify(block.input);
  } catch {
    // The SDK parses a tool's input when it is read, and a broken one throws.
    return "";
  }
}
