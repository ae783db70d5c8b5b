import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { testFolder, testRepository } from "../../support/git.ts";
import { startMessagesApi } from "../../support/messages/server.ts";
import { QUEUE_REQUIREMENTS, scriptedEntangle } from "../../support/scripted-entangle.ts";

test("a kill in the middle of round two resumes without repeating a finished call", async () => {
  const repository = testRepository({ "jobs.md": QUEUE_REQUIREMENTS });
  const api = await startMessagesApi(scriptedEntangle());
  onTestFinished(() => api.close());
  const env = {
    PATH: process.env.PATH,
    ANTHROPIC_API_KEY: api.apiKey,
    ANTHROPIC_BASE_URL: api.url,
    PREFLIGHT_DATA_DIR: testFolder().root,
  };
  function preflight(...args: string[]) {
    const child = spawn(process.execPath, [resolve("dist/cli/bin.js"), ...args], { cwd: repository.root, env });
    onTestFinished(() => void child.kill("SIGKILL"));
    return { child, ended: Promise.all([once(child, "exit"), text(child.stdout), text(child.stderr)]) };
  }
  const calls = () => api.requests.map(({ name, turn }) => `${name} ${turn}`);

  // Both agents have written their round-two files, which exist only in memory, and are waiting for their next turn.
  const unfinished: string[] = [];
  const first = preflight("entangle", "api", "worker", "jobs.md", "--yes");
  api.script = async (request, closed) => {
    if (request.name.startsWith("entangle/round-2/build/") && request.turn === 1) {
      if (unfinished.push(`${request.name} 1`) === 2) first.child.kill("SIGKILL");
      await first.ended;
    }
    return scriptedEntangle()(request, closed);
  };
  expect((await first.ended)[0]).toEqual([null, "SIGKILL"]);
  const before = calls();

  api.script = scriptedEntangle();
  const [exit, , stderr] = await preflight("resume", "--yes").ended;
  expect(exit, stderr).toEqual([0, null]);

  expect(calls().slice(before.length).toSorted()).toEqual([
    "entangle/round-2/assess 0",
    ...unfinished.toSorted(),
    "entangle/round-2/wire 0",
    "entangle/round-2/wire 1",
  ]);
  const merged = repository.git("for-each-ref", "--format=%(refname)", "refs/preflight/*/merged").trim();
  expect(repository.git("show", `${merged}:src/worker/round-2.ts`)).toContain("code of worker");
  expect(readFileSync(join(repository.root, "entangle_api-worker.md"), "utf8")).toContain("Contract v1, STABILIZED");
});
