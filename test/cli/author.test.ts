import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { placeFile } from "../../src/cli/author/place-file.ts";
import { summaryText } from "../../src/cli/screen/summary-text.ts";
import { styleFor } from "../../src/text/terminal-style.ts";
import { testFolder, testRepository } from "../support/git.ts";
import { EXAMPLES, scriptedContract } from "../support/scripted-contract.ts";
import { QUEUE_REQUIREMENTS, scriptedEntangle } from "../support/scripted-entangle.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { LIMITER_SPEC, limiterCode, scriptedReplicate } from "../support/scripted-replicate.ts";
import { REQUIREMENT, scriptedSpec } from "../support/scripted-spec.ts";
import { KEYS, project } from "./drive.ts";

const { enter, down, up, ctrlC } = KEYS;
const REPORT = "replicate_limiter.md";

function start(files = {}, open = testFolder) {
  const scripts = {
    spec: scriptedSpec(),
    contract: scriptedContract(),
    replicate: scriptedReplicate(),
    entangle: scriptedEntangle(),
    review: scriptedPanel({ findings: [{ title: "Loss is not defined", quote: "No job is lost." }] }),
  };
  const script = (request, closed) => scripts[request.name.split("/")[0]](request, closed);
  return project(
    { ".github/preflight.yml": "research: false", "limiter.md": LIMITER_SPEC, "jobs.md": QUEUE_REQUIREMENTS, ...files },
    script,
    open,
  );
}

function startInGit(files = {}) {
  return start(files, testRepository);
}

/** Resumes on a terminal, passes one gate by pressing Enter at each prompt, and pauses at the next with Ctrl-C. */
function passOneGate(run, ...firstKeys) {
  let gates = 0;
  const react = (screen) => {
    gates += screen.includes("Going on.") ? 1 : 0;
    if (gates > 0) return [ctrlC];
    return [...firstKeys.splice(0), enter];
  };
  return run("resume", { typing: react });
}

/** Each gate is reached by one command and passed by the next. */
async function throughEveryGate({ run, api }, command, options = {}) {
  let result = await run(command, options);
  let gates = 0;
  for (; result.code === 3 && gates < 10; gates++) {
    expect(result.stderr).toMatch(/preflight resume \w+/);
    result = await passOneGate(run);
  }
  const requests = api.requests.map(({ name, raw }) => name + raw);
  expect(new Set(requests).size).toBe(requests.length);
  expect((await run("resume")).code).toBe(2);
  return { ...result, gates };
}

