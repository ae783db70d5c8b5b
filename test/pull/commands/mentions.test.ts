import fc from "fast-check";
import { expect, test } from "vitest";
import { commandLines } from "../../../src/pull/commands/lines.ts";
import { mayBeForPreflight } from "../../../src/pull/commands/mentions.ts";

const SLUG = "acme-specs";
const read = (body: string) => commandLines(body, SLUG).map(({ form = "command", words }) => `${form}: ${words}`);

test.each([
  ["@preflight review", "command: review"],
  ["@Acme-Specs[bot], please re-review this again.", "command: review"],
  ["@acme-specs review docs/a.md --full", "command: review docs/a.md --full"],
  ["@preflight: status please", "command: status"],
  ["/preflight: status", "command: status"],
  ["@preflight", "command: help"],
  ["@preflight waive F1 it is internal", "command: waive F1 it is internal"],
  ["@preflight dismiss F1", "command: dismiss F1"],
  ["@preflight why is F1 a blocker?", "question: ask why is F1 a blocker?"],
  ["@preflight\nWhy is F1 a blocker?", "question: ask"],
  ["@preflight waive F1?", "question: ask waive F1?"],
  ["@preflight help me understand F1", "question: ask help me understand F1"],
  ["@preflight start with the retry finding", "question: ask start with the retry finding"],
  ["@preflight override is not what I want", "question: ask override is not what I want"],
  ["@preflight spec says otherwise", "question: ask spec says otherwise"],
  ["@preflight review the part on retention", "question: ask review the part on retention"],
  ["@preflight why F1?\n@preflight and why F2?", "question: ask why F1?"],
  ["Hey @preflight, why F1?", "question: ask Hey @preflight, why F1?"],
  ["Thanks! /preflight status", "misplaced: status"],
  ["Pushed 🙏 @acme-specs review", "misplaced: review"],
  ["Thanks! /preflight status\n/preflight pause", "command: pause"],
])("%j is read as %s", (body, expected) => {
  expect(read(body)).toEqual([expected]);
});

test.each([
  "@preflight thanks!",
  "@preflight-team review",
  "@preflight/core review",
  "@acme review",
  "me@preflight.example, is that you?",
  "I think @preflight is wrong here.",
  "@maintainer do you think @preflight is right?",
  "You can write /preflight waive F1 for that.",
  "Done. `/preflight status` shows it.",
  "Done. `Thanks! /preflight status`",
  "> Thanks! /preflight status",
  "```\n@preflight review\n```",
  "It is in src, /preflight/status.ts",
])("%j asks for nothing", (body) => {
  expect(read(body)).toEqual([]);
});

test("nothing in the middle of a line ever runs", () => {
  const lead = fc.constantFrom("Thanks! ", "ok ", "a, ", "see ", "👍");
  const call = fc.constantFrom("/preflight ", "@preflight ", `@${SLUG} `);
  const rest = fc.constantFrom("override now", "waive F1 fine", "start", "why?");
  fc.assert(
    fc.property(lead, call, rest, (...parts) => commandLines(parts.join(""), SLUG).every(({ form }) => form)),
    { seed: 7 },
  );
});

test.each([
  ["Thanks!", false],
  ["👍", false],
  ["> The link never expires.\n\nGood catch, will fix.", false],
  ["@acme-specs thank you", false],
  ["@maintainer what do you think?", false],
  ["@maintainer and @preflight: see line 4", true],
  ["Fixed?", true],
  ["No.", true],
  ["不对", true],
])("a reply of %j needs reading: %s", (text, expected) => {
  expect(mayBeForPreflight(text, SLUG)).toBe(expected);
});
