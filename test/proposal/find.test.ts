import { expect, test } from "vitest";
import { Config } from "../../src/config/config.ts";
import { backgroundOf } from "../../src/proposal/background.ts";
import { filesOf } from "../../src/proposal/file-source.ts";
import { findProposals } from "../../src/proposal/find.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";

const filled = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, `Text of ${path}\n`]));

async function find(files: Record<string, string>, changed = Object.keys(files), settings: object = {}) {
  const config = Config.parse({ paths: ["docs", "specs/**", "openspec", ".kiro/specs"], ...settings });
  return findProposals(await filesOf(memorySnapshot(files)), config, changed);
}

async function grouped(...given: Parameters<typeof find>) {
  return (await find(...given)).map(({ layout, files }) => [layout, ...files.map(({ path }) => path)]);
}

test.each([
  ["spec-kit", "specs/004-cards", ["spec.md", "plan.md", "tasks.md", "checklists/ux.md", "contracts/api.yaml"]],
  ["openspec", "openspec/changes/pay", ["proposal.md", "design.md", "tasks.md", "specs/checkout/spec.md"]],
  ["openspec", "openspec/changes/archive/2025-01-02-pay", ["proposal.md", "specs/checkout/spec.md"]],
  ["kiro", ".kiro/specs/pay", ["requirements.md", "design.md", "tasks.md"]],
  ["kiro", "docs/pay", ["requirements.md", "design.md"]],
  ["numbered", "docs/sig-node/1287-resize", ["README.md", "01-api.md", "kep.yaml"]],
  ["numbered", "docs/2025-03-01-resize", ["index.md", "api.proto"]],
])("a change to any one file of %s in %s brings them all, in reading order", async (layout, folder, names) => {
  const paths = names.map((name) => `${folder}/${name}`);
  const files = filled(...paths.toReversed(), `${folder}/LICENSE.md`, `${folder}/package.json`, `${folder}/run.ts`);
  for (const path of paths) expect(await grouped(files, [path])).toEqual([[layout, ...paths]]);
});

test.each([
  ["a watched root", ["specs/spec.md", "specs/plan.md"]],
  ["a folder of specs with an index page", ["docs/pay/README.md", "docs/pay/cards.md", "docs/pay/refunds.md"]],
  ["a year", ["docs/2025/README.md", "docs/2025/cards.md"]],
  ["a numbered folder of records", ["docs/10-pay/README.md", "docs/10-pay/0001-a.md", "docs/10-pay/0002-b.md"]],
])("%s is not one proposal", async (_, paths) => {
  expect(await grouped(filled(...paths))).toEqual(paths.map((path) => ["file", path]));
});

test.each([
  ["{specs,rfcs/new}/**/*.md", 2],
  ["*/specs", 0],
  ["{specs/{a,b}/*,specs/*}", 1],
])("with the pattern %s, a spec and a plan in `specs` are %i proposals", async (pattern, count) => {
  expect(await grouped(filled("specs/spec.md", "specs/plan.md"), undefined, { paths: [pattern] })).toHaveLength(count);
});

test("`proposals` names other folders, and `ignore` holds inside them", async () => {
  const files = filled("docs/pay/a.md", "docs/pay/deep/b.md", "docs/pay/notes.md", "docs/c.md");
  expect(await grouped(files, undefined, { proposals: ["docs/*/"], ignore: ["**/notes.md"] })).toEqual([
    ["configured", "docs/pay/a.md", "docs/pay/deep/b.md"],
    ["file", "docs/c.md"],
  ]);
});

test("assets and attachments that nothing links to get no review", async () => {
  const files = filled("docs/assets/0002/requirements.txt", "docs/assets/0002/LICENSE.md", "docs/api.yaml");
  expect(await grouped(files)).toEqual([]);
});

test("a change to what a document includes or attaches is a change to the document's proposal", async () => {
  const files = {
    "docs/pay.adoc": "= Pay\n\ninclude::parts/risks.adoc[]\n\nSee link:api.yaml[it] and link:../src/app.json[this].\n",
    "docs/api.yaml": "schema:\n  $ref: './card.json#/Card'\n",
    ...filled("docs/parts/risks.adoc", "docs/card.json", "src/app.json"),
  };
  const all = ["docs/pay.adoc", "docs/parts/risks.adoc", "docs/api.yaml", "docs/card.json"];
  for (const path of all) expect(await grouped(files, [path])).toEqual([["file", ...all]]);
  expect(await grouped(files)).toEqual([["file", ...all]]);
});

