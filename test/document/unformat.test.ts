import fc from "fast-check";
import { remark } from "remark";
import remarkGfm from "remark-gfm";
import { describe, expect, it } from "vitest";
import { compareDocuments } from "../../src/document/change.ts";
import { readDocument } from "../../src/document/document.ts";
import { isStatusChange } from "../../src/document/status.ts";

const compare = (before: string, after: string, path = "a.md") =>
  compareDocuments(readDocument(path, before), readDocument(path, after));

const SAMPLE = `Exports
=======

Set _user_id_ to __exactly__ 2 * 3, see [the plan](plan.md).

* [ ] Write \`_a_\`
    * nested
* [x] Ship

1) one

   ~~~js
   if (a)

     b();
   ~~~
1) two

***

Name|Limit
-|-:
rows|500

    indented code
`;

describe("what is no edit", () => {
  it.each([
    ["ticking tasks", "- [ ] a\n- [ ] b\n1. [ ]* c", "- [x] a\n- [-] b\n1. [X]\\* c"],
    ["ticking in AsciiDoc", "* [ ] a", "* [x] a", "a.adoc"],
    ["table padding", "|a|b|\n|-|-|\n|1|2|", "| a   | b   |\n| :-- | --: |\n| 1   | 2   |"],
    ["a table's outer bars", "Limits:\na | b\n-|-\n1 | 2", "Limits:\n\n| a | b |\n|---|---|\n| 1 | 2 |"],
    ["bullets", "* a\n    + b", "- a\n  - b"],
    ["counting items", "1) a\n1) b\n1) c", "1. a\n2. b\n3. c"],
    ["emphasis marks", "*a b* and __c__, ***d***", "_a b_ and **c**, **_d_**"],
    ["escapes", "a_b [c] 2 * 3  \nd", "a\\_b \\[c] 2 \\* 3\\\nd"],
    ["headings", "a\n===\nb\n---\n### c ###", "# a\n\n## b\n\n### c"],
    ["rules", "a\n\n* * *\n\nb", "a\n\n---\n\nb"],
    ["fences", "~~~ js\na\n~~~\n\n    b", "```js\na\n```\n\n```\nb\n```"],
    ["code that moves with its item", "-   a\n\n    ```\n    b\n      c\n    ```", "- a\n  ```\n  b\n    c\n  ```"],
    ["addresses", "See https://example.com/a.", "See <https://example.com/a>."],
  ])("%s", (_, before, after, path = "a.md") => {
    expect(compare(before, after, path).kind).toBe("same");
  });

  it("is whatever remark makes of a document, with any of its settings", () => {
    const settings = fc.record({
      bullet: fc.constantFrom("-", "*", "+"),
      bulletOrdered: fc.constantFrom(".", ")"),
      emphasis: fc.constantFrom("*", "_"),
      strong: fc.constantFrom("*", "_"),
      fence: fc.constantFrom("`", "~"),
      rule: fc.constantFrom("-", "*", "_"),
      listItemIndent: fc.constantFrom("one", "tab", "mixed"),
      ...{ closeAtx: fc.boolean(), setext: fc.boolean(), fences: fc.boolean(), incrementListMarker: fc.boolean() },
    });
    fc.assert(
      fc.property(settings, (chosen) => {
        const formatted = String(remark().use(remarkGfm).data("settings", chosen).processSync(SAMPLE));
        expect(compare(SAMPLE, formatted).diff).toBe("");
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it("leaves only the real edit marked when a formatter ran too", () => {
    const after = "- **a** b\n\n| c | d |\n| - | - |\n| 1 | 3 |";
    const { touched } = compare("* __a__ b\n\n|c|d|\n|-|-|\n|1|2|", after);
    expect(touched.map(({ start, end }) => after.slice(start, end))).toEqual(["3"]);
  });

  it("keeps the fingerprint that was released", () => {
    expect(readDocument("a.md", SAMPLE).fingerprint).toBe(
      "d8d9dac71309ca8ce56090a1e422b800f5fb1a8851103aef2fbe5e6a82e74c8c",
    );
  });
});

it.each([
  ["a task's words", "- [ ] keep it", "- [x] drop it"],
  ["a box in a sentence", "[ ] a", "[x] a"],
  ["a box in code", "```\n- [ ] a\n```", "```\n- [x] a\n```"],
  ["a value that moves to another cell", "|a|b|\n|-|-|\n|1||", "|a|b|\n|-|-|\n||1|"],
  ["a bar that is text", "|a|b|\n|-|-|\n|1\\|2|", "|a|b|\n|-|-|\n|1|2|"],
  ["where a list starts counting", "- 500. a", "- 600. a"],
  ["numbers for bullets", "- a\n- b", "1. a\n2. b"],
  ["nesting", "- a\n- b", "- a\n  - b"],
  ["an underscore in a name", "_id and a_b_c", "*id and a*b*c"],
  ["marks in a code span", "`_a_ \\.`", "`*a* .`"],
  ["striking out", "a b", "a ~~b~~"],
  ["an escaped comment", "a \\<!-- b -->", "a <!-- b -->"],
  ["a heading's level", "# a", "## a"],
  ["indentation in code", "```\nif a:\n  b\n```", "```\nif a:\nb\n```"],
  ["indentation in <pre>", "<pre>\nif a:\n  b\n</pre>", "<pre>\nif a:\nb\n</pre>"],
  ["prose that becomes code", "a", "```\na\n```"],
  ["a bullet in an attachment", "- a", "* a", "a.yaml"],
])("%s is an edit", (_, before, after, path = "a.md") => {
  expect(compare(before, after, path).kind).not.toBe("same");
});

describe("a change of status", () => {
  const body = "\n\n## Design\n\nOrders are kept.";
  const isStatus = (before: string, after: string, path = "a.md") =>
    isStatusChange(readDocument(path, before), readDocument(path, after));

  it.each([
    ["# A\n\n**Status**: Draft\n**Owner**: Billing", "# A\n\n**Status**: In review\n**Owner**: Billing"],
    ["---\nstatus: proposed\ndate: 2026-01-02\n---\n# A", "---\nstatus: accepted\ndate: 2026-02-03\n---\n# A"],
    ["# A\n\n|a|b|\n|-|-|\n|Status|Draft|", "# A\n\n|a|b|\n|-|-|\n|Status|✅ Approved (2026-02-03)|"],
    ["# A\n\n## Status\n\nAccepted", "# A\n\n## Status\n\nDeprecated\n\nSuperseded by [9. Queues](0009-queues.md)"],
  ])("is found in %j", (before, after) => {
    expect(isStatus(before + body, after + body)).toBe(true);
    expect(isStatus(before + body, `${after + body} For ever.`)).toBe(false);
  });

  it("is found in kep.yaml, and in no other attachment", () => {
    const versions = ["title: A\nstatus: provisional", "title: A\nstatus: implementable"] as const;
    expect(isStatus(...versions, "keps/1-a/kep.yaml")).toBe(true);
    expect(isStatus(...versions, "keps/1-a/order.yaml")).toBe(false);
  });

  it.each([
    ["# A\n\nStatus: Draft", "# A\n\nStatus: Accepted, without sign-in"],
    ["# A\n\n## Orders\n\n- status: pending", "# A\n\n## Orders\n\n- status: approved"],
    ["# A\n\nStatus: 200", "# A\n\nStatus: 404"],
    ["# A\n\n```\nstatus: draft\n```", "# A\n\n```\nstatus: done\n```"],
  ])("is not %j becoming %j", (before, after) => {
    expect(isStatus(before, after)).toBe(false);
  });
});
