import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readManifest } from "../../src/github/registration.ts";
import { LINK, result, scenario } from "../support/scenario.ts";

/** GitHub's settings page writes `pull_request` as "Pull request", and has a longer name for one permission. */
function keyOf(label: string): string {
  return label === "Commit statuses" ? "statuses" : label.toLowerCase().replaceAll(" ", "_");
}

test("the manual's table has the permissions and events of app.yml", () => {
  const page = readFileSync(new URL("../../docs/install.md", import.meta.url), "utf8");
  const [, table = ""] = /^\| Permission \| Level \| Events .*\n.*\n((?:\|.*\n)+)/m.exec(page) ?? [];
  const rows = table
    .trimEnd()
    .split("\n")
    .map((row) => row.split("|").map((cell) => cell.trim()));
  const manifest = readManifest();
  expect(Object.fromEntries(rows.map(([, name, level]) => [keyOf(name), level]))).toEqual(manifest.default_permissions);
  const events = rows.flatMap(([, , , labels]) => (labels ? labels.split(", ").map(keyOf) : []));
  expect(events.toSorted()).toEqual(manifest.default_events.toSorted());
});

test("asks for the permission that a ruleset wants of a check's source", () => {
  expect(readManifest().default_permissions.statuses).toBe("write");
});

scenario(
  "an installation without statuses and members reviews and waives",
  { panel: { findings: [LINK] }, repo: { permissions: { statuses: undefined, members: undefined } } },
  async ({ github, reviewed, say }) => {
    const pull = await reviewed();
    await say(pull, "maintainer", "/preflight waive F1 links are internal");
    expect([result(pull), github.requests.filter(({ status }) => status === 403)]).toEqual(["success", []]);
  },
);
