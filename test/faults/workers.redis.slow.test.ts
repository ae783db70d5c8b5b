import { describe, expect, test } from "vitest";
import { DAILY_SPEND } from "../../src/run/budget.ts";
import { table } from "../../src/store/table.ts";
import type { Match } from "../support/github/faults.ts";
import { LINK, latch, PATH, result, SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";
import { type Fleet, openFleet, type Served } from "./fleet.ts";
import { metric } from "./staging.ts";
import { PANEL, paidTwice, Story } from "./story.ts";

const panel = scriptedPanel(PANEL);
const SLOW = { timeout: 180_000 };

test("a web process stores webhooks while there is no worker, and two workers then share them", SLOW, async () => {
  const fleet = await openFleet();
  const { github, api } = fleet;
  await fleet.serve({ only: "web" });
  const stories = Array.from({ length: 6 }, () => new Story(github));
  const told = Promise.all(stories.map((story) => story.tell()));
  await until(() => github.deliveries.log.length === stories.length);
  expect(github.deliveries.log.map(({ statusCode }) => statusCode)).toEqual(stories.map(() => 200));
  expect(github.requests).toEqual([]);

  const options = { only: "worker", pulls: 1, queue: { backoffMs: 20 } } as const;
  const workers = await Promise.all([fleet.serve(options), fleet.serve(options)]);
  await told;
  await fleet.idle();
  for (const story of stories) story.expectUnharmed();
  // The synthesis sees no document, so it is the same request for each story.
  expect(paidTwice(api)).toEqual(stories.slice(1).map(() => "review/synthesis"));
  for (const { url, logs } of workers) {
    expect(logs.some(({ msg }) => msg === "Reconciled")).toBe(true);
    expect((await fetch(`${url}/api/github/webhooks`, { method: "POST" })).status).toBe(404);
  }
});

describe("a worker that is frozen past its lock", SLOW, () => {
  async function openWithWorker() {
    const fleet = await openFleet();
    const [, worker] = await Promise.all([fleet.serve({ only: "web" }), fleet.serve({ only: "worker" })]);
    return { fleet, worker, story: new Story(fleet.github) };
  }

  /** Freezes the worker with this request on its way, and starts another. The request lands when the first one wakes. */
  function freezeAt(fleet: Fleet, worker: Served, match: Match) {
    const [frozen, woken] = [latch(), latch()];
    let request: { status: number } | undefined;
    fleet.github.before(match, async (held) => {
      request = held;
      worker.child.kill("SIGSTOP");
      await fleet.serve({ only: "worker" });
      frozen.open();
      await woken.opened;
    });
    async function wake(): Promise<void> {
      woken.open();
      await until(() => request?.status);
      expect(request?.status).toBeLessThan(300);
      worker.child.kill("SIGCONT");
    }
    return { frozen: frozen.opened, wake };
  }

  test("leaves no second comment", async () => {
    const { fleet, worker, story } = await openWithWorker();
    const { wake } = freezeAt(fleet, worker, /^POST .*\/issues\/1\/comments$/);
    await story.open();
    await story.start();
    await fleet.idle();
    await wake();
    await until(() => story.pull.botComments.length === 3);
    await story.mend();
    await story.decide();
    await fleet.idle();
    story.expectUnharmed();
  });

  test("leaves no finding twice, though a review cannot be deleted", async () => {
    const { fleet, worker, story } = await openWithWorker();
    await story.open();
    await story.pull.editBody(SPEC);
    await story.pull.comment("maintainer", "/preflight review description");
    await fleet.idle();
    const { wake } = freezeAt(fleet, worker, /^POST .*\/reviews$/);
    await story.pull.comment("maintainer", "/preflight start");
    await until(() => story.pull.reviews.length === 1);
    await fleet.idle();
    const [bodies, threads] = [story.pull.reviews.map(({ body }) => body), story.pull.threads.map(({ id }) => id)];
    expect(bodies).toEqual([expect.stringContaining(LINK.title)]);
    await wake();
    await until(() => story.pull.reviews[1]?.body.includes("repeated an earlier review"));
    await fleet.idle();
    expect(story.pull.reviews[0]?.body).toBe(bodies[0]);
    expect(story.pull.threads.map(({ id }) => id)).toEqual(threads);
    expect(fleet.github.writes.filter(({ method }) => method === "DELETE")).toHaveLength(2);
  });

  test("leaves no busy check", async () => {
    const { fleet, worker, story } = await openWithWorker();
    await story.open();
    const { wake } = freezeAt(fleet, worker, ({ method, body }) => method === "POST" && body?.status === "in_progress");
    await story.start();
    await fleet.idle();
    await wake();
    await story.reviewed();
  });

  test("leaves no green check on an answer that was taken back", async () => {
    const { fleet, worker, story } = await openWithWorker();
    await story.open();
    await story.start();
    await story.mend();
    const { frozen, wake } = freezeAt(fleet, worker, ({ body }) => body?.conclusion === "success");
    await story.pull.tick("maintainer", "Seven days");
    await frozen;
    await story.pull.tick("maintainer", "Seven days", false);
    await fleet.idle();
    await wake();
    await story.shows("1 decision to make");
    expect(result(story.pull)).toBe("action_required");
  });

  test("in the middle of a panel changes nothing when it wakes", async () => {
    const { fleet, worker, story } = await openWithWorker();
    await story.open();
    const woken = latch();
    fleet.api.script = async (request) => {
      if (request.name !== "review/synthesis") return panel(request);
      fleet.api.script = panel;
      worker.child.kill("SIGSTOP");
      await fleet.serve({ only: "worker" });
      await woken.opened;
      return panel(request);
    };
    await story.start();
    await story.mend();
    const ended = worker.logs.filter(({ msg }) => msg === "Run ended").length;
    woken.open();
    worker.child.kill("SIGCONT");
    await until(() => worker.logs.filter(({ msg }) => msg === "Run ended").length > ended);
    await story.decide();
    await fleet.idle();
    story.expectUnharmed();
    expect(paidTwice(fleet.api).filter((name) => name !== "review/synthesis")).toEqual([]);
  });
});

test("two workers share one daily budget, and other installations have their own", SLOW, async () => {
  const limitUsd = 0.5;
  const costly = (request) => ({ ...panel(request), outputTokens: 15_000, delayMs: 200 });
  const fleet = await openFleet(costly, { PREFLIGHT_DAILY_BUDGET_USD: String(limitUsd) });
  const { github, api } = fleet;
  const options = { runs: 1, queue: { backoffMs: 20 } };
  const workers = await Promise.all([fleet.serve(options), fleet.serve({ ...options, only: "worker" })]);
  const stories = Array.from({ length: 8 }, () => new Story(github));
  const pulls = await Promise.all(stories.map(({ repo, spec }) => repo.openPull({ files: { [PATH]: spec } })));
  await fleet.idle();

  const refused = pulls.filter((pull) => pull.check()?.output.summary?.includes("daily budget"));
  expect(refused.length + api.requests.length).toBe(pulls.length);
  expect(refused.map((pull) => result(pull))).toEqual(refused.map(() => "failure"));
  const daily = table(fleet.store, DAILY_SPEND);
  const spentUsd = (await daily.get((await daily.keys())[0]))?.spent_usd ?? 0;
  const shares = await Promise.all(workers.map(({ url }) => metric(url, "model_cost_usd")));
  expect(Math.min(...shares)).toBeGreaterThan(0);
  expect(shares[0] + shares[1]).toBeCloseTo(spentUsd);
  expect(spentUsd).toBeGreaterThanOrEqual(limitUsd);
  expect(spentUsd - spentUsd / api.requests.length, "only the last call crosses it").toBeLessThan(limitUsd);

  await new Story(github, "globex").open();
});
