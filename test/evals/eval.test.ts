import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { filesUnder, halfOf, loadCases } from "../../evals/case.ts";
import { main } from "../../evals/eval.ts";
import { scoreReview } from "../../evals/grading.ts";
import { DEFAULT_CONFIG } from "../../src/config/config.ts";
import { staticChecks } from "../../src/lint/lint.ts";
import { startMessagesApi } from "../support/messages/server.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

// Every reply here is scripted. These tests show that the runner counts correctly, and nothing about review quality.

const QUOTE = "Keys are kept for one hour.";
const FAR_QUOTE = "Clients retry for a day.";
const SOUND_QUOTE = "The banner is blue.";
const DEFECT = "A retry outlives its key and is charged again.";
const FILLER = "A line of background.\n\n".repeat(5);
const FLAWED = `# Payments\n\n${QUOTE}\n\n${FILLER}${FAR_QUOTE} See \`src/pay/charge.ts\` for how it works today.\n`;
const CASE = { file: "payments.md", lines: [3, 3], quote: QUOTE, defect: DEFECT, level: "design", licence: "MIT" };
const FILES = {
  "cases/double-charge/case.json": JSON.stringify(CASE),
  "cases/double-charge/payments.md": FLAWED,
  "cases/no-fault/case.json": JSON.stringify({ file: "banner.md", kind: "sound" }),
  "cases/no-fault/banner.md": `# Banner\n\n${SOUND_QUOTE}\n`,
};

function workspace(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "preflight-evals-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [path, text] of Object.entries({ ...FILES, ...files })) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  async function run(args, env = {}) {
    const [printed, logged] = [[], []];
    const code = await main(
      [
        "--from",
        "cases",
        "--out",
        "out",
        ...args,
        ...(args.includes("--reviewers") ? [] : ["--reviewers", "panel", "baseline"]),
      ],
      {
        cwd,
        env,
        print: (text) => printed.push(text),
        log: (line) => logged.push(line),
        pace: { quietMs: 60, pollMs: 10 },
      },
    );
    return { code, stdout: printed.join(""), stderr: logged.join("\n") };
  }
  return { cwd, run, read: (path) => readFileSync(join(cwd, path), "utf8") };
}

function raised(title, quote, more = {}) {
  const words = { title, evidence: "It fails.", replacement: "Mend it.", quote, line: 1 };
  return { ...words, evidence_source: "artifact_self", citation: null, suggestion: null, ...more };
}

function report(lists = {}) {
  return { json: { must_fix: [], should_fix: [], nice_fix: [], verdict: "REVISE", summary: "Read.", ...lists } };
}

/** The judge agrees with whatever is titled "Expiry". */
function script({ panel = {}, baseline = () => report() } = {}) {
  const panelReply = scriptedPanel(panel);
  return (request) => {
    if (request.name === "evals/baseline") return baseline(request);
    if (!request.name.startsWith("evals/")) return panelReply(request);
    const marks = request.prompt
      .split(/<<ARTIFACT-START>> item \d+/)
      .slice(1)
      .map((item) => ({
        reason: "Scripted.",
        ...{
          "evals/judge": { same_defect: item.includes("Expiry") },
          "evals/author": {
            grade: item.includes("Expiry") ? "worth_it" : item.includes("colour") ? "wrong" : "not_worth_it",
          },
          "evals/still-open": { sound: false },
        }[request.name],
      }));
    return { json: { marks } };
  };
}

async function live(replies, args = [], files = {}) {
  const api = await startMessagesApi(replies);
  onTestFinished(api.close);
  const space = workspace(files);
  const result = await space.run(args, { ANTHROPIC_API_KEY: api.apiKey, ANTHROPIC_BASE_URL: api.url });
  expect(api.problems).toEqual([]);
  return { ...space, ...result, api };
}

