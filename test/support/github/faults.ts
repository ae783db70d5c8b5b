import type { Reply } from "./route.ts";

export interface LoggedRequest {
  method: string;
  /** Without `/api/v3` and the query; GraphQL is `/graphql`. */
  path: string;
  query: Record<string, string>;
  // biome-ignore lint/suspicious/noExplicitAny: tests look into whatever JSON the App sent
  body: any;
  authorization: string | undefined;
  /** Zero until it is answered, and when the connection was cut. */
  status: number;
  /** What the stand-in answered when it refused. */
  error?: string;
  /** Whether it would change something that people see: not a token, a redelivery or a GraphQL query. */
  writes: boolean;
  receivedAt: number;
}

/** A pattern is tried on `METHOD /path`. */
export type Match = RegExp | ((request: LoggedRequest) => boolean);

export interface Failure {
  /** `cut` closes the connection without an answer, and `torn` half way through the body of a 200. */
  status: number | "cut" | "torn";
  headers?: Record<string, string>;
  message?: string;
  errors?: unknown[];
  /** `after` performs the request and then fails. */
  when?: "before" | "after";
  /** One by default; `Infinity` until `stop()`. */
  times?: number;
}

/** How GitHub says that an endpoint "has been spammed": with no header that names a wait. */
export function tooQuick({ path }: Pick<LoggedRequest, "path">): Failure {
  const message = "was submitted too quickly";
  if (path === "/graphql") return { status: 200, errors: [{ type: "UNPROCESSABLE", message }] };
  if (path.endsWith("/reviews")) return { status: 422, message: "Unprocessable Entity", errors: [message] };
  return { status: 422, message: "Validation Failed", errors: [{ code: "abuse", field: "base", message }] };
}

export interface Hook {
  hits: number;
  stop(): void;
}

type Rule<T> = Hook & { match: Match; left: number; action: T };

export class Rules<T> {
  #rules: Rule<T>[] = [];

  add(match: Match, action: T, times = 1): Hook {
    const rule: Rule<T> = {
      match,
      action,
      left: times,
      hits: 0,
      stop() {
        rule.left = 0;
      },
    };
    this.#rules.push(rule);
    return rule;
  }

  take(request: LoggedRequest): T | undefined {
    const rule = this.#rules.find(
      ({ match, left }) =>
        left > 0 && (match instanceof RegExp ? match.test(`${request.method} ${request.path}`) : match(request)),
    );
    if (!rule) return undefined;
    rule.left--;
    rule.hits++;
    return rule.action;
  }
}

export function failureReply({ status, headers, message, errors }: Failure): Reply | undefined {
  if (status === "cut") return undefined;
  if (status === "torn") return { headers: { "content-length": "1000", connection: "close" }, json: {} };
  const usual = headers?.["retry-after"] ? "You have exceeded a secondary rate limit." : "Server Error";
  return { status, headers, json: { message: message ?? usual, errors } };
}
