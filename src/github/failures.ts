import { z } from "zod";
import { statusOf } from "./client.ts";

/** GitHub asks for at least a minute when a secondary limit names no time. */
const DEFAULT_WAIT_MS = 60_000;

const Limited = z.object({
  status: z.literal([403, 429]),
  message: z.string(),
  response: z.object({ headers: z.record(z.string(), z.unknown()) }),
});

const GraphqlFailure = z.object({
  errors: z.array(z.object({ type: z.string().catch(""), message: z.string().catch("") })),
});

/** GraphQL answers 200 even when its servers failed, and then often gives the error no type. */
const GRAPHQL_OUTAGE = /^(INTERNAL|SERVICE_UNAVAILABLE)|something went wrong|timeout/i;

/** "The endpoint has been spammed" shares 422 with a failed validation. Octokit puts the `errors` in the message. */
const TOO_QUICK = /was submitted too quickly|"code":"abuse"/;

/** GitHub wants fewer writes. It goes on serving reads. */
export function isWriteThrottled(error: unknown): boolean {
  if (graphqlErrors(error)?.some(({ message }) => TOO_QUICK.test(message))) return true;
  return [403, 422].includes(statusOf(error) ?? 0) && error instanceof Error && TOO_QUICK.test(error.message);
}

/** How long GitHub wants us to stay away, if this error is a rate limit. */
export function rateLimitWaitMs(error: unknown, now: number): number | undefined {
  if (graphqlErrors(error)?.some(({ type }) => type.startsWith("RATE_LIMIT"))) return DEFAULT_WAIT_MS;
  const throttledMs = isWriteThrottled(error) ? DEFAULT_WAIT_MS : undefined;
  const limited = Limited.safeParse(error).data;
  if (!limited) return throttledMs;
  const { headers } = limited.response;
  const seconds = Number(headers["retry-after"]);
  if (Number.isFinite(seconds)) return Math.max(seconds, 1) * 1000;
  const reset = Number(headers["x-ratelimit-reset"]);
  if (headers["x-ratelimit-remaining"] === "0" && Number.isFinite(reset)) return Math.max(reset * 1000 - now, 1000);
  return limited.status === 429 || /rate limit|abuse/i.test(limited.message) ? DEFAULT_WAIT_MS : throttledMs;
}

/** GitHub understood the request and said no, so sending it again is pointless. */
export function isRefusal(error: unknown): boolean {
  if (rateLimitWaitMs(error, 0) !== undefined || isOutage(error)) return false;
  return graphqlErrors(error) !== undefined || [403, 404, 410, 422].includes(statusOf(error) ?? 0);
}

/** GitHub is down or out of reach (Octokit reports a network failure as 500), or a token has gone stale. */
export function isOutage(error: unknown): boolean {
  if (graphqlErrors(error)?.some(({ type, message }) => GRAPHQL_OUTAGE.test(`${type} ${message}`))) return true;
  const status = statusOf(error) ?? 0;
  const isTimeout = error instanceof Error && error.name === "TimeoutError";
  return isTimeout || status >= 500 || status === 401 || status === 408;
}

function graphqlErrors(error: unknown): { type: string; message: string }[] | undefined {
  return GraphqlFailure.safeParse(error).data?.errors;
}
