import { describe, expect, test } from "vitest";
import { answering } from "../../support/authoring.ts";
import { REQUIREMENT, task } from "../../support/scripted-spec.ts";
import { checkedTasks, file, frontMatter, INDEX, NO_TASKS, ONE_MODULE, QUICK, sent, start } from "./drive.ts";

const BREAKDOWN = "ai/tasks/invites/BREAKDOWN.md";

test("a small job gets one module, a finished breakdown and a next step", async () => {
  const host = await start(ONE_MODULE);
  await host.complete(QUICK);

  expect(Object.values(checkedTasks(host))).toMatchObject([
    { id: "invites.BREAKDOWN", status: "passing", dependsOn: [] },
    { id: "invites.create", status: "failing", priority: 1000 },
  ]);
  expect(host.gates.at(-1)?.questions[0].options.map(({ label }) => label)).toEqual(["All", "None"]);
  expect(host.output().summary).toMatch(
    /Next:\n\n- Read `\S+OVERVIEW.md`.\n- Start on `ai\/tasks\/invites\/create.md`/,
  );
});

test.each([[["--quick"]], [["--deep"]], [[]]])("with %j the cost is told once, before any call", async (words) => {
  const host = await start({}, { config: { research: false, budget_usd: 0.5 } });
  for (const _ of [1, 2]) await host.attempt({ words, text: REQUIREMENT }, { reply: () => undefined });
  expect(host.announced).toEqual([
    { requests: 0, text: expect.stringMatching(/^Estimated cost: \$\d\.\d\d .*stops at \$0.5. Raise `budget_usd`/) },
  ]);
});

describe("a module that was left out", () => {
  test("is broken down later, from the files as they stand, ahead of the tasks that wait for it", async () => {
    const host = await start({
      "spec/tasks/screens": { tasks: [task("form", { depends_on: ["invites.BREAKDOWN"] })] },
    });
    await host.attempt(QUICK, { reply: answering({ "Which modules": "devops screens" }) });
    expect(host.output().summary).toContain(`\`preflight spec ${BREAKDOWN}\``);
    host.workTree.set(BREAKDOWN, file(host, "invites/BREAKDOWN.md").replace("What invites is for.", "My own purpose."));
    host.workTree.set("ai/tasks/spec/TECH.md", "My own design.");

    const before = host.api.requests.length;
    await host.complete({ words: [`./${BREAKDOWN}`] }, { id: "later" });

    const names = host.api.requests.slice(before).map(({ name }) => name.replace(/check\/.*/, "check"));
    expect(names).toEqual(["spec/tasks/invites", "spec/check", "spec/check", "spec/check"]);
    expect(host.announced.at(-1)?.requests).toBe(before);
    expect(sent(host, "spec/tasks/invites")[0].text).toMatch(/My own design.*Why mail-settings is.*My own purpose/s);
    const order = Object.values(checkedTasks(host))
      .filter(({ id }) => !id.endsWith("BREAKDOWN"))
      .sort((a, b) => a.priority - b.priority);
    expect(order.map(({ id }) => id)).toEqual([
      "devops.mail-settings",
      "invites.create",
      "invites.accept",
      "screens.form",
    ]);
    expect(file(host, "invites/BREAKDOWN.md")).toMatch(/My own purpose.*Its tasks are written: `invites.create`/s);
    expect(file(host, "spec/OVERVIEW.md")).toContain("| 1 | invites | The invites work | devops | 2 (4 h) |");
    expect(host.output()).toMatchObject({
      outcome: "success",
      summary: expect.stringMatching(/2 tasks.*preflight spec ai\/tasks\/integration\/BREAKDOWN.md`$/s),
    });
    expect(host.clashes).toEqual(new Set());
    await expect(host.attempt({ words: [BREAKDOWN] }, { id: "again" })).rejects.toThrow("has its tasks already");
  });

  test("keeps its files as they are when no task can be written", async () => {
    const host = await start({ ...ONE_MODULE, "spec/tasks/invites": () => ({ error: { status: 400 } }) });
    await host.attempt(QUICK, { reply: answering(NO_TASKS) });
    await host.attempt({ words: [BREAKDOWN] }, { id: "later" });
    expect(host.output()).toMatchObject({ outcome: "failed", files: [], summary: expect.stringContaining(BREAKDOWN) });
  });

  const unreserved = [
    "---\nid: invites.BREAKDOWN\nmodule: invites\npriority: 1\nstatus: failing\ndependsOn:\n  - devops.BREAKDOWN\n---\n",
    "# Break down invites\n\n## Technical Notes\n",
    "- It has no tasks yet. Write about 4–8 of 1–3 hours each in `ai/tasks/invites/`.",
    "- The spec starts at `ai/tasks/spec/teams/OVERVIEW.md`, whose decisions outrank the analyses beside it.\n",
  ].join("\n");
  const features = {
    "devops.BREAKDOWN": { status: "failing", module: "devops", description: "Set up" },
    "old.task": { priority: 1200 },
  };
  const earlier = {
    [BREAKDOWN]: unreserved,
    [INDEX]: JSON.stringify({ features }),
    "ai/tasks/spec/teams/OVERVIEW.md": "The teams overview.",
  };

  test("with no priorities kept free, queues behind the other tasks", async () => {
    const host = await start(ONE_MODULE, { uncommitted: earlier });
    await host.attempt({ words: [BREAKDOWN] });
    expect(sent(host, "spec/tasks/invites")[0].text).toMatch(/The teams overview.*devops.BREAKDOWN: Set up \(not/s);
    expect(frontMatter(file(host, "invites/create.md")).priority).toBe(1201);
    expect(JSON.parse(file(host, "index.json")).features["invites.BREAKDOWN"].status).toBe("passing");
  });

  test.each([
    [["ai/tasks/nope/BREAKDOWN.md"], {}, /There is no file/],
    [[`app/${BREAKDOWN}`], {}, /in the folder that holds ai\/tasks/],
    [[BREAKDOWN, "ai/tasks/devops/BREAKDOWN.md"], {}, /one breakdown at a time/],
    [[BREAKDOWN, "--layout", "kiro"], {}, /no other layout/],
    [[BREAKDOWN], { [BREAKDOWN]: "My notes" }, /not a breakdown that spec wrote/],
    [[BREAKDOWN], { [BREAKDOWN]: unreserved.replace("teams/", "gone/") }, /gone\/OVERVIEW.md is missing/],
  ])("%j is refused before anything is paid", async (words, changed, message) => {
    const host = await start({}, { uncommitted: { ...earlier, ...changed } });
    await expect(host.attempt({ words })).rejects.toThrow(message);
    expect(host.api.requests).toEqual([]);
  });
});
