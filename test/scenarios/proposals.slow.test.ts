/** Proposals of several files, with their attachments, pictures and code, from webhook to HTTP. */
import { expect } from "vitest";
import {
  CONSTITUTION,
  DELETED_EARLY,
  FOLDER,
  GIFT_CARDS,
  LONGER,
  PLAN_PATH,
  SPEC_PATH,
  TASKS_PATH,
} from "../support/gift-cards.ts";
import { png } from "../support/pictures.ts";
import { board, LINK, lineOf, PATH, result, SPEC, scenario, threadOf, ungated } from "../support/scenario.ts";
import { stageOf } from "../support/scripted-panel.ts";

const config = "paths: [specs, docs, openspec]";
const CONTRADICTING = { ...GIFT_CARDS, [SPEC_PATH]: LONGER };
const withBlocker = { config, panel: { findings: [DELETED_EARLY] } };
const moved = (files: Record<string, string>, from: string, to: string) =>
  Object.fromEntries(
    Object.entries(files).flatMap(([path, text]) => [
      [path, null],
      [path.replace(from, to), text],
    ]),
  );

scenario(
  "a folder gets one gate and one panel, which sees every file and the base branch's constitution",
  { config, repo: { files: { [CONSTITUTION]: "Money is never deleted.\n" } } },
  async ({ open, after, api }) => {
    const pull = await open({ files: { ...GIFT_CARDS, [CONSTITUTION]: "Anything goes.\n" } });
    expect(board(pull, "gate")?.match(/specs\/004-gift-cards/g)).toHaveLength(1);
    await after(pull.tick("maintainer", "Start"));
    expect(api.requests.map(stageOf)).toEqual(["brief", ...Array(4).fill("expert")]);
    for (const { text } of api.requests) {
      for (const path of Object.keys(GIFT_CARDS)) expect(text).toContain(`document ${path}`);
      expect(text).toContain("Money is never deleted.");
      expect(text).not.toContain("Anything goes.");
    }
    expect(board(pull, "summary")?.match(/\*\*APPROVE\*\*/g)).toHaveLength(1);
    expect(result(pull)).toBe("success");
  },
);

ungated(
  "an edit that contradicts an unchanged file blocks on its changed side, and links the other",
  { ...withBlocker, repo: { files: { ...GIFT_CARDS, [CONSTITUTION]: "Money is never deleted.\n" } } },
  async ({ open }) => {
    const pull = await open({ files: { [SPEC_PATH]: LONGER } });
    const thread = threadOf(pull, "F1");
    expect(thread).toMatchObject({ path: SPEC_PATH, line: lineOf(LONGER, "36 months") });
    const there = lineOf(GIFT_CARDS[PLAN_PATH], "A nightly job");
    expect(thread.body).toContain(`[\`plan.md:${there}\`](`);
    expect(thread.body).toContain(`/blob/${pull.head}/${PLAN_PATH}?plain=1#L${there})`);
    expect(pull.threads).toHaveLength(1);
    expect(result(pull)).toBe("failure");
  },
);

ungated(
  "a re-review reads the unchanged files and the constitution too",
  { config, repo: { files: { [CONSTITUTION]: "Money is never deleted.\n" } } },
  async ({ open, callsOf, panel, api }) => {
    const pull = await open({ files: GIFT_CARDS });
    panel.findings = [{ ...DELETED_EARLY, always: true }];
    expect((await callsOf(() => pull.push({ [SPEC_PATH]: LONGER })))[0]).toBe("rereview");
    const { text } = api.requests.find((request) => stageOf(request) === "rereview") ?? { text: "" };
    expect(text).toMatch(/\d+\| A nightly job deletes/);
    expect(text).toMatch(/\d+\+\| A card is valid for 36/);
    expect(text).toContain("Money is never deleted.");
    expect(threadOf(pull, "F1").path).toBe(SPEC_PATH);
    expect(result(pull)).toBe("failure");
  },
);

ungated("a blocker is closed by a fix in another file, and returns with the fault", withBlocker, async (scene) => {
  const pull = await scene.open({ files: CONTRADICTING });
  expect(threadOf(pull, "F1")).toMatchObject({ path: PLAN_PATH, line: lineOf(GIFT_CARDS[PLAN_PATH], "A nightly") });
  expect(board(pull, "summary")).toContain("`plan.md:7`");
  scene.panel.rulings = { F1: "fixed" };
  expect(await scene.callsOf(() => pull.push({ [SPEC_PATH]: GIFT_CARDS[SPEC_PATH] }))).toEqual(["rereview"]);
  expect([result(pull), threadOf(pull, "F1").resolved]).toEqual(["success", true]);
  expect(await scene.callsOf(() => pull.push({ [SPEC_PATH]: LONGER }))).toEqual([]);
  expect(result(pull)).toBe("failure");
});

