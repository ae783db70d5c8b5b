import { expect, test } from "vitest";
import { configFor } from "../../src/config/overrides.ts";
import { parseConfig, salvageConfig } from "../../src/config/parse.ts";
import { project } from "../cli/drive.ts";
import { SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

const CONFIG = parseConfig(`
roles: { always: [qa], never: [security, cost] }
required_sections: [Summary]
overrides:
  - paths: [pay, "!pay/drafts"]
    roles: { always: [Security] }
    research: no
    budget_usd: 9
    gate:
  - paths: pay/cards
    required_sections: []
    budget_usd: 5
`);

test("a path that no override matches has the top of the config", () => {
  for (const path of ["payroll/a.md", "pay/drafts/a.md"]) expect(configFor(CONFIG, path)).toEqual(CONFIG);
});

test("an override changes only what it names, and a later one wins", () => {
  const pay = { ...CONFIG, roles: { always: ["security"], never: ["cost"] }, research: false, budget_usd: 9 };
  expect(configFor(CONFIG, "pay/a.md")).toEqual(pay);
  expect(configFor(CONFIG, "pay/cards/a.md")).toEqual({ ...pay, required_sections: [], budget_usd: 5 });
});

test.each(["- mode: advisory", "- nonsense", "- paths: {a: b}", "- [a]", "- paths: a\n    roles: 3"])(
  "a mistake in an override does not lose the approvers: %j",
  (entry) => {
    const text = `approvers: [lead]\noverrides:\n  ${entry}`;
    expect(() => parseConfig(text)).toThrow(/:[34]: /);
    expect(salvageConfig(text, "config").approvers).toEqual(["lead"]);
  },
);

test("the terminal goes by them too", async () => {
  const config = "overrides:\n  - paths: pay\n    required_sections: [Rollback]";
  const files = { ".github/preflight.yml": config, "pay/a.md": SPEC, "shop/a.md": SPEC };
  const { run } = await project(files, scriptedPanel({}));
  expect((await run("review --static shop/a.md")).code).toBe(0);
  expect(await run("review --static pay/a.md")).toMatchObject({ code: 1, stdout: expect.stringContaining("Rollback") });
});
