import { Octokit } from "@octokit/rest";
import { fetchWhole, type GitHub } from "./client.ts";

/** Where people browse the GitHub that has this API. */
export function webOrigin(apiUrl: string): string {
  const { origin, host } = new URL(apiUrl);
  return host === "api.github.com" ? "https://github.com" : origin;
}

/** A client for a command in a terminal: it logs nothing, retries nothing and never waits for ever. */
export function plainClient(
  apiUrl: string,
  auth: { auth?: unknown; authStrategy?: unknown } = {},
): GitHub & Pick<Octokit, "hook"> {
  return new Octokit({
    ...auth,
    baseUrl: apiUrl,
    userAgent: "preflight",
    request: { fetch: fetchWhole },
    log: { debug() {}, info() {}, warn() {}, error() {} },
  });
}
