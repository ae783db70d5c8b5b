/** Real `serve` processes between the two stand-ins. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { onTestFailed, onTestFinished } from "vitest";
import type { AppOptions } from "../../src/app/app.ts";
import { openRecords } from "../../src/app/records.ts";
import { WEBHOOK_PATH } from "../../src/github/registration.ts";
import { openStore } from "../../src/store/open.ts";
import { testBackend } from "../support/backends.ts";
import { startGitHub } from "../support/github/server.ts";
import { type Script, startMessagesApi } from "../support/messages/server.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";
import { PANEL } from "./story.ts";

const ENTRY = fileURLToPath(new URL("serve.mjs", import.meta.url));

/** For the environment of any process that a test starts. */
export const ON_LOOPBACK = { NODE_OPTIONS: `--import=${new URL("loopback.mjs", import.meta.url)}` };

const QUICK: AppOptions = {
  queue: { backoffMs: 20, lockMs: 3000 },
  writesPerMinute: Number.MAX_SAFE_INTEGER,
  provider: { retryWaitsMs: [1, 1] },
  storeSweepMs: 1000,
  deliverySweepMs: 500,
};

export interface Served {
  child: ChildProcess;
  url: string;
  logs: Record<string, unknown>[];
  /** Resolves to the exit code. */
  end(signal: NodeJS.Signals): Promise<number | null>;
}

export type Fleet = Awaited<ReturnType<typeof openFleet>>;

/** Everything is ended with the test. `extra` is added to each process's environment. */
export async function openFleet(script: Script = scriptedPanel(PANEL), extra: Record<string, string> = {}) {
  const [github, api, backend] = await Promise.all([startGitHub(), startMessagesApi(script), testBackend()]);
  const store = await openStore(backend.options);
  const model = { ANTHROPIC_API_KEY: api.apiKey, ANTHROPIC_BASE_URL: api.url };
  const env = { ...ON_LOOPBACK, ...github.env, ...backend.env, ...model, HOST: "127.0.0.1", PORT: "0", ...extra };
  const started: Served["end"][] = [];
  const warnings: string[] = [];
  onTestFailed(() => console.error(warnings.slice(-20).join("\n")));
  onTestFinished(async () => {
    await Promise.all(started.map((end) => end("SIGKILL")));
    await store.close();
    await Promise.all([api.close(), backend.dispose(), github.close()]);
  });

  /** Resolves once it listens. Webhooks go to the newest process that takes them. */
  async function launch(args: string[]): Promise<Served> {
    const child = spawn(process.execPath, args, { env, cwd: backend.options.dataDir, stdio: ["ignore", "pipe", 2] });
    const exited = once(child, "close");
    const logs: Served["logs"] = [];
    createInterface({ input: child.stdout }).on("line", (line) => {
      logs.push(JSON.parse(line));
      if (Number(logs.at(-1)?.level) >= 40) warnings.push(line);
    });
    async function end(signal: NodeJS.Signals) {
      child.kill(signal);
      return (await exited)[0];
    }
    started.push(end);
    await until(() => child.exitCode !== null || logs.some(({ url }) => url), 60_000);
    const { url, only } = logs.find((line) => line.url) ?? {};
    if (typeof url !== "string") throw new Error(`serve ended with ${child.exitCode}.`);
    if (only !== "worker") github.deliverTo(url + WEBHOOK_PATH);
    return { child, url, logs, end };
  }

  /** No webhook is under way, and nothing is left to do. */
  async function idle(): Promise<void> {
    const { inboxes } = openRecords(store);
    await until(async () => {
      await github.deliveries.settled();
      return (await inboxes.keys()).length === 0 && github.deliveries.pending === 0;
    });
  }

  const serve = (options: AppOptions = {}) => launch([ENTRY, JSON.stringify({ ...QUICK, ...options })]);
  return { github, api, store, env, launch, serve, idle };
}
