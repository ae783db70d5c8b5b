import { describe, expect, test } from "vitest";
import { answering } from "../../support/authoring.ts";
import { OVERLOADED, SEARCH_DISABLED, SPEND_CAP } from "../../support/messages/script.ts";
import { module, question, REQUIREMENT, SPEC_REPLIES, scriptedSpec, task } from "../../support/scripted-spec.ts";
import {
  ANALYSTS,
  checkedTasks,
  DEEP,
  file,
  frontMatter,
  gateTitles,
  INDEX,
  NO_TASKS,
  QUICK,
  SEARCHING,
  sent,
  start,
} from "./drive.ts";

describe("from a requirement to tasks", () => {
  test("Quick has the four analysts at work at once, one round of questions, and pays once across restarts", async () => {
    let arrived = 0;
    let release = () => {};
    const allFour = new Promise<undefined>((resolve) => {
      release = () => resolve(undefined);
    });
    function waitForTheOthers() {
      if (++arrived === 4) release();
      return allFour;
    }
    const host = await start(Object.fromEntries(ANALYSTS.map((name) => [`spec/${name}`, waitForTheOthers])), {
      ...SEARCHING,
      files: { "package.json": "{}" },
    });
    await host.complete(
      { text: REQUIREMENT },
      { reply: answering({ "Who may invite": 1, "Where does": "In a dialog", "load test": null }) },
    );

    expect(gateTitles(host)).toEqual(["Plan the spec", "Questions from PM, UX, TECH, QA", "From breakdowns to tasks"]);
    const names = host.api.requests.map(({ name }) => name);
    expect(names).toEqual([...new Set(names)]);
    expect(host.output().outcome).toBe("success");
    expect(host.clashes).toEqual(new Set());
    expect(Object.keys(checkedTasks(host))).toHaveLength(9);

    for (const name of ["PM", "TECH"]) {
      expect(file(host, `spec/${name}.md`)).toMatch(
        /## Questions & Answers\n.*### Who may invite\?\n\n- \*\*Answer:\*\* The second way\n- \*\*Impact:\*\* Second consequence/s,
      );
    }
    expect(file(host, "spec/UX.md")).toContain("**Answer:** In a dialog");
    expect(file(host, "spec/UX.md")).not.toContain("Who may invite");
    expect(file(host, "spec/QA.md")).toContain("Not answered. Assumed: The first way");
    for (const words of [
      `> ${REQUIREMENT}`,
      "Mode: Quick. Date: 20",
      "The quality summary.",
      "In a dialog",
      "| 2 | screens |",
    ]) {
      expect(file(host, "spec/OVERVIEW.md")).toContain(words);
    }
  });

  test("in Deep each analyst reads the earlier files, the edits to them and the answers", async () => {
    const host = await start();
    const answers = answering({
      "Who may invite": "Owners alone",
      "Where does": "In a dialog",
      "How long": "Nine days",
      ...NO_TASKS,
    });
    await host.complete(DEEP, {
      reply(gate) {
        if (gate.title === "Questions from PM")
          host.workTree.set("ai/tasks/spec/PM.md", `${file(host, "spec/PM.md")}\nMy own line.\n`);
        if (gate.title === "Questions from QA")
          host.workTree.set("ai/tasks/spec/UX.md", `A late edit.\n\n${file(host, "spec/UX.md")}`);
        return answers(gate);
      },
    });

    expect(gateTitles(host).slice(0, 4)).toEqual(["PM", "UX", "TECH", "QA"].map((name) => `Questions from ${name}`));
    const earlier = [
      ["The product summary.", "My own line.", "Owners alone"],
      ["The experience summary.", "In a dialog"],
      ["The technical summary.", "Nine days"],
    ];
    for (const [turn, name] of ANALYSTS.entries()) {
      const requests = sent(host, `spec/${name}`);
      expect(requests).toHaveLength(1);
      expect(earlier.flat().filter((words) => requests[0].text.includes(words))).toEqual(earlier.slice(0, turn).flat());
    }
    expect(file(host, "spec/PM.md")).toMatch(/My own line\.\n\n## Questions & Answers/);
    expect(file(host, "spec/TECH.md")).toContain("Owners alone");
    expect(sent(host, "spec/breakdown")[0].text).toContain("A late edit.");
    expect(host.clashes).toEqual(new Set());
    expect(host.output().outcome).toBe("success");
    expect(host.api.requests.filter(({ name }) => /tasks|check/.test(name))).toEqual([]);
  });

  test("neither gates that come back unanswered nor an issue that the repair leaves fail the run", async () => {
    const issues = [{ module: "invites", task: null, problem: "It is vague.", fix: "Say more." }];
    const host = await start(
      { "spec/check/coverage": { issues }, "spec/recheck/coverage": { issues } },
      { files: { "go.mod": "module x" } },
    );
    await host.attempt({ text: REQUIREMENT }, { reply: () => ({ answers: {}, roles: [] }) });
    expect(host.output()).toMatchObject({
      outcome: "success",
      summary: expect.stringMatching(/1 issue remains.*4 questions have no answer/s),
    });
    expect(file(host, "invites/create.md")).not.toBe("");
  });
});

describe("the mode gate", () => {
  const four = ["a", "b", "c", "d"];
  test.each([
    ["a new project", {}, {}, "Deep"],
    ["a manifest and three features", { files: { "api/Cargo.toml": "x" } }, { features: four.slice(1) }, "Quick"],
    ["a manifest not yet committed", { uncommitted: { "package.json": "{}" } }, {}, "Quick"],
    ["ai/tasks", { files: { "ai/tasks/README.md": "x" } }, {}, "Quick"],
    ["four features", { files: { "go.mod": "x" } }, { features: four }, "Deep"],
    ["a hedge", { files: { "go.mod": "x" } }, { hedges: ["after a while"] }, "Deep"],
    ["a hedge that the model made up", { files: { "go.mod": "x" } }, { hedges: ["maybe by pigeon"] }, "Quick"],
  ])("with %s", async (_case, options, sizing, mode) => {
    const host = await start({ "spec/size": sizing }, options);
    await host.attempt({ text: REQUIREMENT }, { reply: () => undefined });
    const [{ options: offered, recommended }] = host.gates[0].questions;
    expect(offered[recommended].label).toBe(mode);
    expect(host.gates[0].estimateUsd).toBeGreaterThan(0);
  });
});

test("an answer that names no mode is asked again", async () => {
  const host = await start();
  const answer = answering({ "How should": ["thorough", "quick"] });
  await host.attempt(
    { text: REQUIREMENT },
    { reply: (gate) => (gate.title === "Plan the spec" ? answer(gate) : undefined) },
  );
  expect(host.gates[1].notes[0]).toContain('"thorough" is not one of');
  expect(host.gates[2].title).toBe("Questions from PM, UX, TECH, QA");
});

describe("input", () => {
  test("a missing requirement is asked for, and then gets the usage", async () => {
    const host = await start({}, { files: { "need.md": "Export the ledger as CSV." } });
    await expect(host.complete({})).rejects.toThrow(/no requirement.*\nUsage: preflight spec/);
    expect(host.api.requests).toEqual([]);

    const answer = answering({ "What should be built": "need.md" });
    await host.attempt(
      {},
      { id: "again", reply: (gate) => (gate.title === "The requirement" ? answer(gate) : undefined) },
    );
    expect(sent(host, "spec/size")[0].text).toContain("Export the ledger as CSV.");
  });

  test.each([
    [{ words: ["--quick", "--deep", "x"] }, {}, /one of --quick and --deep/],
    [{ words: ["--layout", "openspek", "x"] }, {}, /one of tasks, spec-kit, openspec, kiro\. Did you mean openspec/],
    [{ words: ["x", "--layout"] }, {}, /--layout takes one of/],
    [{ words: ["--layout=kiro", "--layout", "tasks", "x"] }, {}, /Give --layout once/],
    [QUICK, { [INDEX]: "{ not json" }, /index\.json is not valid JSON/],
    [QUICK, { [INDEX]: '{"features": []}' }, /index\.json does not map ids/],
  ])("%j with %j is refused before anything is paid", async (request, files, message) => {
    const host = await start({}, { files });
    await expect(host.complete(request)).rejects.toThrow(message);
    expect(host.api.requests).toEqual([]);
  });
});

describe("research", () => {
  const until = { reply: () => undefined };

  test("a search gets public topics only, may pause, and only its real results are cited", async () => {
    const paused = { url: "https://example.com/first", title: "First", quote: "One." };
    const resumed = { url: "https://example.com/second", title: "Second", quote: "Two." };
    const keywords = [
      "invitation links",
      "src/billing/plan.ts",
      "https://intranet.example",
      REQUIREMENT,
      `ghp_${"a1".repeat(18)}`,
    ];
    const topics = { domain: "team management", keywords, stack: ["Node.js"], competitors: ["Slack"] };
    const host = await start(
      {
        "spec/scan": ({ turn }) =>
          turn === 0
            ? { tools: [{ name: "search", input: { pattern: "privateCode|PASS" } }] }
            : { json: { ...SPEC_REPLIES["spec/scan"], topics } },
        "spec/pm/research": ({ turn }) => ({
          search: { passages: [turn === 0 ? paused : resumed] },
          pause: turn === 0,
        }),
        "spec/pm": {
          research: [
            { finding: "Sound.", sources: [2, 7], consequence: "This." },
            { finding: "Invented.", sources: [9], consequence: "That." },
          ],
        },
      },
      {
        ...SEARCHING,
        files: { "README.md": "Private readme.", ".env": "PASSWORD=hunter2", "src/app.ts": "const privateCode = 1;" },
      },
    );
    await host.attempt(QUICK, until);

    const searches = host.api.requests.filter(({ tools }) => tools.includes("web_search"));
    expect(new Set(searches.map(({ name }) => name))).toEqual(new Set(ANALYSTS.map((name) => `spec/${name}/research`)));
    for (const { tools, body, text } of searches) {
      expect(tools).toEqual(["web_search"]);
      expect(text).toContain("invitation links");
      expect(JSON.stringify(body)).not.toMatch(/teammate|Private readme|privateCode|billing|intranet|ghp_/);
    }
    expect(sent(host, "spec/scan")[0].text).toContain("Private readme");
    expect(sent(host, "spec/scan")[1].toolResults[0].content).toContain("const privateCode");
    expect(JSON.stringify(host.api.requests)).not.toMatch(/hunter2|\.env/);
    expect(file(host, "spec/PM.md")).toMatch(
      /Sound\. \[2\] \*\*.*Invented\. \(no source\).*2\. Second: https:\/\/example\.com\/second/s,
    );
  });

  test("without search the document says so, and stays the same when search comes back", async () => {
    const host = await start({ "spec/ux/research": () => SEARCH_DISABLED }, SEARCHING);
    const first = await host.attempt(QUICK, until);
    expect(file(host, "spec/UX.md")).toMatch(/Web search was unavailable.*\(no source\)/s);
    expect(host.output().summary).toContain("Written without web search: UX.");

    const requests = host.api.requests.length;
    host.api.script = scriptedSpec();
    expect(await host.attempt(QUICK, until)).toEqual(first);
    expect(host.api.requests).toHaveLength(requests);
  });

  test("`research: false` sends no search", async () => {
    const host = await start({}, { config: { research: false } });
    await host.attempt(QUICK, until);
    expect(host.api.requests.flatMap(({ tools }) => tools)).not.toContain("web_search");
    expect(file(host, "spec/QA.md")).toContain("turned off");
  });
});

describe("questions", () => {
  test("are merged, come blockers first and stop at twelve, and the rest stay on record", async () => {
    const many = Array.from({ length: 11 }, (_, index) => question(`Detail ${index + 1}?`));
    const host = await start({
      "spec/ux": { questions: [question("Can members invite?")] },
      "spec/qa": { questions: [...many, question("A late blocker?", { blocking: true, recommended: 9 })] },
      "spec/merge": { groups: [[1, 2, 99], [2], []] },
    });
    await host.complete(QUICK, { reply: answering(NO_TASKS) });

    const { questions, notes } = host.gates[0];
    expect(questions).toHaveLength(12);
    expect(questions.slice(0, 4).map((each) => each.question)).toEqual([
      "How long does an invitation last?",
      "A late blocker?",
      "Who may invite?",
      "Detail 1?",
    ]);
    expect(questions[1].recommended).toBeNull();
    expect(notes.join()).toContain("2 more questions did not fit");
    expect(file(host, "spec/UX.md")).toContain("### Who may invite?");
    expect(file(host, "spec/QA.md")).toMatch(/### Detail 11\?\n\n- \*\*Answer:\*\* Not asked\. Assumed/);
  });

  test("an unclear point is quoted only in the requirement's own words", async () => {
    const point = { problem: "Vague.", assumed: "Something.", blocking_question: null };
    const host = await start({
      "spec/tech": {
        unclear_points: [
          { ...point, quote: "after a while" },
          { ...point, quote: "within reason" },
        ],
      },
    });
    await host.attempt(QUICK, { reply: () => undefined });
    expect(file(host, "spec/TECH.md")).toContain("“after a while”");
    expect(file(host, "spec/TECH.md")).not.toContain("within reason");
  });
});

describe("task files", () => {
  test("keep to the format whatever the model names and writes", async () => {
    const host = await start({
      "spec/scan": { slug: "../../up" },
      "spec/breakdown": {
        modules: [
          module("../../.github/workflows", ["spec", "ghost"]),
          module("spec", ["../../.github/workflows"]),
          module("DevOps"),
          module("2024-01-01"),
          module("no"),
          module("Cost Breakdown"),
          module("结算"),
        ],
      },
      "spec/tasks/no": {
        tasks: [
          task("../../../etc/passwd", { depends_on: ["BREAKDOWN"], tags: ["yes", "a: b"] }),
          task("BREAKDOWN", {
            title: "# Two\nlines for @someone",
            context: "First.\n\n## Acceptance Criteria\n\n1. A fake one\n\n---\n```",
            criteria: [
              "1.  Spans\ntwo  lines, and prints `a   2/5`",
              "Shows items[0], <b>bold</b> and a_b * 2 < 5 | 6.",
              "Reads `C:\\temp` and \\d+ for #12.",
            ],
            notes: ["", "- nested\n## Heading ![x](https://example.com/x.png)"],
          }),
          task("Same"),
          task("same"),
        ],
      },
      "spec/tasks/invites": { tasks: [task("create")] },
      "spec/tasks/integration": { tasks: [task("journey", { depends_on: ["no.same-2"] })] },
    });
    await host.attempt(QUICK);

    const tasks = checkedTasks(host);
    const breakdowns = Object.values(tasks).filter(({ id }) => id.endsWith(".BREAKDOWN"));
    expect(breakdowns.map(({ priority }) => priority)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 999_999]);
    expect(breakdowns.map((each) => each.module)).toEqual([
      ...["devops", "spec-2", "github-workflows", "devops-2", "2024-01-01", "no", "cost-break-down"],
      ...[expect.stringMatching(/^x[0-9a-f]{6}$/), "integration"],
    ]);
    expect(tasks["no.etc-passwd"].dependsOn).toEqual(["no.break-down"]);
    expect(tasks["no.break-down"].criteria).toEqual([
      "1. Spans two lines, and prints `a   2/5`",
      "2. Shows `items[0]`, `<b>bold</b>` and a_b * 2 < 5 | 6.",
      "3. Reads `C:\\temp` and `\\d+` for `#12`.",
    ]);
    expect(host.output().summary).toMatch(/closes the cycle.*ghost, which does not exist/s);
  });

  test.each([
    ["by name", { "Which modules": "Screens, devops" }],
    ["one by one", { "Which modules": 1, "for invites": 1, "for integration": null }],
    ["after a mistyped name", { "Which modules": "screns", "for invites": 1, "for integration": "no" }],
  ])("are written for some modules, picked %s", async (_how, answers) => {
    const host = await start({
      "spec/tasks/screens": { tasks: [task("form", { depends_on: ["invites.BREAKDOWN"] })] },
      "spec/check/coverage": { issues: [{ module: "invites", task: null, problem: "No tasks.", fix: "Add some." }] },
    });
    await host.attempt(QUICK, { reply: answering(answers) });
    expect(Object.keys(checkedTasks(host)).filter((id) => !id.endsWith("BREAKDOWN"))).toEqual([
      "devops.mail-settings",
      "screens.form",
    ]);
    expect(sent(host, "spec/tasks/screens")[0].prompt).toMatch(/devops\.mail-settings.*invites\.BREAKDOWN/s);
    expect(host.output().outcome).toBe("success");
  });

  test("existing files, tasks and index entries are kept, with changes made while a gate waited", async () => {
    const done = { status: "passing", priority: 1500, module: "invites", description: "Mine", filePath: "x" };
    const metadata = { projectGoal: "My goal", createdAt: "2020-01-01T00:00:00.000Z", version: "1.0.0" };
    const mine = {
      "ai/tasks/spec/PM.md": "My analysis",
      "ai/tasks/invites/create.md": "My task",
      "ai/tasks/devops/BREAKDOWN.md": "My breakdown",
      "ai/tasks/old/unlisted.md": "---\nid: old.unlisted\npriority: 7\nstatus: blocked\n---\n\n# Not in the index\n",
    };
    const uncommitted = {
      "ai/tasks/screens/form.md": "My uncommitted task",
      [INDEX]: JSON.stringify({ version: "2.0.0", metadata, features: { "invites.create": done } }),
    };
    const host = await start({}, { files: mine, uncommitted });
    await host.complete(QUICK, {
      reply(gate) {
        if (gate.title.includes("breakdowns"))
          host.workTree.set(INDEX, file(host, "index.json").replace("blocked", "passing"));
        return answering({})(gate);
      },
    });

    expect(Object.fromEntries(host.workTree)).toMatchObject({
      ...mine,
      "ai/tasks/screens/form.md": "My uncommitted task",
    });
    expect(host.clashes).toEqual(new Set());
    const index = JSON.parse(file(host, "index.json"));
    expect(index.metadata).toMatchObject(metadata);
    expect(index.features["invites.create"]).toEqual(done);
    expect(index.features["old.unlisted"]).toEqual({
      status: "passing",
      priority: 7,
      module: "old",
      description: "Not in the index",
    });
    expect(index.features["devops.mail-settings"].priority).toBe(1501);
    expect(frontMatter(file(host, "invites/accept.md")).dependsOn).toEqual(["invites.create-2"]);
    expect(frontMatter(file(host, "invites/BREAKDOWN.md")).dependsOn).toEqual(["devops.team-invitations.BREAKDOWN"]);
    expect(file(host, "spec/team-invitations/OVERVIEW.md")).toContain("# Team invitations");
    expect(sent(host, "spec/breakdown")[0].text).toContain("invites.create (passing): Mine");
  });
});

describe("validation", () => {
  const vague = { module: "invites", task: "invites.create", problem: "It says properly.", fix: "Name the status." };

  test("one repair takes every check's issues, and follows a renamed task into the modules that need it", async () => {
    const host = await start({
      "spec/tasks/invites": {
        tasks: [
          task("create", { hours: 6, depends_on: ["invites.accept"] }),
          task("accept", { depends_on: ["create", "x.ghost"] }),
        ],
      },
      "spec/check/testability": { issues: [{ ...vague, module: "wrong" }] },
      "spec/check/coverage": () => ({ refusal: true }),
      "spec/repair/invites": { tasks: [task("send"), task("accept", { depends_on: ["send"] })] },
      "spec/repair/screens": { tasks: [task("form", { depends_on: ["invites.send"] })] },
    });
    await host.attempt(QUICK);

    expect(host.api.requests.map(({ name }) => name).filter((name) => name.includes("repair"))).toEqual([
      "spec/repair/invites",
      "spec/repair/screens",
    ]);
    expect(sent(host, "spec/repair/invites")[0].prompt).toMatch(
      /It says properly.*6 hours.*closes the cycle.*x\.ghost/s,
    );
    expect(sent(host, "spec/recheck/testability")[0].prompt).toContain("It says properly.");
    expect(sent(host, "spec/recheck/coverage")[0].prompt).toBe(sent(host, "spec/check/coverage")[0].prompt);
    expect(checkedTasks(host)["screens.form"].dependsOn).toEqual(["invites.send"]);
    expect(host.workTree.has("ai/tasks/invites/create.md")).toBe(false);
    expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining("no issue open") });
    expect(file(host, "spec/OVERVIEW.md")).toContain("| dependencies | 2 | 0 |");
  });

  test("what the repair leaves is reported, and the files still form an order", async () => {
    const cycle = { tasks: [task("create", { depends_on: ["accept"] }), task("accept", { depends_on: ["create"] })] };
    const host = await start({
      "spec/tasks/invites": cycle,
      "spec/repair/invites": cycle,
      "spec/check/testability": { issues: [vague] },
      "spec/check/coverage": () => ({ refusal: true }),
    });
    await host.attempt(QUICK);

    checkedTasks(host);
    expect(sent(host, "spec/repair/invites")).toHaveLength(1);
    expect(host.output().outcome).toBe("partial");
    for (const text of [host.output().summary, file(host, "spec/OVERVIEW.md")]) {
      expect(text).toMatch(
        /(\| coverage \| not checked|Not checked: coverage).*2 issues remain.*It says properly.*closes the cycle.*The coverage check failed/s,
      );
    }
  });
});

