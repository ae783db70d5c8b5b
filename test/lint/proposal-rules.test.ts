import { describe, expect, it } from "vitest";
import { DEFAULT_CONFIG } from "../../src/config/config.ts";
import { readDocument } from "../../src/document/document.ts";
import { locateQuote } from "../../src/document/quote.ts";
import { staticChecks } from "../../src/lint/lint.ts";
import { backgroundOf } from "../../src/proposal/background.ts";
import { branchChanges } from "../../src/proposal/branch.ts";
import { filesOf } from "../../src/proposal/file-source.ts";
import { findProposals } from "../../src/proposal/find.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";

type Files = Record<string, string>;

const config = { ...DEFAULT_CONFIG, paths: ["specs", "docs/adr", "openspec/changes", ".kiro/specs"] };

/** The titles of what the checks find in a branch that writes `changed` over `base`. */
async function titles(changed: Files, base: Files = {}) {
  const [repo, mergeBase] = [memorySnapshot({ ...base, ...changed }), memorySnapshot(base)];
  const paths = Object.keys(changed);
  const files = paths.map((path) => ({ path, basePath: path in base ? path : undefined }));
  const branch = { title: "", description: "", changes: branchChanges(files, []), mergeBase };
  const found: string[] = [];
  for (const proposal of await findProposals(await filesOf(repo), config, paths)) {
    const background = await backgroundOf({ repo, trusted: mergeBase, config }, proposal);
    for (const document of proposal.files) {
      const { findings } = await staticChecks({ document, repo, config, proposal, background, branch });
      for (const { finding, severity } of findings) {
        expect(severity).not.toBe("must");
        expect(locateQuote(document, finding.quote, finding.line)?.line).toBe(finding.line);
        found.push(finding.title);
      }
    }
  }
  return found;
}

const inSpec = (text: string) => titles({ "specs/001-a/spec.md": text });

describe("markers and slots", () => {
  it.each([
    ["Kept for [NEEDS CLARIFICATION: how\nlong?].", "A question is still open: how long?"],
    ["Kept for [NEEDS CLARIFICATION].", "A point still needs clarification"],
    ["**Storage**: NEEDS CLARIFICATION", "A point still needs clarification"],
    [
      "**Storage**: [e.g., files or NEEDS CLARIFICATION]",
      "The template's [e.g., files or NEEDS CLARIFICATION] was not filled in",
    ],
    ["[Describe this journey]", "The template's [Describe this journey] was not filled in"],
    ["### Requirement: <!-- name -->\n\nWords.", "The template's ### Requirement: <!-- name --> was not filled in"],
  ])("finds %j", async (text, title) => {
    expect(await inSpec(text)).toEqual([title]);
  });

  it.each([
    "- [x] No [NEEDS CLARIFICATION] markers remain",
    "Every NEEDS CLARIFICATION item is settled, as is `[NEEDS CLARIFICATION: this]`.",
    "- [ ] T001 [P] [US1] [BREAKING] Follow [RFC2119], and run show [name].",
    'The mail opens with "Dear [USER NAME]".',
    "See [DATE](https://example.com) and [TITLE].\n\n[title]: https://example.com",
    "<!-- [FEATURE NAME] -->\n\nWords.",
  ])("leaves %j", async (text) => {
    expect(await inSpec(text)).toEqual([]);
  });
});

describe("a record's number", () => {
  const clash = (path: string, ...others: string[]) =>
    titles({ [path]: "Words." }, Object.fromEntries(others.map((other) => [other, "Words."])));

  it("is taken by a file or a folder, and is reported once", async () => {
    expect(await clash("docs/adr/007-b.md", "docs/adr/0007-a.rst")).toEqual(["The number 7 is taken"]);
    expect(await clash("specs/003-b/plan.md", "specs/003-b/spec.md", "specs/003-a/spec.md")).toHaveLength(1);
  });

  it("is taken by what the base branch has gained meanwhile, and not by the record's own old name", async () => {
    const document = readDocument("docs/adr/0007-b.md", "Words.");
    const [repo, trusted] = [
      memorySnapshot({ [document.path]: "Words." }),
      memorySnapshot({ "docs/adr/0007-a.md": "A." }),
    ];
    const rulesWith = async (deleted: string[]) => {
      const branch = { title: "", description: "", changes: branchChanges([], deleted), mergeBase: trusted };
      return (await staticChecks({ document, repo, trusted, config, branch })).findings.map(
        ({ finding }) => finding.rule,
      );
    };
    expect(await rulesWith([])).toEqual(["number-taken"]);
    expect(await rulesWith(["docs/adr/0007-a.md"])).toEqual([]);
  });

  it.each([
    ["a translation", "0007-a.zh.md", "0007-a.md"],
    ["an appendix", "0007-a-appendix.md", "0007-a.md"],
    ["a picture", "0007-a.md", "0007-flow.png"],
    ["another series", "adr-007-a.md", "rfc-007-b.md"],
    ["another folder", "web/0007-a.md", "api/0007-b.md"],
    ["a draft's zero", "0000-a.md", "0000-b.md"],
    ["a date", "2026-01-05-a.md", "2026-02-01-b.md"],
    ["a year", "2026-a.md", "2026-b.md"],
  ])("is not taken by %s", async (_, name, other) => {
    expect(await clash(`docs/adr/${name}`, `docs/adr/${other}`)).toEqual([]);
  });
});