describe("with a restart at each gate", () => {
  test("spec", async () => {
    const here = await start({ "package.json": "{}" });
    const result = await throughEveryGate(here, ["spec", REQUIREMENT]);
    expect(result).toMatchObject({ code: 0, gates: 3 });
    expect(here.read("ai/tasks/spec/PM.md")).toMatch(/## Questions & Answers[\s\S]+The first way/);
    expect(JSON.parse(here.read("ai/tasks/index.json")).features).toHaveProperty(["invites.create"]);
    expect(readdirSync(join(here.root, "ai"), { recursive: true }).join()).not.toContain(".preflight");
  });

  test("contract, from standard input", async () => {
    const here = await start();
    expect(await throughEveryGate(here, "contract 2 -", { stdin: EXAMPLES })).toMatchObject({ code: 0, gates: 2 });
    expect(here.read("contract_shipping-fees.md")).toContain("[AMBIGUOUS]");
  });

  test("replicate from a subfolder builds on the commit that it started on, and leaves the person's work alone", async () => {
    const here = await startInGit({ "my docs/limiter.md": LIMITER_SPEC });
    const { root, git, commit, write, run } = here;
    const started = git("rev-parse", "HEAD");
    expect((await run("replicate limiter.md", { cwd: join(root, "my docs") })).code).toBe(3);
    commit({ "later.md": "Later." });
    write({ "staged.txt": "staged" });
    git("add", "staged.txt");
    write({ "staged.txt": "then edited" });
    const state = () => [readFileSync(join(root, ".git/index")), git("branch", "--all", "--verbose")];
    const before = state();

    expect(await throughEveryGate(here, "resume")).toMatchObject({
      code: 0,
      gates: 2,
      stdout: expect.stringContaining("Ambiguous"),
    });
    expect(state()).toEqual(before);
    expect(git("status", "--porcelain")).toBe(
      `AM staged.txt\n?? "my docs/${REPORT}"\n?? "my docs/replicate_limiter_revised.md"\n`,
    );
    expect(git("for-each-ref", "--format=%(parent)", "refs/preflight")).toBe(started.repeat(3));
    const refs = git("for-each-ref", "--format=%(refname)", "refs/preflight").trim().split("\n");
    expect(git("show", ...refs.map((ref) => `${ref}:src/limiter.ts`))).toBe(
      ["sliding", "fixed", "sliding"].map((window, index) => limiterCode(`agent-${index + 1}`, window)).join(""),
    );
  });

  test("entangle", async () => {
    const here = await start();
    expect(await throughEveryGate(here, "entangle api worker jobs.md")).toMatchObject({ code: 0, gates: 3 });
    expect(here.read("entangle_contract_api-worker.md")).toContain("STABILIZED");
    const saved = readdirSync(join(here.root, ".preflight/prototypes"), { recursive: true });
    expect(saved).toContainEqual(expect.stringMatching(/merged\/src\/worker\/round-2\.ts$/));
  });
});

describe("on a terminal the summary is printed once", () => {
  test.each([
    ["replicate 2 limiter.md", "Read differently", "Proposed 1 clarification"],
    ["entangle api worker jobs.md", "It is fit.", "Merged the builds"],
    [["contract", EXAMPLES], "Which currency", "The draft is in"],
    [["spec", REQUIREMENT, "--deep"], "The product summary.", "The quality summary."],
    ["spec jobs.md --quick", "Admins invite teammates by email.", "Start on"],
  ])("%s", async (command, finding, ending) => {
    const { stdout, stderr } = await (await start()).run(command, { typing: () => [enter] });
    expect((stdout + stderr).split(finding)).toHaveLength(2);
    expect(stdout).toContain(ending);
  });
});

describe("a run", () => {
  test("hands its document on to a new run, which resumes on its own", async () => {
    const { run, calls } = await start();
    const first = await run(["contract", EXAMPLES]);
    await passOneGate(run);
    const handed = await passOneGate(run, down, down);
    const [before, after] = [first, handed].map(({ stderr }) => /preflight resume (\w+)/.exec(stderr)[1]);
    expect(handed.stderr).toContain(`Handing on to replicate, as run ${after}.`);
    expect((await run(`resume ${before}`)).stderr).toContain(`${after}: replicate`);
    expect(calls().at(-1)).toMatch(/^replicate\//);
  });

  test("hands a contract to the panel as it now reads, and exits with the verdict", async () => {
    const { run, read, write, api } = await start();
    const path = "entangle_contract_api-worker.md";
    await run("entangle api worker jobs.md", {
      typing: [
        ["Your answer", enter],
        ["Your answer", enter],
        ["What next?", ctrlC],
      ],
    });
    write({ [path]: `${read(path)}\nMy own line.\n` });
    expect((await passOneGate(run, down)).code).toBe(3);
    expect(await run("resume -y")).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/REVISE.*api-worker.md:\d+/s),
    });
    expect(api.requests.at(-1).text).toContain("My own line.");
  });

  test("started again after a pause, finishes the files that it had begun", async () => {
    const { run, read } = await start();
    for (const _ of [1, 2]) expect((await run("spec jobs.md --quick")).code).toBe(3);
    await passOneGate(run);
    expect(read("ai/tasks/spec/PM.md")).toContain("Questions & Answers");
  });

  test("keeps its work at the budget, and goes on once that is raised", async () => {
    const { run, write } = await start({ ".github/preflight.yml": "budget_usd: 0.0001" });
    expect(await run(["contract", EXAMPLES, "-y"])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("raise budget_usd"),
    });
    write({ ".github/preflight.yml": "" });
    expect((await run("resume -y")).code).toBe(0);
  });

  test("bad usage exits 2 and leaves no run, key or no key", async () => {
    const { run, api } = await start({ "key.pem": "x" });
    const env = { ANTHROPIC_API_KEY: "" };
    for (const [command, message] of [
      ["contract 9 limiter.md", /from 2 to 5[\s\S]*Usage:/],
      ["replicate", /Usage:/],
      ["replicate gone.md", /no file gone.md/],
      [["replicate", "my spec.md"], /no file my spec.md/],
      [["spec", "docs/my idea.md"], /no file docs\/my idea.md/],
      ["replicate docs/", /no file docs\//],
      ["contract cases.json", /no file cases.json/],
      ["replicate key.pem", /secrets/],
      ["entangle api api", /Usage:/],
      ["spec jobs.md --yse", /Did you mean --yes/],
      ["spec jobs.md --quick --deep", /--deep.*--quick/],
    ]) {
      expect(await run(command, { env }), command).toMatchObject({
        code: 2,
        stdout: "",
        stderr: expect.stringMatching(message),
      });
    }
    expect(await run(["spec", "- a list\n- of wishes"], { env })).toMatchObject({
      code: 3,
      stderr: expect.stringContaining("ANTHROPIC_API_KEY"),
    });
    expect(await run("spec --yes")).toMatchObject({ code: 2, stderr: expect.stringContaining("no requirement") });
    expect([(await run("resume")).code, api.requests]).toEqual([2, []]);
  });
});

