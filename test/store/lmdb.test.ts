import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { open } from "lmdb";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { InputError } from "../../src/text/errors.ts";
import { type TestBackend, testBackend } from "../support/backends.ts";

let backend: TestBackend;
let dataDir: string;

beforeEach(async () => {
  backend = await testBackend("embedded");
  dataDir = join(backend.options.dataDir, "new", "data.d");
});

afterEach(async () => {
  vi.useRealTimers();
  await backend.dispose();
});

async function countOnDisk() {
  const root = open({ path: join(dataDir, "store"), overlappingSync: false });
  const counts = ["values", "headers", "expiries"].map((name) =>
    root.openDB(name, { keyEncoding: "binary" }).getCount(),
  );
  await root.close();
  return counts;
}

it("creates its folders private to their owner", async () => {
  await (await openStore({ dataDir })).close();
  expect([dataDir, join(dataDir, "store")].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o700]);
});

it("names the setting when the folder cannot be made", async () => {
  writeFileSync(join(backend.options.dataDir, "new"), "a file");
  const error = await openStore({ dataDir }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/data\.d.*not a directory.*PREFLIGHT_DATA_DIR/);
});

it.each(["short", "not a database ".repeat(2_000)])(
  "refuses a damaged file and leaves it alone (%#)",
  async (content) => {
    const file = join(dataDir, "store", "data.mdb");
    mkdirSync(join(dataDir, "store"), { recursive: true });
    writeFileSync(file, content);
    await expect(openStore({ dataDir })).rejects.toThrow(InputError);
    expect(readFileSync(file, "utf8")).toBe(content);
  },
);

it.each(["at the next start", "while it runs"])("removes expired records from the disk %s", async (when) => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  let store = await openStore({ dataDir });
  await Promise.all([
    store.update("old", () => "x", { ttlMs: 1 }),
    store.update("old".repeat(900), () => "x", { ttlMs: 1 }),
    store.update("renewed", () => "x", { ttlMs: 1 }),
    store.update("renewed", () => "x", { ttlMs: 60_000 }),
    store.update("kept", () => "x"),
  ]);
  await sleep(10);
  if (when === "while it runs") await vi.advanceTimersToNextTimerAsync();
  else store = await store.close().then(() => openStore({ dataDir }));
  await store.close();
  expect(await countOnDisk()).toEqual([2, 2, 1]);
});

it("fails a write that the disk refuses, and carries on", async () => {
  const script = `
    import { openStore } from "./dist/store/open.js";
    const store = await openStore({ dataDir: process.argv[1] });
    const large = () => store.update("a", () => "x".repeat(3_000_000)).then(() => "stored", () => "failed");
    await store.update("a", () => "before");
    const outcomes = [await large(), await store.get("a")];
    await store.update("a", () => "after");
    outcomes.push(await store.get("a"), await large());
    await store.close();
    console.log(outcomes.join(" "));`;
  const limited = [
    "-c",
    'ulimit -f 1000 && exec "$@"',
    "sh",
    process.execPath,
    "--input-type=module",
    "-e",
    script,
    dataDir,
  ];
  const { stdout } = await promisify(execFile)("sh", limited, { timeout: 30_000 });
  expect(stdout).toBe("failed before after failed\n");
});

it.runIf(process.platform === "linux").each([
  ["resume", "stderr"],
  ["doctor", "stdout"],
])("%s names the way out on Alpine, which has no file lock", async (command, stream) => {
  const asAlpine = `
    import fs from "node:fs";
    const { existsSync } = fs;
    fs.existsSync = (path) => path === "/etc/alpine-release" || existsSync(path);`;
  const args = [
    "--import",
    `data:text/javascript,${encodeURIComponent(asAlpine)}`,
    resolve("dist/cli/bin.js"),
    command,
  ];
  const model = command === "doctor" ? { PREFLIGHT_PROVIDER: "none" } : { ANTHROPIC_API_KEY: "unused" };
  const options = { cwd: backend.options.dataDir, env: { PREFLIGHT_DATA_DIR: dataDir, ...model } };
  await expect(promisify(execFile)(process.execPath, args, options)).rejects.toMatchObject({
    code: 2,
    [stream]: expect.stringMatching(/Alpine.*node:slim.*REDIS_URL/),
  });
});
