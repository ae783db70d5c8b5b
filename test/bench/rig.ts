/** The two stand-ins in this process, and real `serve` processes between them. */
import { type ChildProcess, fork } from "node:child_process";
import { EventEmitter, on, once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { AppOptions } from "../../src/app/app.ts";
import { openRecords } from "../../src/app/records.ts";
import { WEBHOOK_PATH } from "../../src/github/registration.ts";
import { openStore } from "../../src/store/open.ts";
import { testBackend } from "../support/backends.ts";
import type { LoggedRequest } from "../support/github/faults.ts";
import type { RepoDriver } from "../support/github/repo.ts";
import { startGitHub } from "../support/github/server.ts";
import { type Script, startMessagesApi } from "../support/messages/server.ts";
import { startRedisServer } from "../support/redis-server.ts";
import { until } from "../support/stage.ts";

export const BACKENDS = ["embedded", "Redis"] as const;
export type Backend = (typeof BACKENDS)[number];

/** For the environment of every process that a benchmark starts. */
export const ON_LOOPBACK = { NODE_OPTIONS: `--import=${new URL("../faults/loopback.mjs", import.meta.url)}` };

const SERVE = new URL("../faults/serve.mjs", import.meta.url);
const REPORT_USAGE = `--import=${new URL("usage.mjs", import.meta.url)}`;

export interface Served {
  webhookUrl: string;
  usage(): Promise<{ peakMb: number; cpuSeconds: number }>;
}

export type Rig = Awaited<ReturnType<typeof openRig>>;

/** A private, empty back end with durable writes. All of it is ended when `measure` is. */
export async function withRig<T>(backend: Backend, script: Script, measure: (rig: Rig) => Promise<T>): Promise<T> {
  const rig = await openRig(backend, script);
  try {
    const result = await measure(rig);
    const [problem] = [...rig.api.problems, ...rig.github.unknownRoutes];
    if (problem) throw new Error(`A stand-in refused a request: ${problem}`);
    return result;
  } finally {
    await rig.close();
  }
}

async function openRig(backend: Backend, script: Script) {
  const redis = backend === "Redis" ? await startRedisServer({ appendfsync: "always" }) : undefined;
  const [github, api, disk] = await Promise.all([startGitHub(), startMessagesApi(script), testBackend("embedded")]);
  const folder = disk.options.dataDir;
  const env = {
    ...ON_LOOPBACK,
    ...github.env,
    ...disk.env,
    ANTHROPIC_API_KEY: api.apiKey,
    ANTHROPIC_BASE_URL: api.url,
    REDIS_URL: redis?.url,
    LOG_LEVEL: "info",
    HOST: "127.0.0.1",
    PORT: "0",
  };
  const children: ChildProcess[] = [];
  const checkWrites = new EventEmitter().setMaxListeners(0);
  github.before(isCheckWrite, ({ path, body }) => checkWrites.emit(path.split("/")[3], body), Number.POSITIVE_INFINITY);

  /** Resolves once its first log line has said where it listens. The log goes to a file, so that nobody holds it up. */
  async function launch(entry: URL, ...args: string[]): Promise<Served> {
    const logFile = join(folder, `${children.length}.log`);
    const log = openSync(logFile, "w");
    const child = fork(entry, args, { env, execArgv: [REPORT_USAGE], cwd: folder, stdio: ["ignore", log, 2, "ipc"] });
    children.push(child);
    closeSync(log);
    const url = () => /"url":"([^"]+)"/.exec(readFileSync(logFile, "utf8"))?.[1];
    await until(() => url() || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error(`${entry} ended with ${child.exitCode}.`);
    return {
      webhookUrl: url() + WEBHOOK_PATH,
      async usage() {
        child.send("usage");
        return (await once(child, "message"))[0];
      },
    };
  }

  /** With GitHub's second between writes, every figure would measure only that. */
  async function serve(options: AppOptions = {}): Promise<Served> {
    const served = await launch(SERVE, JSON.stringify({ writesPerMinute: Number.MAX_SAFE_INTEGER, ...options }));
    if (options.only !== "worker") github.deliverTo(served.webhookUrl);
    return served;
  }

  /** Resolves to the time at which GitHub is next asked to conclude a check in this repository with these words. */
  async function concluded({ name }: RepoDriver, title: string, timeoutMs = 60_000): Promise<number> {
    try {
      for await (const [check] of on(checkWrites, name, { signal: AbortSignal.timeout(timeoutMs) })) {
        if (check.conclusion && check.output.title.includes(title)) break;
      }
      return performance.now();
    } catch (cause) {
      throw new Error(`The check in ${name} did not say "${title}" within ${timeoutMs / 1000} s.`, { cause });
    }
  }

  /** No webhook is under way, and nothing is left to do. */
  async function idle(): Promise<void> {
    const store = await openStore({ dataDir: folder, redisUrl: redis?.url });
    const { inboxes } = openRecords(store);
    const isIdle = async () => (await inboxes.keys()).length === 0 && github.deliveries.pending === 0;
    await until(isIdle).finally(() => store.close());
  }

  async function close(): Promise<void> {
    const running = children.filter((child) => child.kill("SIGKILL"));
    await Promise.all(running.map((child) => once(child, "exit")));
    await Promise.all([api.close(), github.close(), redis?.dispose(), disk.dispose()]);
  }

  return { github, api, folder, launch, serve, concluded, idle, close };
}

function isCheckWrite({ writes, path }: LoggedRequest): boolean {
  return writes && path.includes("/check-runs");
}
