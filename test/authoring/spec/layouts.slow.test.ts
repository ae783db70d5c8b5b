import { describe, expect, test } from "vitest";
import { findLayouts } from "../../../src/proposal/spec-tools.ts";
import { type Authoring, answering } from "../../support/authoring.ts";
import { delta, REQUIREMENT, scenario, task } from "../../support/scripted-spec.ts";
import { gateTitles, NO_TASKS, ONE_MODULE, QUICK, SEARCHING, sent, start } from "./drive.ts";

function inLayout(name: string) {
  return { words: ["--quick", "--layout", name], text: REQUIREMENT };
}

function citing(...requirements: string[][]) {
  const tasks = requirements.map((ids, index) => task(`step-${index + 1}`, { requirements: ids }));
  return { ...ONE_MODULE, "spec/tasks/invites": { tasks }, "spec/repair/invites": { tasks } };
}

/** The delivered files by their names within `folder`, which must hold them all. */
function written(host: Authoring, folder: string) {
  const paths = host.outputs.flatMap(({ files }) => files.map(({ path }) => path));
  expect(paths.filter((path) => !path.startsWith(`${folder}/`))).toEqual([]);
  return Object.fromEntries(host.output().files.map(({ path, content }) => [path.slice(folder.length + 1), content]));
}

test.each([
  [[".specify/scripts/x.sh"], ["spec-kit"]],
  [
    ["specs/001-login/spec.md", ".kiro/steering/tech.md"],
    ["spec-kit", "kiro"],
  ],
  [["openspec/specs/auth/login/spec.md"], ["openspec"]],
  [["specs/login/spec.md", "specs/001-notes.md", ".kiro/settings/mcp.json", "test/openspec/config.yaml"], []],
])("%j shows the layouts %j", (paths, names) => {
  expect(findLayouts(paths).map(({ name }) => name)).toEqual(names);
});

