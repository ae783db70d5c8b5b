import { expect, test, vi } from "vitest";
import { runKey } from "../../src/app/records.ts";
import { OVERLOADED, RATE_LIMITED, SPEND_CAP } from "../support/messages/script.ts";
import type { Reply, Script } from "../support/messages/server.ts";
import { PATH, result, SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";
import { expectUnharmed, metric, openStage } from "./staging.ts";
import { PANEL, Story } from "./story.ts";

const panel = scriptedPanel(PANEL);

test("every call fails once, each in another way, and nobody notices", async () => {
  const faults: ((reply: Reply) => Reply)[] = [
    () => RATE_LIMITED,
    () => OVERLOADED,
    (reply) => ({ ...reply, fault: "cut" }),
    (reply) => ({ ...reply, fault: "stall" }),
    (reply) => ({ ...reply, fault: "ended" }),
    (reply) => ({ ...reply, fault: "overloaded" }),
  ];
  const failed: string[] = [];
  const script: Script = (request) =>
    failed.includes(request.name) ? panel(request) : faults[(failed.push(request.name) - 1) % 6](panel(request));
  const stage = await openStage({ app: { provider: { retryWaitsMs: [1, 1, 1], stallMs: 1500 } } }, script);
  const story = new Story(stage.github);
  await story.tell();
  await expectUnharmed(stage, story);
  expect(failed.length).toBeGreaterThanOrEqual(faults.length);
  expect(story.titles.filter((title) => title.includes("Could not"))).toEqual([]);
  expect(await metric(stage.app.url, 'rate_limits_total{source="model"')).toBeGreaterThan(0);
});

test.each<[string, string, (reply: Reply) => Reply, RegExp]>([
  ["a rate limit", "review/expert/security", () => RATE_LIMITED, /rate limit/],
  ["an overload", "review/synthesis", () => OVERLOADED, /overloaded/],
  ["a spend cap", "review/expert/api-design", () => SPEND_CAP, /spend limit/],
  ["a cut stream", "review/expert/ops-reliability", (reply) => ({ ...reply, fault: "cut" }), /connection/],
])("%s that lasts fails the check with its cause, and Retry pays only for what is missing", async (...row) => {
  const [, call, fault, cause] = row;
  const stage = await openStage({}, (request) => (request.name === call ? fault(panel(request)) : panel(request)));
  const story = new Story(stage.github);
  await story.open();
  await story.pull.tick("maintainer", "Start");
  await stage.idle();
  expect(result(story.pull)).toBe("failure");
  expect(story.pull.check()?.output.summary).toMatch(cause);

  stage.api.script = panel;
  await story.pull.clickButton("maintainer", "retry");
  await story.reviewed();
  await stage.idle();
  expect(story.pull.threads).toHaveLength(2);
  const experts = stage.api.requests.filter(({ name, completed }) => completed && name.startsWith("review/expert"));
  expect(experts).toHaveLength(4);
});

test("an error of Preflight's own is tried three times, and then shown without its words", async () => {
  const stage = await openStage();
  const broken = vi.spyOn(stage.app.host.provider, "modelId").mockImplementation(() => {
    throw new TypeError("an internal detail");
  });
  const pull = await stage.github.createRepo().openPull({ files: { [PATH]: SPEC } });
  await stage.idle();
  expect(broken).toHaveBeenCalledTimes(3);
  expect(pull.check()).toMatchObject({ conclusion: "failure", output: { title: expect.stringContaining("its own") } });
  expect(JSON.stringify(stage.github.writes)).not.toContain("internal detail");
  expect(await metric(stage.app.url, 'job_failures_total{queue="runs"')).toBe(2);
});

test("a run under which workers keep dying is given up, and Retry starts it again", async () => {
  const stage = await openStage();
  const story = new Story(stage.github);
  await story.open();
  const { pulls, tries } = stage.app.host.records;
  const { address, state } = await pulls.get((await pulls.keys())[0]);
  const [{ id, attempt }] = state.runs.jobs;
  await tries.put(`${runKey(address, id)}/${attempt + 1}`, { deaths: 8, errors: 0, outageSince: null });
  await story.pull.tick("maintainer", "Start");
  await story.shows("worker died");

  await story.pull.clickButton("maintainer", "retry");
  await story.reviewed();
  await until(async () => (await tries.keys()).length === 0);
});
