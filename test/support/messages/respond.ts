import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { setImmediate, setTimeout } from "node:timers/promises";
import { type BilledUsage, type Cache, countTokens } from "./billing.ts";
import { blockEvents, compose, type StreamEvent } from "./compose.ts";
import { errorEvent, type Platform } from "./platform.ts";
import type { ApiError, MessagesRequest, Reply } from "./script.ts";

export interface LoggedRequest extends MessagesRequest {
  /** The body as it was sent. */
  raw: string;
  /** On the clock of `performance.now()`. */
  startedAt: number;
  firstEventAt?: number;
  endedAt?: number;
  reply?: Reply;
  /** The whole reply was sent. */
  completed: boolean;
  /** All zero until the response starts. */
  usage: BilledUsage;
}

interface Playing {
  platform: Platform;
  cache: Cache;
  closed: AbortSignal;
  pingMs: number;
  bindsThinking: boolean;
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

export function sendError(platform: Platform, response: ServerResponse, error: ApiError): void {
  if (response.headersSent) return void response.end(platform.frame(errorEvent(error)));
  if (error.retryAfterSeconds !== undefined) response.setHeader("retry-after", error.retryAfterSeconds);
  sendJson(response, error.status, platform.errorBody(error));
}

/** Plays one reply. Rejects with an `AbortError` if the client leaves first. */
export async function respond(
  response: ServerResponse,
  request: LoggedRequest,
  pending: Promise<Reply>,
  { platform, cache, closed, pingMs, bindsThinking }: Playing,
): Promise<void> {
  const frames = (...events: StreamEvent[]): Buffer => Buffer.concat(events.map(platform.frame));
  const admitted = cache.admit(request.body);
  const early = await Promise.race([pending, setImmediate(undefined)]);
  request.reply = early;
  if (early?.startMs) await setTimeout(early.startMs, undefined, { signal: closed });
  if (early && "error" in early) return sendError(platform, response, early.error);

  admitted.started();
  Object.assign(request.usage, admitted.usage, { output_tokens: 1 });
  request.firstEventAt = performance.now();
  const message = {
    id: `msg_${crypto.randomUUID()}`,
    type: "message",
    role: "assistant",
    model: request.model,
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: { ...request.usage, server_tool_use: null },
  };
  if (request.body.stream) {
    response.writeHead(200, { "content-type": platform.streamType }).write(frames({ type: "message_start", message }));
  }

  const pings = setInterval(() => request.body.stream && response.write(frames({ type: "ping" })), pingMs);
  closed.addEventListener("abort", () => clearInterval(pings));
  const reply = await pending;
  request.reply = reply;
  if (reply.delayMs) await setTimeout(reply.delayMs, undefined, { signal: closed });
  clearInterval(pings);
  closed.throwIfAborted();
  if ("error" in reply) return sendError(platform, response, reply.error);

  const { content, stopReason, searches } = compose(request, reply, bindsThinking);
  const events = content.flatMap(blockEvents);
  if (reply.fault) {
    request.usage.output_tokens = reply.outputTokens ?? 1;
    await new Promise((flushed) => response.write(frames(...events.slice(0, -2)), flushed));
    return breakOff(platform, response, reply.fault, closed);
  }
  request.usage.output_tokens = reply.outputTokens ?? countTokens(content);
  request.usage.server_tool_use.web_search_requests = searches;
  request.completed = true;
  request.endedAt = performance.now();
  const category = "refusal" in reply && reply.refusal !== true ? reply.refusal : null;
  const stop_details = "refusal" in reply ? { type: "refusal", category, explanation: null } : null;
  const delta = { stop_reason: stopReason, stop_sequence: null, stop_details };
  if (!request.body.stream) return sendJson(response, 200, { ...message, ...delta, content, usage: request.usage });
  const usage = { ...request.usage, input_tokens: null, cache_read_input_tokens: null };
  response.end(frames(...events, { type: "message_delta", delta, usage }, { type: "message_stop" }));
}

async function breakOff(
  platform: Platform,
  response: ServerResponse,
  fault: Reply["fault"],
  closed: AbortSignal,
): Promise<void> {
  if (fault === "overloaded") return sendError(platform, response, { status: 529, message: "Overloaded" });
  if (fault === "ended") return void response.end();
  if (fault === "cut") return void response.socket?.end();
  if (!closed.aborted) await once(closed, "abort");
}