describe("failures", () => {
  test("a failed analyst is named, stays out of the run, and is the only analyst paid for in the next", async () => {
    const host = await start({ "spec/ux": () => ({ refusal: true }) });
    await host.attempt(QUICK, { reply: () => undefined });
    expect(host.gates[0].notes.join()).toContain("UX failed");

    host.api.script = scriptedSpec();
    await host.attempt(QUICK, { reply: answering(NO_TASKS) });
    expect(host.output()).toMatchObject({ outcome: "partial", summary: expect.stringContaining("UX failed") });
    expect(host.workTree.has("ai/tasks/spec/UX.md")).toBe(false);

    const before = host.api.requests.length;
    await host.attempt(QUICK, { id: "next", reply: () => undefined });
    expect(host.api.requests.slice(before).map(({ name }) => name)).toEqual(["spec/ux", "spec/merge"]);
  });

  test.each([
    ["spec/qa", SPEND_CAP],
    ["spec/tasks/invites", { error: { status: 401 } }],
    ["spec/breakdown", OVERLOADED],
    ["spec/tasks/screens", OVERLOADED],
  ])("when the model is down at %s the run fails, and resumes with nothing paid twice", async (name, error) => {
    const host = await start({ [name]: () => error });
    await expect(host.attempt(QUICK)).rejects.toMatchObject({ name: "ModelFailure" });
    expect(host.output().outcome).toBe("failed");

    host.api.script = scriptedSpec();
    await host.attempt(QUICK);
    expect(host.output().outcome).toBe("success");
    const paid = host.billed.map((call) => call.name);
    expect(paid).toEqual([...new Set(paid)]);
  });
});
