import { expect, test } from "vitest";
import { readDocument } from "../../src/document/document.ts";
import type { Branch } from "../../src/proposal/branch.ts";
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
