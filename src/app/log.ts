import { type DestinationStream, type Logger, pino } from "pino";
import { z } from "zod";
import { statusOf } from "../github/client.ts";
import { ModelFailure } from "../model/model.ts";
import { InputError } from "../text/errors.ts";
import { clip, redactSecrets } from "../text/safe-text.ts";

const LONGEST_MESSAGE = 500;

/** Their messages may quote the text that they are about. */
const QUOTING = [SyntaxError, InputError, ModelFailure];

const FailedRequest = z.object({ request: z.object({ method: z.string(), url: z.string() }) });

/** JSON lines. Errors from Octokit carry whole requests, so only the fields below get out of any error. */
export function createLog(level: string, destination?: DestinationStream): Logger {
  return pino({ level, serializers: { err: describe } }, destination);
}

function describe(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const request = FailedRequest.safeParse(error).data?.request;
  return {
    type: error.name,
    message: clip(redactSecrets(loggableMessage(error)), LONGEST_MESSAGE),
    status: statusOf(error),
    request: request && `${request.method} ${request.url.replace(/\?.*/s, "")}`,
    stack: error.stack
      ?.replace(error.message, "")
      .split("\n")
      .filter((line) => line.startsWith("    at "))
      .join("\n"),
  };
}

function loggableMessage(error: Error): string {
  if (QUOTING.some((kind) => error instanceof kind)) return "";
  if (error instanceof z.ZodError)
    return error.issues.map(({ code, path }) => `${code} at ${path.join(".")}`).join(", ");
  // After GitHub's own words Octokit appends its list of errors, which can echo the body that was sent.
  return statusOf(error) === undefined ? error.message : error.message.replace(/: ["{[].*/s, "");
}
