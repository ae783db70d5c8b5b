import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CONFIG_PATH } from "../../src/config/config.ts";
import { parseConfig } from "../../src/config/parse.ts";
import { findPlaces } from "../../src/proposal/places.ts";
import { testFolder, testRepository } from "../support/git.ts";
import { KEYS, preflight } from "./drive.ts";

const filesAt = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, "# A\n\nWords.\n"]));
const textIn = (root: string) => readFileSync(join(root, CONFIG_PATH), "utf8");
const configIn = (root: string) => parseConfig(Buffer.from(textIn(root)), CONFIG_PATH);
const OWN = { ...filesAt("docs/adr/0001-a.md"), [CONFIG_PATH]: "budget_usd: 9\n" };

test.each([
  ["spec-kit", ["specs/001-a/spec.md", "specs/001-a/plan.md", "specs/002-b/plan.md"], ["specs/** spec-kit 2"]],
  ["OpenSpec", ["openspec/specs/a/spec.md", "openspec/changes/b/specs/a/spec.md"], ["openspec/changes/** openspec 1"]],
  ["Kiro in a package", ["web/.kiro/specs/a/design.md", "web/.kiro/specs/a/tasks.md"], ["web/.kiro/specs/** kiro 1"]],
  ["a tool that has written nothing yet", [".specify/memory/constitution.md"], ["specs/** spec-kit 0"]],
  ["KEPs", ["keps/README.md", "keps/node/123-a/README.md", "keps/node/123-a/kep.yaml"], ["keps/** - 1"]],
  ["records in any folder", ["text/0001-a.md", "text/0002-b.md", "text/0003-c.md"], ["text/** - 3"]],
  ["records at the root", ["README.md", "0001-a.md", "0002-b.md", "0003-c.md"], ["*[0-9][0-9][0-9]* - 3"]],
  ["a folder with a glob's marks in its name", ["[app]/rfcs/a.md"], ["?app?/rfcs/** - 1"]],
  ["no tests or fixtures", ["spec/README.md", "spec/a_spec.rb", "test/openspec/changes/a/proposal.md"], []],
  ["no blog or template", ["blog/2024-01-a.md", "blog/2024-02-b.md", "blog/2024-03-c.md", "rfcs/template.md"], []],
])("finds %s", (_, paths, places) => {
  const found = findPlaces(paths).map(({ pattern, tool = "-", proposals }) => `${pattern} ${tool} ${proposals.length}`);
  expect(found).toEqual(places);
});

test("shows what it found, uncommitted specs too, and writes a gentle config at the root", async () => {
  const { root, write } = testRepository({ ...filesAt("docs/adr/0001-a.md", "out/rfcs/a.md"), ".gitignore": "out" });
  write(filesAt("specs/001-a/spec.md", "specs/001-a/plan.md"));
  const { code, stdout } = await preflight(["init"], { cwd: join(root, "docs") });
  expect(code).toBe(0);
  expect(stdout).toContain("docs/adr/**: 1 proposal (a file for each)\n  specs/**: 1 proposal (spec-kit)");
  expect(configIn(root)).toMatchObject({ paths: ["docs/adr/**", "specs/**"], mode: "advisory", gate: "questions" });
});

test("with no specs it says where to put the first", async () => {
  const { root } = testFolder(filesAt("README.md"));
  expect((await preflight(["init"], { cwd: root })).stdout).toContain("Put the first in docs/specs/");
  expect(configIn(root).paths).toContain("docs/specs/**");
});

test.each([[[]], [["--yes"]]])("keeps a config that is there, with %j", async (flags) => {
  const { root } = testFolder(OWN);
  const { code, stdout } = await preflight(["init", ...flags], { cwd: root });
  expect([code, textIn(root)]).toEqual([0, OWN[CONFIG_PATH]]);
  expect(stdout).toMatch(/was kept.*"docs\/adr\/\*\*"/s);
});

test("at a terminal it replaces a config only when told to, and with the answers given", async () => {
  const { root } = testFolder(OWN);
  const replace: [string, ...string[]] = ["already there", KEYS.down, KEYS.enter];
  await preflight(["init"], { cwd: root, typing: [["already there", KEYS.enter]] });
  const stopped = await preflight(["init"], { cwd: root, typing: [replace, ["block merges", KEYS.ctrlC]] });
  expect([stopped.code, textIn(root)]).toEqual([3, OWN[CONFIG_PATH]]);

  await preflight(["init"], {
    cwd: root,
    typing: [replace, ["block merges", KEYS.down, KEYS.enter], ["wait for a person", KEYS.enter]],
  });
  expect(configIn(root)).toMatchObject({ paths: ["docs/adr/**"], mode: "blocking", gate: "questions" });
});

test("writes nothing beside a misnamed config, or through a link out of the repository", async () => {
  const misnamed = testFolder({ ".github/preflight.yaml": "mode: advisory\n" });
  const [linked, outside] = [testFolder(), testFolder()];
  symlinkSync(outside.root, join(linked.root, ".github"));
  for (const { root } of [misnamed, linked]) {
    expect((await preflight(["init"], { cwd: root })).code).toBe(2);
    expect(existsSync(join(root, CONFIG_PATH))).toBe(false);
  }
});