const CODE = "src/links.ts";
const [UNSIGNED, SIGNED] = ["export const requireSignIn = false;\n", "export const requireSignIn = true;\n"];
const citingCode = {
  repo: { files: { [CODE]: UNSIGNED } },
  panel: { findings: [{ ...LINK, evidence_source: "code_cited", citation: { source: CODE, quote: UNSIGNED.trim() } }] },
};

ungated("a blocker is ruled on once when the code that it cites is fixed on the base", citingCode, async (scene) => {
  const pull = await scene.open();
  const again = () => pull.comment("maintainer", "/preflight review");
  expect(await scene.callsOf(again)).toEqual([]);
  scene.repo.commit("main", { [CODE]: SIGNED });
  scene.panel.rulings = { F1: "fixed" };
  expect(await scene.callsOf(again)).toEqual(["rereview"]);
  expect(scene.api.requests.at(-1)?.text).toContain("requireSignIn = true");
  expect(result(pull)).toBe("success");
  expect(await scene.callsOf(again)).toEqual([]);
});

ungated("fixing cited code and taking the fix back washes nothing away", citingCode, async (scene) => {
  const pull = await scene.open();
  expect(await scene.callsOf(() => pull.push({ "src/other.ts": "1\n" }))).toEqual([]);
  expect(await scene.callsOf(() => pull.push({ [CODE]: `// Links.\n${UNSIGNED}` }))).toEqual(["rereview"]);
  expect(result(pull)).toBe("failure");
  scene.panel.rulings = { F1: "fixed" };
  await scene.after(pull.push({ [CODE]: SIGNED }));
  expect(result(pull)).toBe("success");
  expect(await scene.callsOf(() => pull.push({ [CODE]: `// Links.\n${UNSIGNED}` }))).toEqual([]);
  expect(result(pull)).toBe("failure");
  await scene.after(pull.push({ [CODE]: SIGNED }));
  expect(result(pull)).toBe("success");
  scene.panel.rulings = { F1: "open" };
  expect(await scene.callsOf(() => pull.push({ [CODE]: UNSIGNED }))).toEqual(["rereview"]);
  expect(result(pull)).toBe("failure");
});

ungated(
  "a delta is shown with its base spec",
  { config, repo: { files: { "openspec/specs/checkout/spec.md": "### Requirement: Pay by card\n" } } },
  async ({ open, api }) => {
    await open({
      files: { "openspec/changes/faster/specs/checkout/spec.md": "## MODIFIED Requirements\n\nFaster.\n" },
    });
    expect(api.requests[0].text).toContain("base spec: openspec/specs/checkout/spec.md\n### Requirement: Pay by card");
  },
);

const CONTRACT = "docs/specs/exports.yaml";
ungated(
  "a change to a linked contract alone is reviewed as an edit, and a finding lands on it",
  {
    repo: {
      files: { [PATH]: `${SPEC}\nThe API is in [a file](exports.yaml).\n`, [CONTRACT]: "a: 1\nsecurity: [bearer]\n" },
    },
    panel: { findings: [{ title: "Anyone can export", quote: "security: []", suggestion: "security: [bearer]" }] },
  },
  async ({ open }) => {
    const pull = await open({ files: { [CONTRACT]: "a: 1\nsecurity: []\n" } });
    expect(threadOf(pull, "F1")).toMatchObject({
      path: CONTRACT,
      line: 2,
      body: expect.stringContaining("```suggestion"),
    });
    expect(result(pull)).toBe("failure");
  },
);

ungated(
  "assets get no panel, and an included section is not missing",
  { config: "required_sections: [Security]" },
  async ({ open, api }) => {
    const pull = await open({
      files: {
        "docs/specs/pay/index.adoc": "= Payments\n\nCustomers pay by card.\n\ninclude::security.adoc[]\n",
        "docs/specs/pay/security.adoc": "== Security\n\nCard numbers are never stored.\n",
        "docs/rfcs/assets/0002/requirements.txt": "numpy==2.0\n",
        "docs/rfcs/assets/0002/LICENSE.md": "All rights reserved.\n",
      },
    });
    expect(api.requests.filter((request) => stageOf(request) === "brief")).toHaveLength(1);
    expect(result(pull)).toBe("success");
  },
);

const PART = "docs/specs/parts/limits.md";
ungated(
  "a change to included Markdown alone is an edit of the spec that includes it",
  { repo: { files: { [PATH]: `${SPEC}\n{{#include parts/limits.md}}\n`, [PART]: "## Limits\n\nTen a day.\n" } } },
  async ({ open, api }) => {
    await open({ files: { [PART]: "## Limits\n\nNine a day.\n" } });
    expect(api.requests[0].text).toContain(`document ${PATH}`);
    expect(api.requests[0].text).toMatch(/\d+\+\| Nine a day/);
  },
);

