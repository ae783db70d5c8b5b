import type { DestinationStream, Logger } from "pino";
import type { AppEnvironment } from "../config/environment.ts";
import { WEBHOOK_PATH } from "../github/registration.ts";
import { connectProvider, type Provider, type ProviderOptions } from "../model/provider.ts";
import { openQueue } from "../queue/open.ts";
import type { Queue } from "../queue/queue.ts";
import { openStore } from "../store/open.ts";
import { InputError } from "../text/errors.ts";
import { CATCH_UP_REQUESTS_PER_HOUR, catchUp, isBacklogKey, sweepInstallations } from "./catch-up.ts";
import { createClients, createProbot } from "./clients.ts";
import { createDocumentCache } from "./document-cache.ts";
import type { Host } from "./host.ts";
import { createLog } from "./log.ts";
import { createMetrics, type Metrics } from "./metrics.ts";
import { guardQueue, guardStore } from "./outage.ts";
import { startWebhookProxy } from "./proxy.ts";
import { reconcile } from "./pulls/reconcile.ts";
import { openRecords } from "./records.ts";
import { isRemovalKey, remove } from "./removal.ts";
import { shareSlots } from "./runs/fair-slots.ts";
import { takeRun } from "./runs/runner.ts";
import { schedule, sweepDeliveries, sweepStore } from "./sweep.ts";
import { listen, type Web } from "./web/server.ts";

const DEFAULTS = {
  /** Passes over pull requests at once, and runs at once, in one process. */
  pulls: 16,
  runs: 32,
  storeSweepMs: 60_000,
  deliverySweepMs: 5 * 60_000,
  installationSweepMs: 60 * 60_000,
  catchUpRequestsPerHour: CATCH_UP_REQUESTS_PER_HOUR,
  /** Under the 30 seconds that orchestrators commonly allow. A run that is cut off replays on another worker. */
  drainMs: 25_000,
};

export interface AppOptions extends Partial<typeof DEFAULTS> {
  only?: "web" | "worker";
  logTo?: DestinationStream;
  queue?: { lockMs?: number; backoffMs?: number };
  provider?: ProviderOptions;
  writesPerMinute?: number;
}

export interface App {
  url: string;
  webhookUrl: string;
  host: Host;
  /** Takes no more work, lets what is under way finish, and closes everything. */
  stop(): Promise<void>;
}

export async function startApp(environment: AppEnvironment, options: AppOptions = {}): Promise<App> {
  const settings = { ...DEFAULTS, ...options };
  const { only } = settings;
  if (only && !environment.redisUrl) {
    throw new InputError(
      `--only ${only} needs REDIS_URL, because the embedded queue lives in one process. Set it, or leave --only out.`,
    );
  }
  const log = createLog(environment.logLevel, options.logTo);
  const provider = await connectProvider(environment, options.provider);
  const probot = await createProbot(environment, log);
  const store = guardStore(await openStore(environment));

  function queue(name: string): Queue {
    function onError(err: Error, job?: string): void {
      if (job !== undefined) metrics.failures.inc({ queue: name });
      log.warn({ err, queue: name, job }, job === undefined ? "Queue trouble" : "Job failed");
    }
    return guardQueue(openQueue(name, { redisUrl: environment.redisUrl, onError, ...options.queue }));
  }
  const queues = { pulls: queue("pulls"), runs: queue("runs") };
  const metrics = createMetrics(queues);
  const clients = createClients(probot, metrics, options.writesPerMinute);
  const host = {
    environment,
    log,
    metrics,
    store,
    queues,
    clients,
    provider: provider && observed(provider, log, metrics),
    records: openRecords(store),
    documents: createDocumentCache(),
  };

  // Undone from the last to the first, also when starting fails half-way.
  const undo: (() => unknown)[] = [() => store.close(), () => drain(host, 0)];
  async function stop(): Promise<void> {
    for (const step of undo.splice(0).toReversed()) await step();
  }
  try {
    const web = await listen(host, only === "worker" ? undefined : probot);
    undo.push(web.close);
    const webhookUrl = web.url + WEBHOOK_PATH;
    const source = only === "worker" ? undefined : environment.webhookProxyUrl;
    if (source)
      undo.push((await startWebhookProxy({ source, target: webhookUrl, secret: environment.webhookSecret, log })).stop);
    // Webhooks are stored until the drain is over: the next process finds them.
    undo.push(() => drain(host, settings.drainMs));
    if (only !== "web") undo.push(...(await work(host, web, settings)));
    undo.push(web.drain);
    log.info({ url: web.url, only, backend: environment.redisUrl ? "redis" : "embedded" }, "Preflight is listening");
    return { url: web.url, webhookUrl, host, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function work(host: Host, web: Web, settings: typeof DEFAULTS): Promise<(() => Promise<void>)[]> {
  async function onPull(key: string, signal: AbortSignal): Promise<void> {
    if (isRemovalKey(key)) return remove(host, key);
    await web.giveWay();
    if (isBacklogKey(key)) return catchUp(host, key, settings.catchUpRequestsPerHour);
    await reconcile(host, key, signal).finally(host.metrics.stageSeconds.startTimer({ stage: "reconcile" }));
  }
  host.queues.pulls.work(onPull, { concurrency: settings.pulls });
  const { handler, concurrency } = shareSlots(settings.runs, (key, signal) => takeRun(host, key, signal));
  host.queues.runs.work(handler, { concurrency });
  await sweepStore(host);
  return [
    schedule(host, "store", settings.storeSweepMs, sweepStore),
    schedule(host, "deliveries", settings.deliverySweepMs, sweepDeliveries),
    schedule(host, "installations", settings.installationSweepMs, sweepInstallations),
  ];
}

/** A pull request is told only what kind of failure it was. The operator also sees each one that a retry got over. */
function observed(provider: Provider, log: Logger, { rateLimits }: Metrics): Provider {
  return {
    ...provider,
    async attempt(request, options) {
      const result = await provider.attempt(request, options);
      if ("reply" in result || options.signal?.aborted) return result;
      const { failure, status, transient } = result.fault;
      if (status === 429 && transient) rateLimits.inc({ source: "model" });
      log.warn({ model: request.model, failure: failure.kind, status }, "Model request failed");
      return result;
    },
  };
}

/** Runs first, since each ends by giving its pull request one more pass to make. */
async function drain({ queues }: Host, drainMs: number): Promise<void> {
  await queues.runs.close({ graceMs: drainMs * 0.8 });
  await queues.pulls.close({ graceMs: drainMs * 0.1 });
}