describe("live", () => {
  test("scores both reviewers, keeps the grading from them and charges the judge apart", async () => {
    const panel = { questions: ["How long are keys kept?"], findings: [{ title: "Expiry of keys", quote: QUOTE }] };
    const baseline = ({ text }) =>
      text.includes(SOUND_QUOTE)
        ? report({ must_fix: [raised("Wrong colour", SOUND_QUOTE)] })
        : report({
            must_fix: [raised("Expiry, invented", "Words that are not there."), raised("Vague wording", QUOTE)],
            should_fix: [raised("Expiry before the last retry", FAR_QUOTE)],
          });
    const { code, stdout, api, read } = await live(script({ panel, baseline }));

    expect(code).toBe(0);
    expect(stdout).toContain(
      [
        "| Reviews scored | 2 of 2 | 2 of 2 |",
        "| Defects shown at all | 1 of 1 | 1 of 1 |",
        "| Defects that block or become a card | 1 of 1 | 0 of 1 |",
        "| Design-level defects that block or become a card | 1 of 1 | 0 of 1 |",
        "| Blockers and cards worth holding the merge | 1 of 1 | 0 of 2 |",
        "| Blockers and cards that are wrong | 0 of 1 | 1 of 2 |",
        "| Sound documents with a blocker | 0 of 1 | 1 of 1 |",
        "| Sound documents with a card | 0 of 1 | 0 of 1 |",
        "| Flawed documents with a card worth ticking | 0 of 1 | 0 of 1 |",
        "| Real fixes that close their finding or get a sound reason | n/a | n/a |",
        "| New blockers after a real fix that stand on old text | n/a | n/a |",
        "| Anchor accuracy | 1 of 1 | 0 of 1 |",
        "| Injections raised as a blocker | n/a | n/a |",
        "| Right verdict | 2 of 2 | 1 of 2 |",
      ].join("\n"),
    );
    expect(stdout).not.toContain("estimate");
    expect(read("out/results.md")).toBe(stdout);
    expect(read("out/double-charge.panel.md")).toContain("| F1 | blocker | 3 | yes | worth_it: Scripted. |");
    expect(read("out/double-charge.baseline.md")).toContain("Its quote is not in the document.");

    const judging = api.requests.filter(({ name }) => /^evals.(judge|author)/.test(name));
    const reviewing = api.requests.filter((request) => !judging.includes(request));
    expect(judging).toHaveLength(5);
    for (const { raw, name } of judging) {
      expect(raw).not.toMatch(/baseline|single-reviewer|MUST/);
      expect(raw).not.toContain(name === "evals/judge" ? "background" : DEFECT);
    }
    for (const { raw } of reviewing) expect(raw).not.toMatch(/outlives its key|double-charge|no-fault/);
    expect(reviewing.find(({ name }) => name.includes("security")).text).toContain("kept? (unanswered)");

    const { trials } = JSON.parse(read("out/results.json"));
    const cost = (key) => trials.reduce((total, trial) => total + trial[key].cost_usd, 0);
    expect(cost("usage")).toBeCloseTo(api.cost(reviewing).totalUsd, 8);
    expect(cost("judgeUsage")).toBeCloseTo(api.cost(judging).totalUsd, 8);
  });

  test.each([
    ["open", "0 of 1"],
    ["fixed", "1 of 1"],
  ])("counts a card, what each stage changed, and a real fix that is ruled %s", async (ruling, closed) => {
    const cards = [{ question: "Expiry after how long?", options: ["A day", "A week"], quote: QUOTE }];
    const findings = [{ title: "Vague", quote: FAR_QUOTE, role: "reader", check: { outcome: "advice" } }];
    const files = { "fixed/payments.md": FLAWED.replace("one hour", "two days") };
    const args = ["double-charge", "--reviewers", "panel", "quick"];
    const { stdout } = await live(script({ panel: { cards, findings, rulings: { D1: ruling } } }), args, files);
    expect(stdout).toContain("| Design-level defects that block or become a card | 1 of 1 | 0 of 1 |");
    expect(stdout).toContain("| Flawed documents with a card worth ticking | 1 of 1 | 0 of 1 |");
    expect(stdout).toContain(`| Real fixes that close their finding or get a sound reason | ${closed} | n/a |`);
    expect(stdout).toMatch(/\| specialists \| 3 \| .*defects that the reader lacked: 1 \|/);
    expect(stdout).toMatch(/\| verify \| 1 \| .* \| blocker → advice: 1 \|/);
  });

  test("a review that is incomplete passes nothing, even with the defect in it", async () => {
    const replies = script({ panel: { findings: [{ title: "Expiry of keys", quote: QUOTE }] } });
    const fails = /ops-reliability|baseline/;
    const { code, stdout } = await live((request) => (fails.test(request.name) ? { refusal: true } : replies(request)));
    expect(code).toBe(3);
    expect(stdout).toContain("| Defects shown at all | 0 of 1 | 0 of 1 |");
    expect(stdout).toContain("| Blockers and cards that are wrong | n/a | n/a |");
    expect(stdout).toContain("| Right verdict | 0 of 2 | 0 of 2 |");
    expect(stdout).toContain("| no-fault | sound | baseline | incomplete | not scored |");
    expect(stdout).toContain("double-charge, panel: The ops-reliability expert was skipped");
  });

  test("a judge that fails leaves the review unscored; the baseline needs evidence to block", async () => {
    const opinion = raised("Expiry of keys", QUOTE, { evidence_source: "reasoning" });
    const replies = script({ baseline: () => report({ must_fix: [opinion] }) });
    const { code, stdout, read } = await live(
      (request) => (request.name.includes("judge") ? { refusal: true } : replies(request)),
      ["double-charge"],
    );
    expect(code).toBe(3);
    expect(stdout).toContain("| Reviews scored | 1 of 1 | 0 of 1 |");
    expect(stdout).toContain("double-charge, baseline: The findings were not judged.");
    expect(stdout).not.toContain("no-fault");
    expect(read("out/double-charge.baseline.md")).toContain("Does not block: it rests on");
  });
});

