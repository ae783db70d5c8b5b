import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { type Cost, costOf, countTokens, createCache, MODELS } from "./billing.ts";
import { Body, takeApart } from "./body.ts";
import { replyProblem } from "./compose.ts";
import { ANTHROPIC, API_KEY, headerProblem, type Platform } from "./platform.ts";
import { type LoggedRequest, respond, sendError, sendJson } from "./respond.ts";
import { bodyProblem } from "./rules.ts";
import type { ApiError, Reply, Script } from "./script.ts";

export type { LoggedRequest } from "./respond.ts";
export type { MessagesRequest, Reply, Script } from "./script.ts";

const CONTEXT_TOKENS = 1_000_000;

/** A stand-in for the Anthropic Messages API on loopback. A script writes its replies; no model is involved. */
export interface MessagesApi {
  url: string;
  apiKey: string;
  script: Script;
  platform: Platform;
  /** Every request that reached the script, in order of arrival. */
  requests: LoggedRequest[];
  /** Requests that broke the API's rules, and scripts that threw or gave an impossible reply. Expect none. */
  problems: string[];
  /** What the platform said to each request for a feature that it lacks. */
  lacked: string[];
  cost(requests?: readonly LoggedRequest[]): Cost;
  close(): Promise<void>;
}

interface Options {
  port?: number;
  pingMs?: number;
  platform?: Platform;
  /** False for a thinking block that depends on the turn's number alone, and is checked against nothing before it. */
  bindsThinking?: boolean;
}

export async function startMessagesApi(script: Script, options: Options = {}): Promise<MessagesApi> {
  const { port = 0, pingMs = 5000, platform = ANTHROPIC, bindsThinking = true } = options;
  const cache = createCache();

  function refuse(response: ServerResponse, error: ApiError): void {
    api.problems.push(`${error.status} ${error.message}`);
    sendError(api.platform, response, error);
  }

  async function play(request: LoggedRequest, closed: AbortSignal): Promise<Reply> {
    try {
      const reply = await api.script(request, closed);
      const problem = replyProblem(request, reply);
      if (problem) throw new Error(problem);
      return reply;
    } catch (error) {
      const message = `The stand-in's script failed on "${request.name}": ${error}`;
      if (!closed.aborted) api.problems.push(message);
      return { error: { status: 400, message } };
    }
  }

  async function route(incoming: IncomingMessage, response: ServerResponse, closed: AbortSignal): Promise<void> {
    const raw = await text(incoming);
    const model = MODELS.find((id) => `${incoming.method} ${incoming.url}` === `GET /v1/models/${id}`);
    if (model && !headerProblem(incoming))
      return sendJson(response, 200, { type: "model", id: model, display_name: model });
    const body = readBody(api.platform, incoming, raw);
    if ("status" in body) return refuse(response, body);
    const lack = api.platform.lacks(body);
    if (lack) {
      api.lacked.push(lack);
      return sendError(api.platform, response, { status: 400, message: lack });
    }

    const request = logEntry(body, raw, decodeURIComponent(String(incoming.headers["x-preflight-call"] ?? "")));
    api.requests.push(request);
    closed.addEventListener("abort", () => {
      request.endedAt ??= performance.now();
    });
    await respond(response, request, play(request, closed), {
      platform: api.platform,
      cache,
      closed,
      pingMs,
      bindsThinking,
    });
  }

  const server = createServer((incoming, response) => {
    const closed = new AbortController();
    response.on("close", () => closed.abort());
    route(incoming, response, closed.signal).catch((error) => {
      if (!closed.signal.aborted && incoming.complete) refuse(response, { status: 500, message: String(error) });
    });
  });
  // The client closes idle connections. If the server did, a busy client could send on one that is going away.
  server.keepAliveTimeout = 0;
  await once(server.listen(port, "127.0.0.1"), "listening");

  const api: MessagesApi = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    apiKey: API_KEY,
    script,
    platform,
    requests: [],
    problems: [],
    lacked: [],
    cost: (requests = api.requests) => costOf(requests),
    async close() {
      const stopped = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await stopped;
    },
  };
  return api;
}

function readBody(platform: Platform, incoming: IncomingMessage, raw: string): Body | ApiError {
  let sent: Record<string, unknown>;
  try {
    sent = JSON.parse(raw, (_key, value) => {
      if (typeof value === "string" && /\p{Surrogate}/u.test(value)) throw new Error("unpaired surrogate in string");
      return value;
    });
  } catch (error) {
    return { status: 400, message: `The request body is not valid JSON: ${error}` };
  }
  const admitted = platform.admit(incoming, sent);
  if ("status" in admitted) return admitted;
  const { json } = admitted;
  const parsed = Body.safeParse(json);
  if (!parsed.success) return { status: 400, message: z.prettifyError(parsed.error) };
  if (!MODELS.includes(parsed.data.model)) return { status: 404, message: `model: ${parsed.data.model}` };
  const message = countTokens(json) > CONTEXT_TOKENS ? "prompt is too long" : bodyProblem(parsed.data);
  return message ? { status: 400, message } : parsed.data;
}

function logEntry(body: Body, raw: string, name: string): LoggedRequest {
  return {
    ...takeApart(body, name),
    raw,
    startedAt: performance.now(),
    completed: false,
    usage: {
      input_tokens: 0,
      cache_read_input_tokens: 0,
      cache_creation_input_tokens: 0,
      output_tokens: 0,
      server_tool_use: { web_search_requests: 0 },
    },
  };
}
