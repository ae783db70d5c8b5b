import type { Body } from "./body.ts";

/**
 * Stands in for the model. A script that answers at once may answer with an HTTP error. While one waits (for a timer,
 * a barrier, a file), the response has started and is kept alive with pings, and an error arrives in mid-stream.
 */
export type Script = (request: MessagesRequest, closed: AbortSignal) => Reply | Promise<Reply>;

/** A request that passed the API's rules, taken apart for a script to match on. */
export interface MessagesRequest {
  body: Body;
  /** The `name` of the call. It travels in a header, so it tells apart agents whose bodies are identical. */
  name: string;
  model: string;
  system: string;
  /** The first user message: the shared prefix, then the call's own prompt. */
  text: string;
  /** The last block of the first user message: the call's own prompt. */
  prompt: string;
  /** The text of the latest user message, if it is not the first: an objection, or the notice of the last turn. */
  followUp: string;
  schema: Record<string, unknown> | undefined;
  /** The top-level properties of `schema`. */
  fields: string[];
  /** The names of the tools on offer, `web_search` included. */
  tools: string[];
  /** Every tool call of the conversation so far, with its result. */
  toolResults: { name: string; input: unknown; content: string; isError: boolean }[];
  /** How many replies the conversation already holds. */
  turn: number;
}

export type Reply = Content & Delivery;

export type Content =
  /** Must fit the request's schema, as the real API guarantees. Limits that are only described are not enforced. */
  | { json: unknown }
  /** Only for a request without a schema. */
  | { text: string }
  /** Sent as it is, whatever the schema says. */
  | { malformed: string }
  | { tools: { name: string; input: unknown }[] }
  /** `true` for a refusal with no category. */
  | { refusal: true | "cyber" | "cryptanalysis" }
  /** `true` stops at `max_tokens` in mid-reply, and "thinking" before the reply began. Else it is the stop reason. */
  | { truncated: true | "thinking" | "model_context_window_exceeded" | "pause_turn" | "some_future_reason" }
  | { search: Search; pause?: boolean }
  | { error: ApiError };

export interface Search {
  notes?: string;
  /** Each is retrieved and then cited, unless `retrieved` is false: then it is only cited. */
  passages?: { url: string; title: string; quote: string; retrieved?: boolean }[];
  /** The search tool's own error, such as `unavailable`, in place of results. */
  errorCode?: string;
}

export interface ApiError {
  status: number;
  message?: string;
  /** `error.details.error_code` */
  code?: string;
  retryAfterSeconds?: number;
}

export interface Delivery {
  /** Before the first event. */
  startMs?: number;
  /** Between the first event and the rest. */
  delayMs?: number;
  /** Half way through, the connection drops, ends cleanly, goes silent, or carries an overloaded error. */
  fault?: "cut" | "ended" | "stall" | "overloaded";
  /** Billed in place of the reply's own size, even if the stream breaks: thinking is paid for but not sent. */
  outputTokens?: number;
}

export const OVERLOADED = { error: { status: 529, message: "Overloaded" } } satisfies Reply;
export const RATE_LIMITED = { error: { status: 429, message: "Rate limit exceeded" } } satisfies Reply;
export const SPEND_CAP = {
  error: { status: 429, code: "enforced_spend_limit_reached", message: "You have reached your API usage limits" },
} satisfies Reply;
export const SEARCH_DISABLED = {
  error: { status: 400, message: "Web search is not enabled for this organization" },
} satisfies Reply;

/** Answers the requests of `preflight doctor`, which leave no room for a whole reply. */
export const toProbes: Script = ({ tools }) => (tools.includes("web_search") ? { search: {} } : { truncated: true });

/** Answers with each reply in turn, and with the last one from then on. */
export function inOrder(first: Reply, ...rest: Reply[]): Script {
  let next = first;
  return () => {
    const reply = next;
    next = rest.shift() ?? reply;
    return reply;
  };
}
