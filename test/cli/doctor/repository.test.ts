import { afterEach, beforeEach, expect, test } from "vitest";
import { testFolder } from "../../support/git.ts";
import type { RepoOptions } from "../../support/github/repo.ts";
import { type StandInGitHub, startGitHub } from "../../support/github/server.ts";
import { preflight } from "../drive.ts";

const CONFIG = ".github/preflight.yml";
const FILES = { "docs/specs/a.md": "# A\n", "docs/specs/template.md": "# T\n", "README.md": "# Shop\n" };

let github: StandInGitHub;
beforeEach(async () => {
  github = await startGitHub();
});
afterEach(async () => {
  await github.close();
  expect(github.unknownRoutes).toEqual([]);
});

function doctor(names: string[], env = {}) {
  const cwd = testFolder().root;
  return preflight(["doctor", ...names], {
    cwd,
    env: { ...github.env, PREFLIGHT_PROVIDER: "none", PREFLIGHT_DATA_DIR: cwd, ...env },
  });
}

function required(by: "ruleset" | "protection", appId?: number, name = "preflight"): RepoOptions {
  return { requiredChecks: [{ by, name, appId }] };
}

test("reports a repository that is set up, and writes nothing", async () => {
  github.createRepo({ files: { ...FILES, [CONFIG]: "gate: never\n" }, ...required("ruleset", 4242) });
  const { code, stdout } = await doctor(["acme/shop"]);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "ok       Installation   The App is installed on acme/shop.",
    "ok       Config         .github/preflight.yml is valid.",
    "ok       Watches        docs/specs/**, docs/rfcs/** except **/template.*, **/0000-template.*: 1 document (docs/specs/a.md).",
    "ok       Check          Required on main, from this App.",
  ]);
  expect([code, github.writes]).toEqual([0, []]);
});

test.each<[string, RepoOptions, number, string]>([
  ["no installation", { installation: null }, 2, "problem +Installation .*/installations/new"],
  ["a missing permission", { owner: "acme", permissions: { checks: "read" } }, 2, "problem .*without checks: write"],
  ["no access to contents", { owner: "acme", permissions: { contents: undefined } }, 2, "contents: read.*unknown"],
  ["no config", {}, 0, "ok +Config .*the defaults apply"],
  ["an invalid config", { files: { [CONFIG]: "gate: never\nmode: loud\n" } }, 2, "problem +Config .*yml:2:.*Check"],
  ["an unknown role", { files: { [CONFIG]: "roles: {always: [wizard]}" } }, 2, "problem +Config .*wizard"],
  ["a misnamed config", { files: { ".github/preflight.yaml": "" } }, 0, "warning +Config .*Rename it"],
  ["paths that match nothing", { files: { ...FILES, [CONFIG]: "paths: [rfc]" } }, 0, "warning +Watches +rfc"],
  ["a tree too large to list", { files: FILES, quirks: { truncateTreesAt: 1 } }, 0, "only a part"],
  ["advisory mode", { files: { [CONFIG]: "mode: advisory" } }, 0, "warning +Check .*never blocks"],
  ["only another required check", required("ruleset", 7, "build"), 0, "warning +Check +Not required on main"],
  ["a check from any source", required("ruleset"), 0, "warning +Check .*any source"],
  ["a check from another App", required("ruleset", 7), 2, "problem +Check .*from App 7"],
  ["branch protection", { ...required("protection", 4242), quirks: { hasNoRulesets: true } }, 0, "ok +Check"],
])("tells of %s", async (_what, options, code, words) => {
  github.createRepo(options);
  expect(await doctor(["acme/shop"])).toMatchObject({ code, stdout: expect.stringMatching(new RegExp(words, "s")) });
});

test("names the owner's config when that is the one in force", async () => {
  github.createRepo();
  github.createRepo({ name: ".github", files: { [CONFIG]: "paths: [plans]" } });
  expect((await doctor(["acme/shop"])).stdout).toMatch(/acme\/\.github\/.* is valid\.\n.*Watches +plans/);
});

test("tells a wrong name, a wrong App, an ignored owner and an outage apart", async () => {
  github.createRepo();
  expect(await doctor(["shop"])).toMatchObject({ code: 2, stderr: expect.stringContaining("OWNER/REPO") });
  expect((await doctor(["acme/shop"], { APP_ID: "1" })).stdout).toContain("Correct APP_ID");
  expect((await doctor(["acme/shop"], { PREFLIGHT_ALLOWED_OWNERS: "other" })).stdout).toContain("acme is ignored");
  github.fail(/\/rules\//, { status: 502 });
  expect(await doctor(["acme/shop"])).toMatchObject({ code: 3, stdout: expect.stringMatching(/^unknown/m) });
});

test("an App from before statuses and members gets warnings for them, and no problem", async () => {
  Object.assign(github.app.permissions, { statuses: undefined, members: undefined });
  github.createRepo();
  expect(await doctor([])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/warning +Permissions +Without "statuses: write".*\nwarning .*"members: read"/),
  });
  expect(await doctor(["acme/shop"])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^warning +Installation .*without statuses: write, members: read/),
  });
});

test("a personal account is not asked for its members", async () => {
  github.createRepo({ owner: "acme", permissions: { members: undefined } }).installation.isPersonal = true;
  expect((await doctor([])).stdout).toMatch(/ok +Installations/);
});
