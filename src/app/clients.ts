import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { Probot, ProbotOctokit } from "probot";
import type { AppEnvironment } from "../config/environment.ts";
import { fetchOnce, fetchWhole, type GitHub, statusOf } from "../github/client.ts";
import { isWriteThrottled, rateLimitWaitMs } from "../github/failures.ts";
import { readAppLogin } from "../github/installations.ts";
import { createPace, isPacedWrite } from "../github/pace.ts";
import { RetryLater } from "../queue/queue.ts";
import type { Metrics } from "./metrics.ts";

/** A rate limit reaches the caller as `RetryLater`, so that no worker waits it out. */
export interface Clients {
  app(): Promise<GitHub>;
  installation(id: number): Promise<GitHub>;
  appLogin(): Promise<string>;
}

export async function createProbot(environment: AppEnvironment, log: Logger): Promise<Probot> {
  return new Probot({
    appId: environment.appId,
    privateKey: environment.privateKey,
    secret: environment.webhookSecret,
    baseUrl: environment.githubApiUrl,
    // At its debug level Probot logs the parameters of every request, and so the text of every comment.
    log: log.child({}, { level: log.isLevelEnabled("warn") ? "warn" : log.level }),
    request: { fetch: fetchWhole },
    Octokit: ProbotOctokit.defaults(overrideProbot),
  }).ready();
}

/** Only the function form of `defaults` has the last word on these. */
function overrideProbot({ auth, ...options }: { auth?: { request?: unknown } }): object {
  // With the `request` that Probot gives it, a token is renewed at api.github.com, whatever GHE_HOST says.
  const { request: _request, ...ownRequest } = auth ?? {};
  // Its retries would send a POST again after a 502, and its throttle makes every repository wait in one line.
  return { ...options, auth: ownRequest, retry: { enabled: false }, throttle: { enabled: false } };
}

export function createClients(probot: Probot, metrics: Metrics, writesPerMinute?: number): Clients {
  const installations = new LRUCache<number, Promise<GitHub>>({ max: 1000 });

  async function connect(installationId?: number): Promise<GitHub> {
    const octokit = await probot.auth(installationId);
    if (installationId !== undefined) renewTokens(octokit, installationId);
    keepPace(octokit, metrics, writesPerMinute);
    return octokit;
  }

  const app = fetchOnce((): Promise<GitHub> => connect());
  return {
    app,
    appLogin: fetchOnce(async () => readAppLogin(await app())),
    installation(id) {
      const client = installations.get(id) ?? connect(id);
      installations.set(id, client);
      return client;
    },
  };
}

/** A token can be revoked within its hour. A request that got a 401 was not performed, so even a write goes again. */
function renewTokens(octokit: ProbotOctokit, installationId: number): void {
  octokit.hook.wrap("request", async (request, options) => {
    try {
      return await request(options);
    } catch (error) {
      // The request for a new token comes through here too, and would wait for itself.
      if (statusOf(error) !== 401 || options.url.endsWith("/access_tokens")) throw error;
      await octokit.auth({ type: "installation", installationId, refresh: true });
      return request(options);
    }
  });
}

function keepPace(octokit: ProbotOctokit, { rateLimits }: Metrics, writesPerMinute: number | undefined): void {
  const pace = createPace(writesPerMinute);

  function stopIfLimited(failure: unknown): void {
    const waitMs = rateLimitWaitMs(failure, Date.now());
    if (waitMs === undefined) return;
    rateLimits.inc({ source: "github" });
    pace.holdUntil(Date.now() + waitMs, isWriteThrottled(failure) ? "writes" : "everything");
    throw new RetryLater(waitMs, "GitHub's rate limit");
  }

  octokit.hook.wrap("request", async (request, options) => {
    const turn = pace.take(Date.now(), isPacedWrite(options));
    if ("comeBackInMs" in turn) {
      rateLimits.inc({ source: "pacing" });
      throw new RetryLater(turn.comeBackInMs, "Pacing this installation's requests");
    }
    if (turn.waitMs > 0) await sleep(turn.waitMs);
    try {
      const response = await request(options);
      // GraphQL reports a limit inside a 200, which Octokit turns into an error only after this hook.
      if (options.url.endsWith("/graphql")) stopIfLimited(response.data);
      return response;
    } catch (error) {
      stopIfLimited(error);
      throw error;
    }
  });
}