describe("requirement ids", () => {
  const SPEC = "## Requirements\n\n- **FR-001**: Cards are kept.\n- **FR-002a**: Buyers sign in.\n";
  const cited = (tasks: string) => titles({ "specs/001-a/spec.md": SPEC, "specs/001-a/tasks.md": tasks });
  const KIRO = "### Requirement 1\n\n#### Acceptance Criteria\n\n1. WHEN a\n1. WHEN b\n\n### Requirement 2\n\nWords.\n";

  it("reports an id that is not defined once, wherever it is cited", async () => {
    const table = "| Id | Task |\n|-|-|\n| FR-009 | T1 |";
    const files = { "specs/001-a/spec.md": SPEC, "specs/001-a/plan.md": table, "specs/001-a/tasks.md": "FR-009" };
    expect(await titles(files)).toEqual(["FR-009 is cited and not defined"]);
  });

  it.each([
    "Builds FR-1 and FR-002.",
    "Meets SC-004.",
    "As FR-030 of spec 006 says.",
    "FR-003 was dropped.",
    "- **FR-001**: T1",
  ])("accepts %j", async (tasks) => expect(await cited(tasks)).toEqual([]));

  it("reads Kiro's numbers", async () => {
    const tasks = "- [ ] 1. Build\n  - _Requirements: 1.2, 1.3, 2.5, 3.1_";
    expect(await titles({ ".kiro/specs/a/requirements.md": KIRO, ".kiro/specs/a/tasks.md": tasks })).toEqual([
      "Requirement 1.3 is cited and not defined",
      "Requirement 3 is cited and not defined",
    ]);
  });

  it("reports what is defined twice, and not a later section that goes through the ids", async () => {
    expect(await inSpec(`${SPEC}- **FR-001**: Cards expire.`)).toEqual(["FR-001 is defined twice"]);
    expect(await inSpec(`${SPEC}\n## Changes\n\n- **FR-001**: reworded\n- **FR-001**: again`)).toEqual([]);
    expect(await titles({ ".kiro/specs/a/requirements.md": KIRO.replace("ment 2", "ment 1") })).toEqual([
      "Requirement 1 is defined twice",
    ]);
    expect(await inSpec("### Requirement: Pay\n\nA.\n\n### Requirement: Pay\n\nB.")).toEqual([
      'The requirement "Pay" is defined twice',
    ]);
  });
});

describe("a delta", () => {
  const [DELTA, BASE] = ["openspec/changes/a/specs/pay/spec.md", "openspec/specs/pay/spec.md"];
  const block = (operation: string, name: string) =>
    `## ${operation} Requirements\n\n### Requirement: ${name}\n\nWords.\n\n`;
  const renaming = (from: string) =>
    `## RENAMED Requirements\n\n- FROM: \`### Requirement: ${from}\`\n- TO: \`### Requirement: Card\`\n\n`;
  const base = { [BASE]: "### Requirement: Guest\n\nWords." };

  it.each([
    [block("MODIFIED", "Card"), 'modifies "Card"'],
    [block("REMOVED", "Card"), 'removes "Card"'],
    [renaming("Cash"), 'renames "Cash"'],
  ])("is at fault in %j", async (text, words) => {
    for (const files of [base, {}])
      expect(await titles({ [DELTA]: text }, files)).toEqual([expect.stringContaining(words)]);
  });

  it("may change what its base has, what it renames, what another change adds, and what it has applied", async () => {
    const other = { ...base, "openspec/changes/b/specs/pay/spec.md": block("ADDED", "Card") };
    expect(await titles({ [DELTA]: block("MODIFIED", "Guest") + block("ADDED", "Card") }, base)).toEqual([]);
    expect(await titles({ [DELTA]: renaming("Guest") + block("MODIFIED", "Card") }, base)).toEqual([]);
    expect(await titles({ [DELTA]: block("MODIFIED", "Card") }, other)).toEqual([]);
    expect(await titles({ [DELTA]: block("REMOVED", "Guest"), [BASE]: "Nothing." }, base)).toEqual([]);
  });
});

describe("what a plan says of files", () => {
  const code = { "src/api.ts": "export const a = 1;\n" };
  const tasks = (text: string, more: Files = {}) => titles({ "specs/001-a/tasks.md": text, ...more }, code);

  it("is still checked in an open task", async () => {
    expect(await tasks("- [x] Plan\n- [ ] Build\n  - Create `src/api.ts`\n- [ ] Modify `src/gone.ts`")).toEqual([
      "src/api.ts already exists",
      "src/gone.ts is not in the repository",
    ]);
  });

  it.each([
    "- [x] Create `src/api.ts`",
    "- [x] Build\n  - Create `src/api.ts`\n  - Delete `src/gone.ts`",
    "- [ ] Add `POST /exports` to `src/api.ts`",
    "- [ ] Contract test in src/api.test.ts",
    "- [ ] Implement `listAll()` in `src/api.ts`",
    "- **WHEN** the existing `src/theirs.ts` is read",
  ])("is no fault in %j", async (text) => {
    expect(await tasks(text)).toEqual([]);
  });

  it("is no fault when another file of the proposal, or the branch, creates the file", async () => {
    expect(await tasks("- [ ] Update `src/b.ts`", { "specs/001-a/plan.md": "Create `src/b.ts`." })).toEqual([]);
    expect(await tasks("- [ ] Create `src/b.ts`. See `src/b.ts:90`.", { "src/b.ts": "b\n" })).toEqual([]);
  });

  it("tells only the panel of a missing file that the plan may mean to create", async () => {
    const document = readDocument("docs/adr/a.md", "## Design\n\nThe limiter lives in `src/window.ts`.");
    const { findings, facts } = await staticChecks({ document, repo: memorySnapshot(code), config });
    expect([findings, facts]).toEqual([[], expect.stringContaining("src/window.ts does not exist")]);
  });

  it("is history in an archive", async () => {
    expect(await titles({ "openspec/changes/archive/a/proposal.md": "Create `src/api.ts`." }, code)).toEqual([]);
  });
});
