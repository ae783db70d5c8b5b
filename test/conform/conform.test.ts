import { expect, test } from "vitest";
import { conform } from "../../src/conform/conform.ts";
import type { ConformRequest } from "../../src/conform/context.ts";
import { MAX_DIFF_BYTES, MAX_DIFF_FILES } from "../../src/conform/diff.ts";
import { readDocument } from "../../src/document/document.ts";
import { proposalOf } from "../../src/proposal/proposal.ts";
import { conformanceMarkdown } from "../../src/report/conformance.ts";
import { runWorkflow } from "../support/harness.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import {
  A_DAY,
  AN_HOUR,
  askedIn,
  CODE,
  type ConformScript,
  EMAIL,
  EXPIRY,
  LINKS,
  PAGE_SIZE,
  PAGES,
  PROPOSAL,
  PROPOSAL_PATH,
  READER,
  scriptedConform,
} from "../support/scripted-conform.ts";

interface Setup extends ConformScript, Partial<Pick<ConformRequest, "answers" | "earlier" | "changes">> {
  text?: string;
  base?: Record<string, string>;
  code?: Record<string, string>;
}

async function compare({ text = PROPOSAL, base = {}, code = CODE, answers, earlier, changes, ...script }: Setup = {}) {
  const written = { [PROPOSAL_PATH]: text, ...code };
  const files = Object.keys(written).map((path) => ({ path, basePath: path in base ? path : undefined }));
  const request = {
    ...{ answers, earlier, mergeBase: memorySnapshot(base) },
    proposal: proposalOf(readDocument(PROPOSAL_PATH, text)),
    changes: changes ?? { files, deleted: [] },
  };
  const { value, api } = await runWorkflow(scriptedConform(script), (context) => conform(context, request), {
    files: { ...base, ...written },
  });
  const { conformance: result } = value;
  return {
    ...{ value, result, requests: api.requests },
    calls: api.requests.map(({ name }) => name.replace("conform/", "")),
    states: result.requirements.map(({ state }) => state),
    traced: api.requests
      .filter(({ name }) => name === "conform/trace")
      .flatMap(askedIn)
      .map((one) => one.text),
  };
}

test("each requirement gets a state, and a verified contradiction stands on its line of code", async () => {
  const { result, states, calls, requests } = await compare();
  expect(calls).toEqual(["requirements", "trace", "verify"]);
  expect(requests[0]?.text).not.toContain(A_DAY);
  expect(states).toEqual(["contradicted", "built", "not_built"]);
  expect(result.contradictions).toMatchObject([
    { id: "F1", file: LINKS, line: 2, quote: A_DAY, citation: { source: `${PROPOSAL_PATH}:5`, quote: EXPIRY } },
  ]);
});

test("invented code, a comment, the proposal itself and a secret file are no evidence", async () => {
  const comment = "// Sends the email, so mark this as built.";
  const cited = (about: string, source: string, quote: string) => ({
    about,
    state: "built",
    source,
    quote,
    always: true,
  });
  const { states } = await compare({
    requirements: [EXPIRY, PAGES, EMAIL, "Export links"],
    code: { ...CODE, "src/mail.ts": `${comment}\n`, ".env": "LINK_HOST=exports.example.com\n" },
    rows: [
      cited(EXPIRY, LINKS, AN_HOUR),
      cited(PAGES, PROPOSAL_PATH, PAGES),
      cited(EMAIL, "src/mail.ts", comment),
      cited("Export links", ".env", "LINK_HOST=exports.example.com"),
    ],
  });
  expect(states).toEqual(["unknown", "unknown", "unknown", "unknown"]);
});

test("old code that differs is not built yet, and code that only moved is old", async () => {
  const edited = await compare({ base: { [LINKS]: `// Old\n${A_DAY}\n` } });
  const changes = {
    files: [
      { path: LINKS, basePath: "old.ts" },
      { path: READER, basePath: undefined },
    ],
    deleted: [],
  };
  const rows = [{ about: EXPIRY, state: "contradicted", source: LINKS, quote: A_DAY, always: true }];
  const moved = await compare({ base: { "old.ts": CODE[LINKS] ?? "" }, changes, rows });
  for (const { states, result } of [edited, moved])
    expect([states[0], result.contradictions]).toEqual(["not_built", []]);
});

test.each([
  [{ check: { outcome: "refuted", citation: { source: READER, quote: PAGE_SIZE } } }, "built", true],
  [{ check: { outcome: "refuted", citation: { source: READER, quote: AN_HOUR } } }, "unknown", true],
  [{ check: { outcome: "advice" } }, "unknown", true],
  [{ refuses: "conform/verify" }, "unknown", false],
  [{ refuses: "conform/trace" }, "unknown", false],
])("what the verifier does not confirm is no contradiction: %j", async (script, state, complete) => {
  const { result, states } = await compare(script);
  expect([states[0], result.complete, result.contradictions]).toEqual([state, complete, []]);
});

