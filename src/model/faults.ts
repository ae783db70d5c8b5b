import { z } from "zod";
import { clip, redactSecrets } from "../text/safe-text.ts";
import { offersSearch, type Request } from "./messages.ts";
import { type FailureKind, ModelFailure } from "./model.ts";

export interface Fault {
  failure: ModelFailure;
  status: number | undefined;
  /** Sending the same request again may work. */
  transient: boolean;
  retryAfterMs?: number;
}

/** Read by shape, because Bedrock and Vertex may bring their own copy of the SDK's error classes. */
const ApiError = z.object({
  name: z.string().catch(""),
  message: z.string().catch(""),
  status: z.number().nullish().catch(undefined),
  type: z.string().nullish().catch(undefined),
  errorCode: z.string().nullish().catch(undefined),
  apiMessage: z.string().nullish().catch(undefined),
  headers: z.custom<Headers>((headers) => headers instanceof Object && "get" in headers).nullish(),
});

/** An error in mid-stream has a type but no status. */
const STATUS_BY_TYPE: Readonly<Record<string, number>> = {
  invalid_request_error: 400,
  authentication_error: 401,
  billing_error: 402,
  permission_error: 403,
  not_found_error: 404,
  rate_limit_error: 429,
  api_error: 500,
  overloaded_error: 529,
  // Bedrock's own names.
  validationException: 400,
  throttlingException: 429,
};

/** Bedrock and gateways name the field, Vertex an organisation's policy, and the API a schema that it cannot compile. */
const NO_FORMAT = /output_(config\.)?format|structured.?output|compiled grammar|schema.{0,40}(too complex|compil)/i;

/** The SDK appends the request's path, which holds a project or an ARN too. */
const CLOUD_ACCOUNT = /\barn(:|%3A)aws\S+|\bprojects\/[\w.:-]+/gi;

const DOCTOR = 'Run "preflight doctor" where Preflight is installed.';

/** Messages end up on pull requests, so what the API says about an account or its credentials is left in `cause`. */
export function faultOf(cause: unknown, request: Request): Fault {
  const error = ApiError.safeParse(cause).data;
  const said = error?.apiMessage ?? error?.message ?? "";
  // A cloud's client that finds no credentials fails before it sends anything.
  const unsent = /credentials|projectId/i.test(`${error?.name} ${said}`) ? 401 : undefined;
  const status = error?.status ?? STATUS_BY_TYPE[error?.type ?? ""] ?? unsent;

  function lasting(kind: FailureKind, message: string): Fault {
    return { failure: new ModelFailure(kind, message, { cause }), status, transient: false };
  }

  function passing(what: string): Fault {
    const failure = new ModelFailure("unavailable", `${what} Try again in a few minutes.`, { cause });
    return { failure, status, transient: true, retryAfterMs: retryAfterMs(error?.headers) };
  }

  const outOfCredit = status === 400 && /credit balance|usage limits/i.test(said);
  if (status === 402 || outOfCredit || error?.errorCode?.endsWith("spend_limit_reached")) {
    return lasting("quota", "The model account has reached its spend limit or has no credit. Raise it, then retry.");
  }
  if (offersSearch(request) && (status === 400 || status === 403) && /web.?search/i.test(said)) {
    return lasting("no-search", "Web search is not enabled for the model account. Its administrator can enable it.");
  }
  if (request.output_config?.format && status === 400 && NO_FORMAT.test(said)) {
    return lasting("no-format", `${request.model} has no structured output here, or none for this schema.`);
  }
  if (status === 401 || status === 403) {
    return lasting("misconfigured", `The model key or credentials were not accepted for ${request.model}. ${DOCTOR}`);
  }
  if (status === 404 || (status === 400 && /model identifier is invalid/i.test(said))) {
    return lasting("misconfigured", `The model ${request.model} was not found. ${DOCTOR}`);
  }
  if (status === 413 || (status === 400 && /(prompt|input) is too long/i.test(said))) {
    return lasting("rejected", "The request is larger than the model can read. Split the document.");
  }
  if (status === 429) return passing("The model account's rate limit was reached.");
  if (status === 529) return passing("The model is overloaded.");
  if (!status) {
    const silent = /timeout/i.test(error?.name ?? "");
    return passing(silent ? "The model stopped responding." : "The connection to the model failed.");
  }
  if (status >= 500 || status === 408 || status === 409) return passing(`The model API answered ${status}.`);
  const quoted = clip(redactSecrets(said).replace(CLOUD_ACCOUNT, "…"), 300);
  return lasting("rejected", `The model API refused the request (${status}): ${quoted}`);
}

function retryAfterMs(headers: Headers | null | undefined): number | undefined {
  const value = headers?.get("retry-after");
  if (!value) return undefined;
  const ms = Number.isNaN(Number(value)) ? Date.parse(value) - Date.now() : Number(value) * 1000;
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
