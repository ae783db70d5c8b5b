import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sweepDeliveries, sweepStore } from "../../src/app/sweep.ts";
import { DAY_MS } from "../../src/store/store.ts";
import { openStage } from "../faults/staging.ts";
import { PANEL, Story } from "../faults/story.ts";
import { LINK, latch, PATH, result, SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { type Stage, until } from "../support/stage.ts";

const panel = scriptedPanel(PANEL);
const NO_SWEEPS = { app: { storeSweepMs: DAY_MS, deliverySweepMs: DAY_MS } };

async function keysOf({ app }: Stage, part: number | string) {
  return (await app.host.store.list("")).filter((key) => key.includes(`/${part}/`));
}

describe("the delivery sweep", () => {
  test("comes round by itself and has a lost webhook sent again", async () => {
    const stage = await openStage({ app: { deliverySweepMs: 100 } });
    stage.github.deliveries.dropNext("pull_request.opened");
    await new Story(stage.github).open();
  });

  test("looks past the first page, asks once, and leaves what arrived or can never be read", async () => {
    const stage = await openStage(NO_SWEEPS);
    const { deliveries } = stage.github;
    deliveries.dropNext("pull_request.opened");
    const pull = await stage.github.createRepo().openPull();
    await deliveries.send("pull_request", { ...deliveries.log[0].payload, pull_request: "damaged" });
    expect(deliveries.log.at(-1)?.statusCode).toBe(422);
    for (let n = 0; n < 120; n++) await deliveries.send("ping", {});

    for (const _sweep of [1, 2]) {
      await sweepDeliveries(stage.app.host);
      await stage.idle();
    }
    expect(deliveries.log.filter(({ redelivery }) => redelivery).map(({ guid }) => guid)).toEqual([
      deliveries.log[0].guid,
    ]);
    expect(result(pull)).toBe("success");
  });
});

describe("the store sweep", () => {
  test("finds an event, and then a run, that the queue never got", async () => {
    const stage = await openStage(NO_SWEEPS);
    const { host } = stage.app;
    const away = vi.spyOn(host.queues.pulls, "enqueue").mockRejectedValueOnce(new Error("The queue is away."));
    vi.spyOn(host.queues.runs, "enqueue").mockResolvedValueOnce();
    const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
    expect([away.mock.calls.length, stage.github.deliveries.log[0].statusCode, pull.checks()]).toEqual([1, 200, []]);

    await sweepStore(host);
    await until(() => stage.logs.some(({ msg }) => msg === "Reconciled"));
    await sweepStore(host);
    await stage.idle();
    expect(result(pull)).toBe("action_required");
  });

  test("asks GitHub nothing about a pull request that only waits for its run", async () => {
    const stage = await openStage(NO_SWEEPS, () => new Promise(() => {}));
    const { host } = stage.app;
    const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
    const [key] = await host.records.inboxes.keys();
    await until(() => pull.check()?.output.title?.includes("brief"));
    await until(async () => (await host.records.inboxes.get(key))?.events.length === 0);
    const passes = vi.spyOn(host.queues.pulls, "enqueue");
    await sweepStore(host);
    expect(passes).not.toHaveBeenCalled();
  });
});

test("a record from a newer version is left alone, and the check says to upgrade", async () => {
  const stage = await openStage();
  const story = new Story(stage.github);
  await story.open();
  await stage.idle();
  const { store } = stage.app.host;
  const [key] = await store.list("pull/");
  const newer = JSON.stringify({ schema_version: 99, data: {} });
  await store.update(key, () => newer);
  await story.pull.tick("maintainer", "Start");
  await story.shows("Could not review");
  await stage.restart();
  expect(story.pull.check()?.output.summary).toContain("Upgrade Preflight");
  expect(await stage.app.host.store.get(key)).toBe(newer);
});

test("a pull request's record expires 14 days after closing, unless it is reopened", async () => {
  const stage = await openStage(NO_SWEEPS);
  const story = new Story(stage.github);
  await story.open();
  const updates = vi.spyOn(stage.app.host.records.pulls, "update");
  async function lifeAfter(action: Promise<void>) {
    await action;
    await stage.idle();
    return updates.mock.lastCall?.[2]?.ttlMs;
  }
  expect(await lifeAfter(story.pull.close())).toBe(14 * DAY_MS);
  expect(await lifeAfter(story.pull.reopen())).toBeUndefined();
  expect(await lifeAfter(story.pull.close())).toBe(14 * DAY_MS);
  const kinds = (await keysOf(stage, story.repo.id)).map((key) => key.split("/")[0]);
  expect([...new Set(kinds)]).toEqual(["pull", "run-spend", "step"]);
});

describe("uninstalling", () => {
  /** The kinds that the App stores under no installation, and the terminal's. */
  const UNSCOPED = ["removal", "sweep", "terminal-run"];

  function recordKinds(): string[] {
    const root = new URL("../../src/", import.meta.url);
    const sources = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".ts"));
    const text = sources.map((path) => readFileSync(new URL(path, root), "utf8")).join("\n");
    return [...text.matchAll(/\bname: "([\w-]+)",\s+version: \d/g)].map(([, name]) => name);
  }

  test("deletes every kind of record that the source declares, and nobody else's", async () => {
    const stage = await openStage(NO_SWEEPS);
    const { store } = stage.app.host;
    const repo = stage.github.createRepo({ installation: 7 });
    const kinds = recordKinds();
    expect(kinds).toEqual(expect.arrayContaining([...UNSCOPED, "pull", "step", "knowledge"]));
    const scoped = kinds.filter((kind) => !UNSCOPED.includes(kind));
    for (const kind of scoped) for (const id of [7, 70]) await store.update(`${kind}/${id}/1/x`, () => "{}");

    await stage.github.uninstall(repo);
    await until(async () => (await store.list("removal/")).length === 0);
    expect(await store.list("")).toEqual(scoped.map((kind) => `${kind}/70/1/x`).toSorted());
  });

  test("in the middle of a panel stops it, and leaves nothing that it stored on its way out", async () => {
    const script = scriptedPanel({ findings: [LINK] });
    const stage = await openStage({ env: { PREFLIGHT_DAILY_BUDGET_USD: "10" } }, (call) =>
      call.name === "review/verify" ? new Promise(() => {}) : script(call),
    );
    const story = new Story(stage.github);
    const { id } = story.repo.installation;
    await story.open();
    await story.pull.tick("maintainer", "Start");
    await until(() => stage.api.requests.some(({ name }) => name === "review/verify"));
    await stage.github.uninstall(story.repo);
    await stage.idle();
    expect(stage.api.requests.at(-1)?.endedAt).toBeDefined();
    expect(await keysOf(stage, id)).toEqual([]);
  });

  test("during a pull request's first pass leaves nothing either", async () => {
    const stage = await openStage({ env: { PREFLIGHT_PROVIDER: "none" } });
    const { github } = stage;
    const repo = github.createRepo();
    const [removed, { id }] = [latch(), repo.installation];
    const { pulls } = stage.app.host.records;
    const { update } = pulls;
    vi.spyOn(pulls, "update").mockImplementationOnce(async (...change) => {
      await github.removeRepo(repo);
      await until(() => stage.logs.some(({ deleted }) => deleted));
      removed.open();
      return update(...change);
    });
    await repo.openPull();
    await removed.opened;
    await stage.idle();
    expect(await keysOf(stage, id)).toEqual([]);
  });

  test("one repository keeps the others", async () => {
    const stage = await openStage();
    const [gone, kept] = [new Story(stage.github), new Story(stage.github)];
    await Promise.all([gone.open(), kept.open()]);
    await stage.idle();
    const keys = await keysOf(stage, kept.repo.id);
    await stage.github.removeRepo(gone.repo);
    await stage.idle();
    expect([await keysOf(stage, gone.repo.id), await keysOf(stage, kept.repo.id)]).toEqual([[], keys]);
  });

  test("is not assumed when a record goes missing under a run", async () => {
    const released = latch();
    const stage = await openStage(NO_SWEEPS);
    const [lost, kept] = [new Story(stage.github), new Story(stage.github)];
    await kept.open();
    await lost.open();
    stage.api.script = (call) => released.opened.then(() => panel(call));
    onTestFinished(released.open);
    const { pulls } = stage.app.host.records;
    await lost.pull.tick("maintainer", "Start");
    await lost.shows("Experts reviewing");
    const steps = await stage.app.host.store.list("step/");
    await pulls.delete((await pulls.keys()).find((key) => key.includes(`/${lost.repo.id}/`)));
    await until(() => stage.github.requests.some(({ path, status }) => path.endsWith("/installation") && status));
    await until(async () => (await stage.app.host.queues.runs.stats()).active === 0);
    expect(await stage.app.host.records.removals.keys()).toEqual([]);
    expect(await stage.app.host.store.list("step/")).toEqual(expect.arrayContaining(steps));
  });
});