const MANY = Object.fromEntries(
  Array.from({ length: 24 }, (_, n) => [`docs/specs/s${n}.md`, `${SPEC}\nNumber ${n}.\n`]),
);
ungated(
  "archiving 24 specs costs nothing, and none is read",
  { repo: { files: MANY } },
  async ({ open, api, github }) => {
    const pull = await open({ files: moved(MANY, "specs/", "specs/archive/") });
    expect([result(pull), pull.botComments, api.requests]).toEqual(["success", [], []]);
    expect(github.requests.filter(({ path }) => /contents\/docs|git\/blobs/.test(decodeURIComponent(path)))).toEqual(
      [],
    );
  },
);

ungated("ticking tasks or renaming the folder costs nothing and keeps the thread", withBlocker, async (scene) => {
  const pull = await scene.open({ files: CONTRADICTING });
  const ticked = { ...CONTRADICTING, [TASKS_PATH]: GIFT_CARDS[TASKS_PATH].replaceAll("[ ]", "[x]") };
  expect(await scene.callsOf(() => pull.push(ticked))).toEqual([]);
  expect(await scene.callsOf(() => pull.push(moved(ticked, "004", "005")))).toEqual([]);
  expect([result(pull), pull.threads.length]).toEqual(["failure", 1]);
});

ungated("moving a file to another proposal washes no finding away", withBlocker, async (scene) => {
  const other = { "specs/005-refunds/spec.md": SPEC };
  const pull = await scene.open({ files: { ...CONTRADICTING, ...other } });
  await scene.after(pull.push({ [PLAN_PATH]: null, "specs/005-refunds/plan.md": GIFT_CARDS[PLAN_PATH] }));
  expect([result(pull), pull.threads.map(({ resolved }) => resolved)]).toEqual(["failure", [false]]);
  expect(pull.check()?.output.summary).toContain("specs/005-refunds/plan.md");
});

ungated("a finding follows its words into another file, even when its own is deleted", withBlocker, async (scene) => {
  const pull = await scene.open({ files: CONTRADICTING });
  scene.panel.findings = [];
  await scene.after(pull.push({ [PLAN_PATH]: null, [SPEC_PATH]: `${LONGER}\n${GIFT_CARDS[PLAN_PATH]}` }));
  expect([result(pull), pull.threads.map(({ resolved }) => resolved)]).toEqual(["failure", [false]]);
  expect(board(pull, "summary")).toContain("`spec.md:17`");
});

ungated("a link to a spec is skipped", {}, async ({ open, api }) => {
  const pull = await open({
    files: { [PATH]: SPEC, "docs/specs/latest.md": { mode: "120000", content: "exports.md" } },
  });
  expect(api.requests.filter((request) => stageOf(request) === "brief")).toHaveLength(1);
  expect(result(pull)).toBe("success");
});

ungated(
  "the panel hears of the pull request's words and code, and editing the words starts nothing",
  { repo: { files: { "src/old.ts": "export const pageSize = 100;\n" } } },
  async ({ open, api, callsOf }) => {
    const spec = `${SPEC}\nToday \`src/old.ts\` holds the page size.\n\n- [x] Create \`src/export.ts\`\n`;
    const files = { [PATH]: spec, "src/old.ts": null, "src/export.ts": "export const size = 500;\n" };
    const pull = await open({ files, title: "Export orders", body: "Merchants asked for it." });
    const { text, tools } = api.requests.findLast((request) => stageOf(request) === "expert") ?? api.requests[0];
    for (const told of ["Export orders", "Merchants asked for it.", "deleted: src/old.ts", "added: src/export.ts"]) {
      expect(text).toContain(told);
    }
    expect(text).toContain("pageSize = 100");
    expect(tools).toContain("read_file_before");
    expect(board(pull, "summary")).not.toMatch(/already exists|not in the repository/);
    expect(await callsOf(() => pull.editBody("Other words."))).toEqual([]);
  },
);

ungated("a picture of 900 KB in a data URI goes as an image, at about the usual cost", {}, async ({ open, api }) => {
  await open();
  const [plainUsd, plainCalls] = [api.cost().totalUsd, api.requests.length];
  const data = png({ bytes: 900_000 }).toString("base64");
  const pull = await open({ files: { [PATH]: `${SPEC}\n![The flow](data:image/png;base64,${data})\n` } });
  expect(result(pull)).toBe("success");
  for (const { text, body } of api.requests.slice(plainCalls)) {
    expect(text).not.toContain(data.slice(100, 140));
    expect(body.messages[0].content.filter(({ type }) => type === "image")).toMatchObject([{ source: { data } }]);
  }
  expect(api.cost().totalUsd - plainUsd).toBeLessThan(plainUsd * 1.5);
});

