import type { Anthropic } from "@anthropic-ai/sdk";
import { estimateTokens } from "../text/artifact.ts";
import type { Client } from "./clients.ts";
import { type Fault, faultOf } from "./faults.ts";
import { Reply, type Request, wellFormed } from "./messages.ts";
import { NO_TOKENS, type Tokens } from "./prices.ts";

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
  try {
    // The header lets a gateway tell calls apart without changing the body, which the cache matches on.
    const headers = { "x-preflight-call": encodeURIComponent(wellFormed(options.name.slice(0, 200))) };
    const stream = client.messages.stream(request, { signal: options.signal, headers });
    stream.on("streamEvent", (_event, snapshot) => {
      if (!partial) options.onFirstEvent?.();
      partial = snapshot;
    });
    const message = await stream.finalMessage();
    return { reply: Reply.parse(message), tokens: tokensOf(message.usage) };
  } catch (error) {
    const searches = request.tools?.some((tool) => tool.type?.startsWith("web_search")) ?? false;
    return { fault: faultOf(error, { model: request.model, searches }), tokens: partial && tokensSoFar(partial) };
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

/** Output and searches are counted in the last event, so for a broken stream they are read off what arrived. */
function tokensSoFar({ usage, content }: Anthropic.Message): Tokens {
  const counted = tokensOf(usage);
  const searches = content.filter((block) => block.type === "web_search_tool_result").length;
  return {
    ...counted,
    output_tokens: Math.max(counted.output_tokens, estimateTokens(content.map(written).join(""))),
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