describe("a person's files", () => {
  test("with --yes the output goes beside one, and says so", async () => {
    const { run, read } = await start({ [REPORT]: "Mine." });
    const { stdout, stderr } = await run("replicate 2 limiter.md --yes");
    expect(stdout).toContain("The full report is `replicate_limiter.preflight.md`.");
    expect(stderr).toContain(`Kept the existing ${REPORT}, and wrote replicate_limiter.preflight.md beside it.`);
    expect([read(REPORT), read("replicate_limiter.preflight.md")]).toEqual([
      "Mine.",
      expect.stringContaining("Ambiguous"),
    ]);
  });

  test("on a terminal they are asked, and may pause first", async () => {
    const { run, read } = await start({ [REPORT]: "Mine." });
    const question = `${REPORT} is already there.`;
    const paused = await run("replicate 2 limiter.md", {
      typing: [
        ["", enter],
        [question, ctrlC],
      ],
    });
    expect([paused.code, read(REPORT)]).toEqual([3, "Mine."]);
    await run("resume", {
      typing: [
        [question, up, enter],
        ["Your answer", enter],
      ],
    });
    expect(read(REPORT)).toContain("Ambiguous");
  });

  test("an edit made while a gate waits survives the replay, and then a new start", async () => {
    const { run, read, write } = await start();
    const path = "ai/tasks/spec/PM.md";
    await run("spec jobs.md --quick");
    write({ [path]: `${read(path)}\nMy own line.\n` });
    await passOneGate(run);
    const before = read(path);
    expect((await run("spec jobs.md --quick")).stdout).toContain("holds an earlier spec");
    expect([before, read(path)]).toEqual([expect.stringMatching(/My own line.*Answers/s), before]);
  });

  test("nothing is written through a link that leads out, and the run can go on", async () => {
    const { run, root } = await start();
    const outside = testFolder().root;
    symlinkSync(outside, join(root, "ai"));
    expect(await run(["spec", REQUIREMENT, "--quick"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("ai is a link that leads out"),
    });
    expect(readdirSync(outside)).toEqual([]);
    rmSync(join(root, "ai"));
    expect((await run("resume")).stderr).toContain("Wrote ai/tasks/spec/PM.md");
  });

  function place(cwd, path, more = {}, replace = false) {
    return placeFile({
      cwd,
      file: { path, content: "New.\n", extends: null, ...more },
      earlier: undefined,
      mayReplace: async () => replace,
    });
  }

  test("a file that the output extends is replaced only while it still reads so", async () => {
    const { root } = testFolder({ "a.json": "\uFEFFOld.\r\n", "b.json": "Edited.\n", "b.preflight.json": "Taken." });
    expect((await place(root, "a.json", { extends: "Old.\n" })).placement.path).toBe("a.json");
    expect((await place(root, "b.json", { extends: "Old.\n" })).placement.path).toBe("b.preflight-2.json");
  });

  test("replacing a link leaves its target alone", async () => {
    const target = join(testFolder({ "target.md": "Theirs." }).root, "target.md");
    const { root } = testFolder();
    symlinkSync(target, join(root, "soft.md"));
    linkSync(target, join(root, "hard.md"));
    for (const path of ["soft.md", "hard.md"]) await place(root, path, {}, true);
    expect([target, join(root, "soft.md")].map((path) => readFileSync(path, "utf8"))).toEqual(["Theirs.", "New.\n"]);
  });

  test.each(["../out.md", "/out.md", ".git/hooks/x", "hooks/x"])("%s is refused", async (path) => {
    const { root } = testFolder();
    mkdirSync(join(root, ".git/hooks"), { recursive: true });
    symlinkSync(".git/hooks", join(root, "hooks"));
    await expect(place(root, path)).rejects.toMatchObject({ name: "InputError" });
    expect(existsSync(join(root, ".git/hooks/x"))).toBe(false);
  });
});

test("a summary loses its Markdown on a screen", () => {
  const markdown = [
    "### Score",
    "**Ask** @&#8203;team about `a_**b` \\[1\\] &lt;x&gt;",
    "| Name | Files |",
    "|---|---|",
    "| agent-1 | 2 |",
    "```",
    "**kept**",
    "```",
  ];
  expect(summaryText(markdown.join("\n"), styleFor({ isTTY: true }, { NO_COLOR: "1" })).split("\n")).toEqual([
    "Score",
    "Ask @team about a_**b [1] <x>",
    "  Name     Files",
    "  agent-1  2",
    "    **kept**",
  ]);
  const narrow = styleFor({ isTTY: true, columns: 12 }, { NO_COLOR: "1" });
  expect(summaryText(markdown.slice(2, 5).join("\n"), narrow)).toBe("  agent-1\n    Files: 2");
});