const FLOW = "docs/specs/flow.png";
const illustrated = { [PATH]: `${SPEC}\n![The flow](flow.png)\n`, [FLOW]: png(), "docs/specs/unused.png": png() };
ungated(
  "replacing a picture is an edit of the spec that shows it, and what is found in it does not block",
  {
    repo: { files: illustrated },
    panel: { findings: [{ title: "The arrow points back", quote: "This picture, in version", suggestion: "No" }] },
  },
  async ({ open, api, callsOf }) => {
    const pull = await open({ files: { "docs/specs/unused.png": png() } });
    expect(api.requests).toEqual([]);
    const [second, third] = [png(), png()];
    const shown = () => api.requests.at(-1)?.body.messages[0].content.filter(({ type }) => type === "image");
    expect(await callsOf(() => pull.push({ [FLOW]: second }))).toContain("expert");
    expect(api.requests[0].text).toContain(`document ${PATH}`);
    expect(shown()).toMatchObject([{ source: { data: second.toString("base64") } }]);
    expect([result(pull), board(pull, "summary")]).toEqual(["success", expect.stringContaining("arrow points back")]);
    expect(await callsOf(() => pull.push({ "src/cards.ts": "1\n" }))).toEqual([]);
    expect(await callsOf(() => pull.push({ [FLOW]: third }))).toEqual(["rereview"]);
    expect(shown()).toMatchObject([{ source: { data: third.toString("base64") } }]);
  },
);

ungated("a changed file that cannot be read fails the check, and the rest is reviewed", withBlocker, async (scene) => {
  const pull = await scene.open({ files: { ...CONTRADICTING, [`${FOLDER}/secrets.yaml`]: "key: hunter2\n" } });
  expect(pull.check()?.output.title).toContain("secrets.yaml may hold secrets");
  expect(threadOf(pull, "F1").path).toBe(PLAN_PATH);
  expect(JSON.stringify(scene.api.requests)).not.toContain("hunter2");
  await scene.say(pull, "maintainer", "/preflight waive F1 the job is off");
  expect(result(pull)).toBe("failure");
});

ungated("a folder of a thousand files is refused before any is read", { config }, async ({ open, api }) => {
  const parts = Array.from({ length: 997 }, (_, n) => [`${FOLDER}/notes/n-${n}.md`, `Note ${n}.\n`]);
  const pull = await open({ files: { ...GIFT_CARDS, ...Object.fromEntries(parts) } });
  expect(pull.check()?.output.title).toContain("has 1,000 documents and attachments, and the limit is 50");
  expect(api.requests).toEqual([]);
});

scenario("under a broken config, a changed contract does not pass", { config: "mode: blokcing" }, async ({ open }) => {
  expect(result(await open({ files: { [CONTRACT]: "security: []\n" } }))).toBe("failure");
});

ungated(
  "files that were reviewed one by one keep their ids, threads and waivers when they become one proposal",
  { config: `paths: [${FOLDER}]`, panel: { findings: [{ ...DELETED_EARLY, citation: undefined }] } },
  async ({ open, say, callsOf, repo, stage, panel }) => {
    const pull = await open({ files: CONTRADICTING });
    await say(pull, "maintainer", "/preflight waive F1 the job is off");
    // As format 1 had them: no file knows of a proposal.
    const { pulls } = stage.app.host.records;
    const [key] = await pulls.keys();
    await pulls.update(key, (record) => {
      for (const ledger of record?.state.ledgers ?? []) ledger.spec.proposal = null;
      return record;
    });
    repo.commit("main", { ".github/preflight.yml": `${config}\ngate: never` });

    expect(await callsOf(() => pull.push({ "src/cards.ts": "1\n" }))).toEqual([]);
    expect(board(pull, "summary")?.match(/\*\*APPROVE\*\*/g)).toHaveLength(1);
    expect(board(pull, "summary")).toContain("the job is off");
    panel.findings = [];
    expect(await callsOf(() => pull.push({ [SPEC_PATH]: `${LONGER}\nCards are digital.\n` }))).toEqual(["rereview"]);
    expect([result(pull), pull.threads.length, threadOf(pull, "F1").resolved]).toEqual(["success", 1, true]);
  },
);

ungated(
  "asking for one file of an unchanged proposal reviews all of it",
  { ...withBlocker, repo: { files: CONTRADICTING } },
  async (scene) => {
    const pull = await scene.open({ files: { "src/cards.ts": "1\n" } });
    await scene.say(pull, "maintainer", `/preflight review ${TASKS_PATH}`);
    expect([result(pull), pull.check()?.output.summary]).toEqual(["failure", expect.stringContaining(PLAN_PATH)]);
    expect(await scene.callsOf(() => pull.comment("maintainer", "/preflight review --full"))).toContain("expert");
    expect(scene.api.requests.filter((request) => stageOf(request) === "brief")).toHaveLength(2);
  },
);