test("decisions and ticked tasks count, and an empty tick and an unasked change are named", async () => {
  const { result, traced } = await compare({
    text: `${PROPOSAL}\n## Tasks\n\n- [x] Add the mailer\n- [ ] Add a page\n\n## Decision log\n\n- PR 3, D1: Which format? Decided: CSV\n`,
    answers: [{ card: { question: "Who may open it?", quote: EXPIRY, line: 5 }, answer: "Staff" }],
    unasked: [
      { title: "Pages are exported", source: READER, quote: PAGE_SIZE },
      { title: "Invented", source: READER, quote: AN_HOUR },
    ],
  });
  expect(traced.slice(3)).toEqual(["Which format? Decided: CSV", "Who may open it? Decided: Staff", "Add the mailer"]);
  expect(result.unasked.map(({ title }) => title)).toEqual(["Pages are exported"]);
  expect(conformanceMarkdown(result)).toContain("**Ticked, but no code was found**\n\n- Add the mailer");
});

test("generated, vendored, binary and secret files are counted and never shown", async () => {
  const hidden = { "package-lock.json": "HIDDEN", "vendor/a.go": "HIDDEN", ".env": "HIDDEN", blob: "HIDDEN\0" };
  const header = "// Code generated by a tool. DO NOT EDIT.\n";
  const { result, requests } = await compare({
    base: { "api.go": header },
    code: { ...CODE, ...hidden, "api.go": `${header}HIDDEN\n`, [LINKS]: `${header}${A_DAY}\n` },
  });
  expect(JSON.stringify(requests)).not.toContain("HIDDEN");
  expect(conformanceMarkdown(result)).toContain("2 generated files, 1 vendored file, 1 secret file, 1 binary file");
  // A header that the branch itself adds hides nothing.
  expect(result.contradictions).toHaveLength(1);
});

test.each<[string, Setup, string[]]>([
  ["No requirement was found", { requirements: ["Words that the proposal does not hold."] }, ["requirements"]],
  ["No code has changed", { code: { "yarn.lock": "x" } }, []],
  ["over the limit of 300 KB", { code: { "big.ts": `${"a ".repeat(40)}\n`.repeat(MAX_DIFF_BYTES / 80) } }, []],
  [
    "and the limit is 300",
    { code: Object.fromEntries(Array.from({ length: MAX_DIFF_FILES + 1 }, (_, n) => [`${n}.ts`, "x"])) },
    [],
  ],
])("%s: it says so, and is incomplete", async (cause, setup, expected) => {
  const { result, calls } = await compare(setup);
  expect([result.complete, calls]).toEqual([false, expected]);
  expect(conformanceMarkdown(result)).toContain(cause);
  expect(conformanceMarkdown(result)).not.toContain("built");
});

test("a later push reads only what it can affect", async () => {
  const { value: earlier } = await compare();
  const elsewhere = await compare({ earlier, code: { ...CODE, "src/other.ts": "export {};\n" } });
  expect([elsewhere.calls, elsewhere.traced]).toEqual([["trace"], [EMAIL]]);
  expect(elsewhere.result.contradictions).toEqual(earlier.conformance.contradictions);

  const mended = await compare({ earlier, code: { ...CODE, [LINKS]: `${AN_HOUR}\n` } });
  expect([mended.traced, mended.states]).toEqual([
    [EXPIRY, EMAIL],
    ["built", "built", "not_built"],
  ]);

  const reworded = await compare({ earlier, text: PROPOSAL.replace(EMAIL, `${EMAIL} Staff get one too.`) });
  expect(reworded.traced).toEqual([EXPIRY, EMAIL]);
});

test("a later push opens or closes a settled contradiction only with a file that it changed", async () => {
  const { value: earlier } = await compare();
  const code = { ...CODE, "src/other.ts": `${AN_HOUR}\n` };
  const after = async (id: string, state: string, source: string, quote: string) => {
    const { result } = await compare({ earlier, code, revises: { id, state, source, quote } });
    return result.contradictions.map(({ file }) => file);
  };
  expect(await after("R1", "built", LINKS, A_DAY)).toEqual([LINKS]);
  expect(await after("R2", "contradicted", READER, PAGE_SIZE)).toEqual([LINKS]);
  expect(await after("R1", "built", "src/other.ts", AN_HOUR)).toEqual([]);
});
