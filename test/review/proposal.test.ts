import { expect, test } from "vitest";
import { DEFAULT_CONFIG } from "../../src/config/config.ts";
import { readDocument } from "../../src/document/document.ts";
import type { Branch } from "../../src/proposal/branch.ts";
import { NO_SURROUNDINGS, surroundingsOf } from "../../src/review/context/surroundings.ts";
import { subjectOf } from "../../src/review/subject.ts";
import { DELETED_EARLY, FOLDER, GIFT_CARDS, LONGER, PLAN_PATH, SPEC_PATH } from "../support/gift-cards.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { png } from "../support/pictures.ts";
import { RETRY, reviewed, SPEC, spec, titles } from "../support/reviewing.ts";

const QUICK = { config: { depth: "quick" as const } };

/** The folder, with `edits` made. With `isEdit`, the folder as it was is the base. */
function folder(edits: Record<string, string> = {}, isEdit = false, before: Record<string, string> = GIFT_CARDS) {
  const [first, ...others] = Object.entries({ ...before, ...edits }).map(([path, text]) => ({
    document: readDocument(path, text),
    base: isEdit ? readDocument(path, before[path]) : undefined,
  }));
  return { ...first, others, proposal: { path: FOLDER, layout: "spec-kit" as const, notes: [] } };
}

test.each(["document", "spec.md", PLAN_PATH])(
  "a citation of %s lands in the file that has its words",
  async (source) => {
    const findings = [{ ...DELETED_EARLY, role: "reader", citation: { ...DELETED_EARLY.citation, source } }];
    const { must_fix } = await reviewed({ findings }, folder({ [SPEC_PATH]: LONGER }), QUICK);
    expect(must_fix).toMatchObject([{ file: PLAN_PATH, line: 7, citation: { source: `${SPEC_PATH}:7` } }]);
  },
);

test("words that two files have land where the model's line says", async () => {
  const request = folder({ [SPEC_PATH]: `${RETRY}\n`, [PLAN_PATH]: `# Plan\n\n${RETRY}\n` });
  const { must_fix } = await reviewed(
    { findings: [{ title: "No end", role: "reader", quote: RETRY, line: 5 }] },
    request,
    QUICK,
  );
  expect(must_fix).toMatchObject([{ file: PLAN_PATH, line: 3 }]);
});

test("a proposal beyond its budget keeps its changed files, and says what it left out", async () => {
  const research = `${FOLDER}/research.md`;
  const before = { ...GIFT_CARDS, [research]: "We compared many vendors of cards.\n\n".repeat(20_000) };
  const { seen, warnings, complete } = await reviewed({}, folder({ [SPEC_PATH]: LONGER }, true, before), QUICK);
  expect(seen[0].text).toContain(`document ${PLAN_PATH}`);
  expect(seen[0].text).not.toContain("many vendors");
  expect([complete, warnings]).toEqual([true, [expect.stringContaining(research)]]);
});

test.each([
  ["docs/adr/0009-queue.md", "file", "cited record", "docs/adr/0007-postgres.md"],
  ["specs/004-cards/spec.md", "spec-kit", "rules", ".specify/memory/constitution.md"],
  ["openspec/changes/pay/specs/cart/spec.md", "openspec", "base spec", "openspec/specs/cart/spec.md"],
] as const)("a lone %s is read against its background", async (path, layout, kind, other) => {
  const document = readDocument(path, `${SPEC}\nSupersedes ADR-0007.\n`);
  const request = { document, proposal: { path, layout, notes: [] } };
  const { seen } = await reviewed({}, request, { ...QUICK, files: { [other]: "Money is never deleted.\n" } });
  expect(seen[0].text).toContain(`${kind}: ${other}\nMoney is never deleted.`);
});

test("a lone document with nothing around it is told nothing more, however little room there is", async () => {
  const repo = memorySnapshot({});
  const subject = await subjectOf({ repo, trusted: repo, config: DEFAULT_CONFIG }, { document: spec(SPEC) });
  expect(surroundingsOf(subject, false, 0)).toEqual(NO_SURROUNDINGS);
});

test("a citation holds on either side of a branch, and the tools read both", async () => {
  const mergeBase = memorySnapshot({ "src/retry.ts": "const maxAttempts = Infinity;\n" });
  const branch: Branch = {
    title: "",
    description: "",
    changes: [{ path: "src/retry.ts", status: "deleted" }],
    mergeBase,
  };
  const citation = { source: "src/retry.ts", quote: "const maxAttempts = Infinity;" };
  const findings = [{ title: "No end", role: "reader", quote: RETRY, evidence_source: "code_cited", citation }];
  const instead = ({ name, turn }) =>
    name.endsWith("reader") && turn === 0
      ? { tools: [{ name: "read_file_before", input: { path: "src/retry.ts" } }] }
      : undefined;
  const { must_fix, seen } = await reviewed({ findings, instead }, { branch }, QUICK);
  expect(seen[1].toolResults[0].content).toContain("maxAttempts");
  expect(must_fix).toMatchObject([{ citation }]);
});

const illustrated = { document: spec(`${SPEC}\n![Retries go round in a loop](flow.png)\n`) };
const withPicture = { ...QUICK, files: { "docs/specs/flow.png": png() } };

test("a finding that rests on a picture does not block", async () => {
  const findings = [
    { title: "On the picture", role: "reader", quote: "Retries go round in a loop" },
    {
      title: "Cites it",
      role: "reader",
      quote: RETRY,
      citation: { source: "docs/specs/flow.png", quote: "an arrow back" },
    },
  ];
  const { verdict, should_fix } = await reviewed({ findings }, illustrated, withPicture);
  expect([verdict, titles(should_fix).toSorted()]).toEqual(["APPROVE", ["Cites it", "On the picture"]]);
});

test("when the API refuses a picture, the text is still reviewed and the report says so", async () => {
  const instead = ({ body }) =>
    body.messages[0].content.some(({ type }) => type === "image")
      ? { error: { status: 400, message: "Could not process image" } }
      : undefined;
  const { complete, warnings } = await reviewed({ instead }, illustrated, withPicture);
  expect([complete, warnings]).toEqual([true, [expect.stringContaining("none was read: docs/specs/flow.png")]]);
});
