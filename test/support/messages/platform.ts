import type { IncomingMessage } from "node:http";
import type { Body } from "./body.ts";
import type { StreamEvent } from "./compose.ts";
import type { ApiError } from "./script.ts";

/** What differs between the places that serve the Messages API. */
export interface Platform {
  /** The request's JSON as Anthropic's own API would have received it, or why it is turned away. */
  admit(incoming: IncomingMessage, json: Record<string, unknown>): { json: unknown } | ApiError;
  /** The 400 for a feature that it does not offer. A client may find out by trying, so this is no `problem`. */
  lacks(body: Body): string | undefined;
  errorBody(error: ApiError): unknown;
  streamType: string;
  frame(event: StreamEvent): Buffer;
}

export const API_KEY = "stand-in-key";

const ERROR_TYPES: Record<number, string> = {
  400: "invalid_request_error",
  401: "authentication_error",
  402: "billing_error",
  403: "permission_error",
  404: "not_found_error",
  413: "request_too_large",
  429: "rate_limit_error",
  529: "overloaded_error",
};

export function errorEvent({ status, message = "Scripted error", code }: ApiError): StreamEvent {
  const type = ERROR_TYPES[status] ?? "api_error";
  return { type: "error", error: { type, message, ...(code && { details: { error_code: code } }) } };
}

export function headerProblem({ headers }: IncomingMessage): ApiError | undefined {
  if (headers.authorization !== `Bearer ${API_KEY}` && headers["x-api-key"] !== API_KEY) {
    return { status: 401, message: "Invalid API key" };
  }
  return headers["anthropic-version"] ? undefined : { status: 400, message: "anthropic-version: header is required" };
}

export const ANTHROPIC: Platform = {
  admit(incoming, json) {
    const target = `${incoming.method} ${incoming.url}`;
    if (target !== "POST /v1/messages") return { status: 404, message: `Not found: ${target}` };
    return headerProblem(incoming) ?? { json };
  },
  lacks: () => undefined,
  errorBody: errorEvent,
  streamType: "text/event-stream",
  frame: (event) => Buffer.from(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`),
};

/** A gateway, or a cloud, that does not know structured output. */
export const WITHOUT_STRUCTURED_OUTPUT: Platform = {
  ...ANTHROPIC,
  lacks: (body) => (body.output_config?.format ? "output_config.format: Extra inputs are not permitted" : undefined),
};
