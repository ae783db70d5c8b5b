/** The real App between the two stand-ins, for scenarios, the demo and benchmarks. */
import { setTimeout as sleep } from "node:timers/promises";
import { type App, type AppOptions, startApp } from "../../src/app/app.ts";
import { hasWork } from "../../src/app/catch-up.ts";
import { readAppEnvironment } from "../../src/config/environment.ts";
import { type TestBackend, testBackend } from "./backends.ts";
import { type StandInGitHub, startGitHub } from "./github/server.ts";
import { type MessagesApi, type Script, startMessagesApi } from "./messages/server.ts";

const QUICK: AppOptions = {
  queue: { backoffMs: 20 },
  provider: { retryWaitsMs: [1, 1] },
  writesPerMinute: Number.POSITIVE_INFINITY,
  catchUpRequestsPerHour: Number.POSITIVE_INFINITY,
  drainMs: 0,
};

export interface StageOptions {
  env?: Record<string, string | undefined>;
  app?: AppOptions;
}

export class Stage {
  readonly logs: Record<string, unknown>[] = [];
  readonly env: Record<string, string | undefined>;
  app!: App;

  private constructor(
    readonly github: StandInGitHub,
    readonly api: MessagesApi,
    readonly backend: TestBackend,
    private readonly options: StageOptions,
  ) {
    const model = { ANTHROPIC_API_KEY: api.apiKey, ANTHROPIC_BASE_URL: api.url };
    this.env = { ...github.env, ...backend.env, ...model, HOST: "127.0.0.1", PORT: "0", ...options.env };
  }

  static async open(script: Script, options: StageOptions = {}): Promise<Stage> {
    const stage = new Stage(await startGitHub(), await startMessagesApi(script), await testBackend(), options);
    await stage.start();
    return stage;
  }

  async start(): Promise<void> {
    const logTo = { write: (line: string) => void this.logs.push(JSON.parse(line)) };
    this.app = await startApp(readAppEnvironment(this.env), { ...QUICK, logTo, ...this.options.app });
    this.github.deliverTo(this.app.webhookUrl);
  }

  /** A new App on the same back end. */
  async restart(): Promise<void> {
    await this.app.stop();
    await this.start();
  }

  /** Waits until no webhook is under way and nothing is left to do. */
  async idle(timeoutMs = 30_000): Promise<void> {
    await until(async () => (await this.isQuiet()) && (await this.isQuiet()), timeoutMs).catch(async (error) => {
      const left = await this.app.host.records.inboxes.keys();
      const trouble = this.logs.filter(({ level }) => Number(level) >= 40).slice(-3);
      throw new Error(`${error.message} Unfinished: ${left}. ${JSON.stringify(trouble, null, 2)}`);
    });
  }

  /** What one more pass over every pull request writes to GitHub. */
  async reconcileAgain(): Promise<string[]> {
    const { records, queues } = this.app.host;
    const before = this.github.writes.length;
    for (const key of await records.pulls.keys()) await queues.pulls.enqueue(key);
    await this.idle();
    return this.github.writes.slice(before).map(({ method, path }) => `${method} ${path}`);
  }

  async close(): Promise<void> {
    await this.app.stop();
    await Promise.all([this.api.close(), this.backend.dispose()]);
    await this.github.close();
  }

  private async isQuiet(): Promise<boolean> {
    const { records, queues } = this.app.host;
    await this.github.deliveries.settled();
    const stats = await Promise.all([queues.runs.stats(), queues.pulls.stats()]);
    if (stats.some(({ waiting, active }) => waiting + active > 0)) return false;
    const unfinished = [...(await records.inboxes.keys()), ...(await records.removals.keys())];
    for (const key of await records.backlogs.keys()) {
      const backlog = await records.backlogs.get(key);
      if (backlog && hasWork(backlog) && backlog.dueAt <= Date.now()) return false;
    }
    return unfinished.length === 0 && this.github.deliveries.pending === 0;
  }
}

export async function until(holds: () => unknown, timeoutMs = 30_000): Promise<void> {
  const deadline = Date.now() + timeoutMs;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`Still waiting for ${holds}.`);
    await sleep(4);
  }
}