test.each([
  ["docs/pay.md", '--8<-- "parts/risks.md"'],
  ["docs/pay.md", "{{#include parts/risks.md}}"],
  ["docs/pay.mdx", 'import Risks from "./parts/risks.md";'],
])("a change to Markdown that %s includes by %s is an edit of that proposal", async (path, include) => {
  const files = { [path]: `# Pay\n\n${include}\n`, ...filled("docs/parts/risks.md") };
  expect(await grouped(files, ["docs/parts/risks.md"])).toEqual([["file", path, "docs/parts/risks.md"]]);
});

test.each([
  ["only links to it", "docs/pay.md", "[Risks](risks.md)\n\n{{#include other.md}}\n"],
  ["shows the include as an example", "docs/pay.md", "```\n{{#include risks.md}}\n```\n"],
  ["is not watched", "book/all.md", "{{#include ../docs/risks.md}}\n"],
])("Markdown stays a proposal of its own when the other file %s", async (_, path, text) => {
  const files = { [path]: text, ...filled("docs/risks.md") };
  expect(await grouped(files, ["docs/risks.md"])).toEqual([["file", "docs/risks.md"]]);
});

test("a missing, circular or outside include and a secret file are each named", async () => {
  const [proposal, ...others] = await find({
    "docs/index.adoc": "include::b.adoc[]\n\ninclude::gone.adoc[]\n\ninclude::../../x.adoc[]\n\nlink:secrets.yaml[a]\n",
    "docs/b.adoc": "include::index.adoc[]\n",
    "docs/secrets.yaml": "key: 1\n",
  });
  expect(others).toEqual([]);
  expect(proposal?.files.map(({ path }) => path)).toEqual(["docs/index.adoc", "docs/b.adoc"]);
  expect(proposal?.notes).toEqual([
    "docs/index.adoc includes gone.adoc, which is not in the repository.",
    "docs/index.adoc refers to ../../x.adoc, which is outside the repository and was not read.",
    "docs/b.adoc includes index.adoc, which leads back to it. Each file was read once.",
  ]);
  expect(proposal?.refused.get("docs/secrets.yaml")).toContain("may hold secrets");
});

test("a folder of a thousand files is refused, with the limit", async () => {
  const files = filled(
    "specs/001-a/spec.md",
    ...Array.from({ length: 999 }, (_, n) => `specs/001-a/part-${n % 10}x${n}.md`),
  );
  await expect(find(files)).rejects.toThrow("specs/001-a has 1,000 documents and attachments, and the limit is 50");
});

test("an attachment that two specs share is reviewed once, and shown with the other", async () => {
  const files = { "docs/a.md": "[API](api.yaml)\n", "docs/b.md": "[API](api.yaml)\n", "docs/api.yaml": "a: 1\n" };
  const [first, second] = await find(files);
  expect([first?.files.length, second?.files.length]).toEqual([2, 1]);
  const repo = memorySnapshot(files);
  const background =
    second && (await backgroundOf({ repo, trusted: repo, config: Config.parse({ paths: ["docs"] }) }, second));
  expect(background).toMatchObject([{ kind: "shared", document: { path: "docs/api.yaml" } }]);
});

test.each([
  ["specs/004-cards/spec.md", ".specify/memory/constitution.md", "base"],
  ["openspec/changes/pay/specs/checkout/spec.md", "openspec/specs/checkout/spec.md", "base"],
  ["openspec/changes/pay/proposal.md", "openspec/config.yaml", "base"],
  ["docs/exchanges/openspec/changes/pay/proposal.md", "docs/exchanges/openspec/config.yaml", "base"],
  [".kiro/specs/pay/design.md", ".kiro/steering/tech.md", "base"],
  ["docs/adr/0009-queue.md", "docs/adr/0007-postgres.md", "head"],
])("%s is read against %s from the %s", async (path, other, side) => {
  const head = { [path]: "Supersedes ADR-0007.\n", [other]: "head", "docs/adr/0008-mail.md": "head" };
  const [proposal] = await find(head, [path]);
  const commits = {
    repo: memorySnapshot(head),
    trusted: memorySnapshot({ [other]: "base" }),
    config: Config.parse({}),
  };
  const background = proposal && (await backgroundOf(commits, proposal));
  expect(background?.map(({ document }) => [document.path, document.text])).toEqual([[other, side]]);
});