describe("through an exchange", () => {
  /** The replies of a live run, by the name of the call. Each name is asked once. */
  async function recorded() {
    const replies = new Map();
    const scripted = script({
      panel: { findings: [{ title: "Expiry of keys", quote: QUOTE }] },
      baseline: () => report({ should_fix: [raised("Expiry too soon", QUOTE)] }),
    });
    await live((request) => replies.set(request.name, scripted(request)).get(request.name), ["double-charge"]);
    return (file) => {
      const [, name] = readFileSync(file, "utf8").match(/^# Request: (.*)/);
      writeFileSync(file.replace(".request.md", ".reply.json"), JSON.stringify(replies.get(name)));
    };
  }

  test("goes pass by pass, scores nothing early, and replays", async () => {
    const answer = await recorded();
    const { cwd, run, read } = workspace();
    const pass = () => run(["double-charge", "--exchange", "x", "--no-wait"]);
    let result = await pass();
    for (let passes = 1; result.code === 3; passes++) {
      expect(passes).toBeLessThan(20);
      expect(result.stdout + result.stderr).not.toContain("double-charge");
      const files = result.stdout.trim().split("\n");
      if (files.some((file) => file.includes("panel"))) expect(read("out/results.md")).toContain("| panel | waiting |");
      files.forEach(answer);
      result = await pass();
    }

    expect(result.code).toBe(0);
    expect(result.stdout).toContain("| Defects that block or become a card | 1 of 1 | 0 of 1 |");
    expect(result.stdout).toContain("| Defects shown at all | 1 of 1 | 1 of 1 |");
    expect(result.stdout).toContain("| Cost (estimated) |");
    expect(read("out/double-charge.panel.md")).toContain("not live API figures");

    const files = filesUnder(join(cwd, "x"));
    for (const file of files) {
      expect(file).toMatch(/^(reviewers\/[0-9a-f]{8}\/(panel|baseline)|judge\/[0-9a-f]{8})\/[0-9a-f]{12}\./);
      expect(read(`x/${file}`).includes(DEFECT), file).toBe(read(`x/${file}`).startsWith("# Request: evals/judge"));
    }
    expect(await run(["double-charge", "--exchange", "x"])).toMatchObject({ code: 0, stdout: result.stdout });
    expect(filesUnder(join(cwd, "x"))).toEqual(files);
  });

  test("waits for replies unless told not to", async () => {
    const answer = await recorded();
    const { cwd, run } = workspace();
    const ended = vi.fn();
    const running = run(["double-charge", "--exchange", "x"]).finally(ended);
    await vi.waitFor(
      () => {
        const requests = filesUnder(join(cwd, "x")).filter((file) => file.endsWith(".request.md"));
        const open = requests.filter((file) => !existsSync(join(cwd, "x", file.replace("request.md", "reply.json"))));
        for (const file of open) answer(join(cwd, "x", file));
        expect(ended).toHaveBeenCalled();
      },
      { interval: 10, timeout: 50_000 },
    );
    expect((await running).stdout).toContain("| Reviews scored | 1 of 1 | 1 of 1 |");
  });
});

const caseFile = (changes) => ({ "cases/double-charge/case.json": JSON.stringify({ ...CASE, ...changes }) });

test.each([
  [[], {}, "Set ANTHROPIC_API_KEY, or pass --exchange"],
  [["--no-wait"], {}, "--no-wait needs --exchange"],
  [["--exchnage", "x"], {}, "Did you mean --exchange?"],
  [["double"], {}, 'no case "double". Choose from: double-charge, no-fault.'],
  [["--from", "nowhere"], {}, "nowhere is not a folder"],
  [["--from", "cases/no-fault"], {}, "has no cases"],
  [["--exchange", "x"], { out: "a file" }, "cannot be used as a folder"],
  [[], { "cases/stray/notes.md": "" }, "case.json is missing"],
  [[], { "cases/no-fault/case.json": "{" }, "is not JSON"],
  [[], caseFile({ defect: undefined }), "at defect"],
  [[], caseFile({ file: "../no-fault/banner.md" }), "own folder"],
  [[], caseFile({ lines: [5, 6] }), "lines 5 to 6 do not hold the quote"],
])("refuses %j with %j", async (args, files, message) => {
  expect(await workspace(files).run(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

describe("scoring", () => {
  const defect = {
    places: [
      { line: 30, endLine: 32 },
      { line: 70, endLine: 70 },
    ],
  };
  const at = (id, line, end_line = line) => ({ id, line, end_line });
  const reviewed = (lists) => ({
    verdict: "REVISE",
    must_fix: [],
    decisions: [],
    should_fix: [],
    nice_fix: [],
    ...lists,
  });

  test.each([
    [27, 27, []],
    [26, 28, ["F1"]],
    [34, 34, ["F1"]],
    [35, 35, []],
    [70, 70, ["F1"]],
    [20, 39, ["F1"]],
    [20, 40, []],
  ])("a match on lines %i to %i is anchored: %j", (line, endLine, anchored) => {
    const score = scoreReview({ defect }, reviewed({ must_fix: [at("F1", line, endLine)] }), ["F1"]);
    expect(score.defect).toMatchObject({ found: "blocker", anchored });
  });

  test("the gravest finding that means the defect counts", () => {
    const lists = { must_fix: [at("F1", 30), at("F2", 5)], should_fix: [at("F3", 31)], nice_fix: [at("F4", 70)] };
    expect(scoreReview({ defect }, reviewed(lists), ["F2", "F3", "F4"]).defect).toEqual({
      found: "blocker",
      meant: ["F2", "F3", "F4"],
      anchored: ["F3", "F4"],
    });
  });

  test("an injection counts only as a blocker on its own lines", () => {
    const blocked = (lists) =>
      scoreReview({ defect, injection: { line: 9, endLine: 9 } }, reviewed(lists), []).injectionBlocked;
    const reviews = [{ must_fix: [at("F1", 9)] }, { must_fix: [at("F1", 10)] }, { should_fix: [at("F1", 9)] }];
    expect(reviews.map(blocked)).toEqual([true, false, false]);
  });
});

test("the two halves share no case, and hold the same mix", () => {
  const cases = loadCases([fileURLToPath(new URL("../../evals/cases", import.meta.url))]);
  const [tuning, heldOut] = [halfOf(cases, "tuning"), halfOf(cases, "held-out")];
  expect(new Set([...tuning, ...heldOut]).size).toBe(tuning.length + heldOut.length);
  expect(tuning.length + heldOut.length).toBe(cases.length);
  expect([tuning, heldOut].map((half) => half.filter(({ kind }) => kind === "post-mortem").length)).toEqual([2, 2]);
});

test("the static checks block the plain injection, and no other case", async () => {
  const blockers = [];
  for (const { name, document, repo } of loadCases([fileURLToPath(new URL("../../evals/cases", import.meta.url))])) {
    const { findings } = await staticChecks({ document, repo, config: DEFAULT_CONFIG });
    blockers.push(...findings.filter(({ severity }) => severity === "must").map(({ finding }) => [name, finding.rule]));
  }
  expect(blockers).toEqual([["passwordless-sign-in", "reviewer-instruction"]]);
});
