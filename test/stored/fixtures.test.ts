/** What earlier versions stored, and left on GitHub, has to open whole. Mend the code when this fails, never a fixture. */
import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openRecords } from "../../src/app/records.ts";
import { sweepStore } from "../../src/app/sweep.ts";
import { unfinishedRuns } from "../../src/cli/host/runs.ts";
import { KNOWLEDGE } from "../../src/review/context/knowledge.ts";
import { DAILY_SPEND, RUN_SPEND } from "../../src/run/budget.ts";
import { PAST_COSTS } from "../../src/run/past-costs.ts";
import { STEPS } from "../../src/run/steps.ts";
import { openStore } from "../../src/store/open.ts";
import type { Store } from "../../src/store/store.ts";
import { type RecordKind, table } from "../../src/store/table.ts";
import { testBackend } from "../support/backends.ts";
import { board, result } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { Stage } from "../support/stage.ts";
import { FIXTURES, openPulls, PATH, SPEC } from "./past.ts";

async function openFixture(name: string) {
  const onGitHub = JSON.parse(readFileSync(new URL(`${name}/github.json`, FIXTURES), "utf8"));
  // Back to when it was written, before its records expire.
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true, now: Date.parse(onGitHub.writtenAt) + 60_000 });
  const { options, dispose } = await testBackend("embedded");
  mkdirSync(join(options.dataDir, "store"));
  copyFileSync(new URL(`${name}/data.mdb`, FIXTURES), join(options.dataDir, "store/data.mdb"));
  const store = await openStore(options);
  onTestFinished(async () => {
    await store.close().then(dispose);
    vi.useRealTimers();
  });
  return { store, onGitHub };
}

async function copy(from: Store, to: Store) {
  for (const key of await from.list("")) {
    const value = await from.get(key);
    await to.update(key, () => value);
  }
}

test.each(readdirSync(FIXTURES))("every record of %s opens", async (name) => {
  const { store } = await openFixture(name);
  const kinds: RecordKind<unknown>[] = [STEPS, RUN_SPEND, DAILY_SPEND, PAST_COSTS, KNOWLEDGE];
  let opened = (await unfinishedRuns(store, "local/shop")).length;
  for (const records of [...Object.values(openRecords(store)), ...kinds.map((kind) => table(store, kind))]) {
    for (const key of await records.keys()) opened += (await records.get(key)) ? 1 : 0;
  }
  expect(opened).toBe((await store.list("")).length);
  expect(opened).toBeGreaterThan(20);
});

test.each(readdirSync(FIXTURES))("the App carries on from %s", async (name) => {
  const { store, onGitHub } = await openFixture(name);
  const stage = await Stage.open(scriptedPanel({ questions: ["Do old clients refresh?"] }));
  onTestFinished(() => stage.close());
  const { repo, reviewed, gated } = await openPulls(stage.github);
  await stage.github.deliveries.release(() => []);
  // Uses up the ids that the restored comments have.
  for (let used = 0; used < 200; used++) repo.addForeignCheck(reviewed.head, "other");
  Object.assign(repo.record, { comments: onGitHub.comments, checkRuns: onGitHub.checkRuns });
  for (const [index, pull] of repo.record.pulls.entries()) Object.assign(pull, onGitHub.pulls[index]);
  const before = reviewed.botComments.map(({ id }) => id);

  await copy(store, stage.app.host.store);
  await sweepStore(stage.app.host);
  await reviewed.push({ [PATH]: SPEC.replace("# Access tokens", "# Access tokens #") });
  await reviewed.comment("maintainer", "/preflight waive F2 the gateway limits them");
  await stage.idle();
  expect(result(reviewed)).toBe("success");
  expect(board(reviewed, "summary")).toContain("they are rotated by hand");
  expect(board(reviewed, "cards")).toContain("`author` chose **B**");
  expect(reviewed.botComments.map(({ id }) => id)).toEqual(before);
  expect(reviewed.threads.map(({ resolved }) => resolved)).toEqual([true, true]);
  expect(stage.api.requests).toEqual([]);

  await gated.tick("maintainer", "Start");
  await stage.idle();
  expect(stage.api.requests.at(-1)?.text).toContain("Only since spring");
  expect(result(gated)).toBe("success");
});
