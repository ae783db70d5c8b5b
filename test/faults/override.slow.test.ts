/** `/preflight override` is the way out of every failure, so it may depend on none of what can fail. */
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import type { Failure } from "../support/github/faults.ts";
import type { PullDriver } from "../support/github/pull.ts";
import { PATH, replies, result, SPEC } from "../support/scenario.ts";
import { type Stage, until } from "../support/stage.ts";
import { openStage } from "./staging.ts";

const ALWAYS = Number.POSITIVE_INFINITY;
const REFUSED: Failure = { status: 403, message: "No", times: ALWAYS };
const DOWN: Failure = { status: 502, times: ALWAYS };
const NONSENSE: Failure = { status: 200, times: ALWAYS };
const OVERRIDE = "/preflight override the release cannot wait";
const FILES = /\/pulls\/1\/files$/;

async function openFailing(match: RegExp, failure: Failure, config = "gate: always") {
  const stage = await openStage({ app: { queue: { backoffMs: 20 } } });
  const repo = stage.github.createRepo({
    files: { ".github/preflight.yml": config },
    collaborators: { lead: "write" },
  });
  const fault = stage.github.fail(match, failure);
  const pull = await repo.openPull({ files: { [PATH]: SPEC } });
  await until(() => fault.hits > 0);
  return { stage, pull, fault };
}

function shows(pull: PullDriver, title: string) {
  return until(() => pull.check()?.output.title === title, 8000);
}

/** Waits until a whole pass has seen what has happened so far. */
async function anotherPass({ github }: Stage) {
  const passes = () => github.requests.filter(({ path }) => path.endsWith("/pulls/1")).length;
  const before = passes();
  await until(() => passes() > before + 1);
}

test.each([
  ["the list of files is refused", FILES, REFUSED],
  ["the list of files is down", FILES, DOWN],
  ["the list of files is nonsense", FILES, NONSENSE],
  ["the spec is not served", /\/contents\/docs/, DOWN],
  ["the config is refused", /preflight\.yml$/, REFUSED],
  ["the comments cannot be read", /^GET .*\/comments$/, REFUSED],
])("passes the check while %s, and holds afterwards", async (_name, match, failure) => {
  const { stage, pull, fault } = await openFailing(match, failure);
  await pull.comment("maintainer", OVERRIDE);
  await shows(pull, "Overridden by maintainer");
  expect(pull.check()).toMatchObject({
    conclusion: "success",
    output: { summary: expect.stringContaining("release") },
  });
  await anotherPass(stage);
  const written = stage.github.writes.length;
  await anotherPass(stage);
  expect(stage.github.writes.slice(written)).toEqual([]);

  fault.stop();
  await stage.idle();
  expect(pull.check()?.output.title).toBe("Overridden by maintainer");
  const { pulls } = stage.app.host.records;
  const record = await pulls.get((await pulls.keys())[0]);
  expect(record?.state.audit.filter(({ action }) => action === "overrode")).toHaveLength(1);
  expect(await stage.reconcileAgain()).toEqual([]);
});

test("passes the check when Preflight's own code fails on a pull request that it knew", async () => {
  const stage = await openStage();
  const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
  await stage.idle();
  vi.spyOn(stage.app.host.documents, "get").mockRejectedValue(new TypeError("a bug"));
  await pull.comment("maintainer", OVERRIDE);
  await shows(pull, "Overridden by maintainer");
});

test("passes the check over a record from a newer version, until the next push", async () => {
  const stage = await openStage();
  const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
  await stage.idle();
  const { store } = stage.app.host;
  const [key] = await store.list("pull/");
  const newer = JSON.stringify({ schema_version: 99, data: {} });
  await store.update(key, () => newer);
  await pull.comment("maintainer", OVERRIDE);
  await shows(pull, "Overridden by maintainer");
  await pull.push({ [PATH]: `${SPEC}\nMore.\n` });
  await shows(pull, "Could not review");
  expect(await store.get(key)).toBe(newer);
});

test("is still for approvers only, and for one commit", async () => {
  const { stage, pull, fault } = await openFailing(FILES, REFUSED, "approvers: [lead]");
  await pull.comment("maintainer", OVERRIDE);
  await until(() => replies(pull).length > 0);
  expect([replies(pull), result(pull)]).toEqual([[expect.stringContaining("`approvers`")], "failure"]);

  await pull.comment("lead", OVERRIDE);
  await shows(pull, "Overridden by lead");
  await pull.push({ [PATH]: `${SPEC}\nMore.\n` });
  await shows(pull, "Could not review");
  fault.stop();
  await stage.idle();
  expect(pull.check()?.output.title).toBe("Waiting at the gate");
});

test("is refused when a push came after it", async () => {
  const { stage, pull } = await openFailing(FILES, REFUSED);
  await shows(pull, "Could not review");
  stage.github.deliveries.hold();
  await pull.comment("maintainer", OVERRIDE);
  // GitHub's times have whole seconds.
  await sleep(1000);
  await pull.push({ [PATH]: `${SPEC}\nMore.\n` });
  await stage.github.deliveries.release();
  await until(() => replies(pull).length > 0);
  expect([replies(pull), result(pull)]).toEqual([[expect.stringContaining("write it again")], "failure"]);
});

test("is left to an administrator while nobody can tell who the approvers are", async () => {
  const { stage, pull } = await openFailing(/preflight\.yml$/, REFUSED, "approvers: [lead]");
  await pull.comment("author", OVERRIDE);
  await anotherPass(stage);
  expect(result(pull)).toBe("failure");
  await pull.comment("maintainer", OVERRIDE);
  await shows(pull, "Overridden by maintainer");
});

test("reaches the merge queue", async () => {
  const { pull } = await openFailing(FILES, DOWN);
  await pull.comment("maintainer", OVERRIDE);
  await shows(pull, "Overridden by maintainer");
  const commit = await pull.enqueueMerge();
  await until(() => result(pull, commit) === "success", 8000);
});
