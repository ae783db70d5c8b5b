import { expect, onTestFinished, test, vi } from "vitest";
import { tooQuick } from "../support/github/faults.ts";
import { board, PATH, result, SPEC } from "../support/scenario.ts";
import { type Stage, until } from "../support/stage.ts";
import { expectUnharmed, metric, openStage } from "./staging.ts";
import { Story } from "./story.ts";

/** Lets the minute pass that a throttled job waits. The next sweep then brings it back. */
async function skipTheWait({ app }: Stage) {
  await until(async () => (await metric(app.url, 'rate_limits_total{source="github"')) > 0, 10_000);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 61_000, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

test.each([
  ["a comment", "POST", "/issues/1/comments"],
  ["an edit", "PATCH", "/issues/comments/"],
  ["a reaction", "POST", "/reactions"],
  ["a review", "POST", "/reviews"],
  ["a reply in a thread", "POST", "/replies"],
  ["resolving a thread", "POST", "/graphql"],
  ["the check", "POST", "/check-runs"],
])("%s that was submitted too quickly is sent again", async (_name, method, path) => {
  const stage = await openStage();
  const story = new Story(stage.github);
  const isIt = (request) => request.writes && request.method === method && request.path.includes(path);
  stage.github.fail(isIt, tooQuick({ path }));
  await Promise.all([story.tell(), skipTheWait(stage)]);
  await expectUnharmed(stage, story);
  const [throttled, ...later] = stage.github.requests.filter(isIt);
  expect(later[0].receivedAt - throttled.receivedAt).toBeGreaterThanOrEqual(path === "/check-runs" ? 0 : 60_000);
  expect(await metric(stage.app.url, "job_failures_total")).toBe(0);
});

test("while comments are throttled, an override still passes the check", async () => {
  const stage = await openStage();
  const throttle = stage.github.fail(/^POST .*\/comments$/, tooQuick({ path: "/comments" }));
  const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
  await until(() => throttle.hits);
  await pull.comment("maintainer", "/preflight override the release cannot wait");
  await until(() => result(pull) === "success", 10_000);
  expect(board(pull, "gate")).toBeUndefined();
});

test("an installation's writes are a second apart, across its pull requests", async () => {
  const stage = await openStage({ app: { writesPerMinute: undefined } });
  const repo = stage.github.createRepo();
  await Promise.all([1, 2, 3].map((part) => repo.openPull({ files: { [PATH]: `${SPEC}\nPart ${part}.\n` } })));
  await stage.idle();
  const times = stage.github.writes.filter(({ path }) => !path.includes("check-runs")).map((write) => write.receivedAt);
  expect(times).toHaveLength(3);
  // The times are the stand-in's, so they hold the delays of a busy machine.
  expect(times[2] - times[0]).toBeGreaterThan(1500);
});
