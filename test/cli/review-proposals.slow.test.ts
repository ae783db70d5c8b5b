import { expect, test } from "vitest";
import { DELETED_EARLY, FOLDER, GIFT_CARDS, LONGER, PLAN_PATH, SPEC_PATH, TASKS_PATH } from "../support/gift-cards.ts";
import { testRepository } from "../support/git.ts";
import { png } from "../support/pictures.ts";
import { SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { project } from "./drive.ts";

const CONTRADICTING = { ...GIFT_CARDS, [SPEC_PATH]: LONGER };
const CONFIG = { ".github/preflight.yml": "paths: [specs]\n" };
const start = (files: Record<string, string>, open?: typeof testRepository) =>
  project(files, scriptedPanel({ findings: [DELETED_EARLY] }), open);
const briefs = (calls: string[]) => calls.filter((name) => name === "review/brief").length;

test("a folder gets one panel, and the JSON an entry for each file with the findings that land in it", async () => {
  const { run, calls } = await start(CONTRADICTING);
  const { code, json } = await run(`review ${FOLDER}/ -y --format json`);
  expect([code, briefs(calls())]).toEqual([1, 1]);
  expect(json().documents).toMatchObject([
    { path: SPEC_PATH, verdict: "REVISE", must_fix: [] },
    { path: PLAN_PATH, verdict: "REVISE", must_fix: [{ id: "F1", line: 7 }], usage: { calls: [] } },
    { path: TASKS_PATH, verdict: "REVISE", must_fix: [] },
  ]);
  expect(json().documents[0].usage.calls).toHaveLength(calls().length);
  expect(json().proposals).toEqual([
    { path: FOLDER, verdict: "REVISE", complete: true, files: Object.keys(GIFT_CARDS) },
  ]);
});

test("naming files of one proposal reviews it once, and hides no finding in the others", async () => {
  const { run, calls } = await start(CONTRADICTING);
  const { json } = await run(`review ./${TASKS_PATH} ${SPEC_PATH} -y --format json`);
  expect(briefs(calls())).toBe(1);
  expect(
    json()
      .documents.map(({ path }) => path)
      .toSorted(),
  ).toEqual([`./${TASKS_PATH}`, PLAN_PATH, SPEC_PATH]);
});

test("text, Markdown and SARIF name the finding's file, from wherever the command runs", async () => {
  const { run, root } = await start(CONTRADICTING, testRepository);
  const inside = { cwd: `${root}/${FOLDER}` };
  const text = (await run("review . -y", inside)).stdout;
  expect(text).toMatch(/^ +plan\.md:7/m);
  expect(text.match(/^REVISE/gm)).toHaveLength(1);
  expect((await run(`review ${FOLDER} -y --format markdown`)).stdout).toMatch(/`plan\.md:7`[\s\S]*`spec\.md:7`/);
  const [{ locations }] = (await run("review . -y --format sarif", inside)).json().runs[0].results;
  expect(locations[0].physicalLocation).toMatchObject({
    artifactLocation: { uri: PLAN_PATH },
    region: { startLine: 7 },
  });
});

test("a folder of unrelated specs is a proposal for each, up to the limit", async () => {
  const specs = (folder: string, count: number) =>
    Array.from({ length: count }, (_, n) => [`${folder}/s${n}.md`, SPEC]);
  const { run } = await start(Object.fromEntries([...specs("few", 2), ...specs("many", 21)]));
  expect((await run("review few --static --format json")).json().proposals).toHaveLength(2);
  expect(await run("review many --static")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("21 proposals, and the limit is 20"),
  });
});

test("with no argument, it reviews what the branch changes since it left main, uncommitted edits included", async () => {
  const { run, git, commit, write, api } = await start(
    { ...CONFIG, ...GIFT_CARDS, "specs/old.md": SPEC },
    testRepository,
  );
  expect(await run("review -y")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("This branch changes no document"),
  });

  git("branch", "work");
  commit({ "specs/theirs.md": "# Theirs\n\nOnly main has this.\n" });
  git("checkout", "--quiet", "work");
  commit({ "src/cards.ts": "export const months = 36;\n" });
  git("mv", "specs/old.md", "specs/archived.md");
  write({ [SPEC_PATH]: LONGER, "specs/untracked.md": "# New\n\nNot yet added.\n" });
  const { code, json } = await run("review -y --format json");
  expect(
    json()
      .proposals.map(({ path }) => path)
      .toSorted(),
  ).toEqual([FOLDER, "specs/untracked.md"]);
  expect([code, json().documents.find(({ path }) => path === SPEC_PATH).must_fix]).toMatchObject([1, [{ line: 7 }]]);
  expect(api.requests[0].text).toContain("added: src/cards.ts");
});

test("with no argument, a picture that the branch replaces is an edit of the spec that shows it", async () => {
  const files = { ...CONFIG, "specs/flow.md": `${SPEC}\n![The flow](the%20flow.png)\n` };
  const { run, git, commit, api } = await start(files, testRepository);
  commit({ "specs/the flow.png": png() });
  git("checkout", "--quiet", "-b", "work");
  const picture = png();
  commit({ "specs/the flow.png": picture });
  const { code, json } = await run("review -y --format json");
  expect([code, json().proposals]).toMatchObject([0, [{ files: ["specs/flow.md", "specs/the flow.png"] }]]);
  const images = api.requests[0].body.messages[0].content.filter(({ type }) => type === "image");
  expect(images).toMatchObject([{ source: { data: picture.toString("base64") } }]);
});