describe("a layout that is found", () => {
  const files = { ".kiro/steering/tech.md": "Use Postgres." };

  test("is offered before any call, and ai/tasks stays the default", async () => {
    const host = await start(ONE_MODULE, { files });
    await host.attempt(QUICK, { reply: () => undefined });
    expect(host.gates[0].questions[0].options.map(({ label }) => label)).toEqual(["ai/tasks/", "Kiro"]);
    expect(host.api.requests).toEqual([]);

    await host.attempt(QUICK, { reply: answering(NO_TASKS) });
    expect(written(host, "ai/tasks")).toHaveProperty(["spec/PM.md"]);
    expect(sent(host, "spec/tech")[0].text).toContain("Use Postgres.");
  });

  test("is not offered where it cannot be seen from the working directory", async () => {
    const host = await start({}, { files });
    host.workTree.clear();
    await host.attempt(QUICK, { reply: () => undefined });
    expect(gateTitles(host)).toEqual(["Questions from PM, UX, TECH, QA"]);
  });

  test("Kiro gets numbered criteria that its tasks cite, and one that none cites is reported", async () => {
    const host = await start(citing(["1.1", "9.9"]), { files });
    await host.complete(QUICK, { reply: answering({ "Which layout": "kiro", "How long": "Nine days" }) });

    const kiro = written(host, ".kiro/specs/team-invitations");
    expect(Object.keys(kiro)).toEqual(["requirements.md", "design.md", "tasks.md"]);
    expect(kiro["requirements.md"]).toMatch(
      /### Requirement 1.*\*\*User Story:\*\*.*\n1\. WHEN.*\n2\. IF.*A: Nine days/s,
    );
    expect(kiro["tasks.md"]).toMatch(/- \[ \] 1\. Build step-1\n.* {2}- _Requirements: 1\.1_\n\n## Open Issues.*1\.2/s);
    expect(sent(host, "spec/repair/invites")[0].prompt).toContain("No task cites the requirement 1.2.");
    expect(gateTitles(host)).toEqual(["This repository uses Kiro", "Questions from PM, UX, TECH, QA"]);
    expect(host.output().summary).toMatch(/`preflight review .kiro\/specs\/team-invitations`.*`.kiro\/specs\/\*\*`/s);
  });
});

test("spec-kit takes the next number, and ties each task to its story", async () => {
  const host = await start(citing(["FR-001"], ["FR-002"]), {
    files: { "specs/009-a/spec.md": "", "specs/20260101-120000-b/spec.md": "", "specs/002-c/plan.md": "" },
    config: { ...SEARCHING.config, paths: ["specs/**"] },
  });
  await host.attempt(inLayout("spec-kit"));

  const kit = written(host, "specs/010-team-invitations");
  expect(Object.keys(kit)).toEqual(["spec.md", "plan.md", "research.md", "data-model.md", "tasks.md"]);
  expect(kit["spec.md"]).toMatch(/Story 2 - expiry \(Priority: P2\).*\*\*FR-002\*\*: The system MUST support expiry/s);
  expect(kit["research.md"]).toContain("https://example.com/spec/pm/research");
  expect(kit["tasks.md"].match(/^- .*/gm)).toEqual(["- [ ] T001 [US1] Build step-1", "- [ ] T002 [US2] Build step-2"]);
  expect(host.output()).toMatchObject({ outcome: "success", summary: expect.not.stringContaining("`paths`") });
});

describe("OpenSpec", () => {
  const FOLDER = "openspec/changes/team-invitations";
  const kept =
    "#### Scenario: Listing\n\n- **WHEN** an admin opens <members>\n\n```md\n### Requirement: An example\n```";
  const members = [
    "# Members\n\n## Requirements",
    "### Requirement: Adding members\nThe system SHALL let an admin add members.",
    kept,
    "#### Scenario: By hand\n- **WHEN** an admin types a password",
    "### Requirement: Shared passwords\nThe system SHALL allow them.\n\n## Notes\n\n#### Not a scenario",
  ].join("\n\n");
  const files = { "openspec/specs/team/members/spec.md": members };
  const change = { name: "adding  Members", statement: "", module: "invites" };
  const modified = [{ ...change, scenarios: [scenario("By email"), scenario("by hand")] }];
  const removed = [{ name: "Shared passwords", reason: "Unsafe.", migration: "Invite.", module: "invites" }];

  test("copies what a modified requirement keeps, and gives only a new capability a purpose", async () => {
    const deltas = [delta("openspec/specs/team/members", { added: [], modified, removed }), delta("../../New Thing")];
    const ids = ["team/members: adding  Members", "team/members: Shared passwords", "new-thing: Invite"];
    const host = await start({ ...citing(ids), "spec/proposal": { deltas } }, { files });
    await host.attempt(inLayout("openspec"));

    const made = written(host, FOLDER);
    const steps = [
      "- **WHEN** an admin invites an address\n- **AND** it is new",
      "- **THEN** an email is sent\n- **AND** it is listed",
    ].join("\n");
    expect(made["specs/team/members/spec.md"]).toBe(
      [
        "## MODIFIED Requirements",
        "### Requirement: Adding members",
        "The system SHALL let an admin add members.",
        kept,
        `#### Scenario: By hand\n${steps}`,
        `#### Scenario: By email\n${steps}`,
        "## REMOVED Requirements",
        "### Requirement: Shared passwords",
        "**Reason**: Unsafe.",
        "**Migration**: Invite.\n",
      ].join("\n\n"),
    );
    expect(made["specs/new-thing/spec.md"]).toMatch(/^## Purpose\n\nLets an admin.*## ADDED Requirements/s);
    expect(made["proposal.md"]).toMatch(
      /New Capabilities\n\n- `new-thing`.*Modified Capabilities\n\n- `team\/members`/s,
    );
    expect(made["tasks.md"]).toMatch(/^## 1\. The invites work\n\n- \[ \] 1\.1 Build step-1\n/);
    expect(made[".openspec.yaml"]).toMatch(/^schema: spec-driven\ncreated: [\d-]{10}\n$/);
    expect(sent(host, "spec/tasks/invites")[0].text).not.toContain("The product summary.");
    expect(host.output().summary).toContain("no issue open");
  });

  test("sends back a delta that its tool would refuse, and keeps nothing if that does not help", async () => {
    const added = [{ ...delta("").added[0], name: "Shared passwords", statement: "It should work." }];
    const deltas = [delta("team/members", { added, modified: [{ ...change, name: "Ghost", scenarios: [] }] })];
    const host = await start({ ...ONE_MODULE, "spec/proposal": { deltas } }, { files });
    await expect(host.attempt(inLayout("openspec"))).rejects.toMatchObject({ kind: "invalid" });
    expect(sent(host, "spec/proposal")[1].followUp).toMatch(
      /"Ghost".*"Adding members".*exists already.*SHALL or MUST/s,
    );
    expect(host.output()).toMatchObject({ outcome: "failed", files: [] });
  });

  test("says when no behaviour changes, and leaves a change of the same name alone", async () => {
    const host = await start(
      { ...ONE_MODULE, "spec/proposal": { deltas: [] } },
      { files: { [`${FOLDER}/design.md`]: "Mine" }, uncommitted: { [`${FOLDER}-2/proposal.md`]: "Mine too" } },
    );
    await host.attempt(inLayout("openspec"));
    expect(written(host, `${FOLDER}-3`)[".openspec.yaml"]).toContain("skip_specs: true");
  });
});
