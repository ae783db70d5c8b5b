import { readFileSync } from "node:fs";
import examples from "@octokit/webhooks-examples";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readWebhook } from "../../src/app/web/payloads.ts";
import { readDocument } from "../../src/document/document.ts";
import { checkbox, ticksBetween } from "../../src/pull/checkboxes.ts";
import { addedCommandLines, commandLines } from "../../src/pull/commands/lines.ts";
import { parseCommand } from "../../src/pull/commands/parse.ts";
import { COMMANDS, Refusal } from "../../src/pull/commands/usage.ts";
import { withDecisionLog } from "../../src/pull/decision-log.ts";
import { marked } from "../../src/pull/markers.ts";
import { recognise } from "../../src/pull/plan-writes.ts";
import { type AnswerEvent, standingAnswer, withAnswer } from "../../src/pull/state/answers.ts";

const SEEDED = { seed: 7, numRuns: 300 };
const words = (body: string) => commandLines(body).map((line) => line.words);

describe("finding commands", () => {
  test.each([
    ["/preflight", [""]],
    ["Thanks.\r\n  /PREFLIGHT  start \r\n/preflight status", ["start", "status"]],
    ["> /preflight pause\n/preflight resume", ["resume"]],
    ["```\n/preflight a\n```\n/preflight b", ["b"]],
    ["````md\n```\n/preflight a\n```\n````\n/preflight b", ["b"]],
    ["- ~~~\n  /preflight a\n  ~~~\n/preflight b", ["b"]],
    ["```\n/preflight unclosed", []],
    ["`one\n/preflight a`\n\n/preflight b", ["b"]],
    ["a stray ` backtick\n/preflight b", ["b"]],
    ["text <!-- hidden\n/preflight a\n-->\n/preflight b", ["b"]],
    ["`<!--`\n/preflight b", ["b"]],
    ["<blockquote>\n/preflight a\n</blockquote>\n<PRE>\n/preflight b\n</pre>", []],
    ["\t/preflight a\n/preflighty\nsee /preflight c\n- /preflight d", []],
    ["\u00A0\u200B/preflight\u00A0start", ["start"]],
    [`/preflight a\n\n${"_".repeat(32)}\nFrom: maintainer\nSent: Monday\n\n/preflight b`, ["a"]],
    ["Thanks\n-----Original Message-----\n/preflight b", []],
    ["On 5 Jan 2026, maintainer wrote:\n> /preflight a\n\n/preflight b", ["b"]],
  ])("%j", (body, expected) => {
    expect(words(body)).toEqual(expected);
  });

  test.each(["-- \nThe author", "On Mon, 5 Jan 2026 at 10:00, preflight[bot] <\nbot@example.com> wrote:\n> Report"])(
    "an email's %j is no part of a command's input",
    (trailer) => {
      expect(commandLines(`/preflight ask Why\nis that?\n\n${trailer}`)).toMatchObject([{ input: "is that?" }]);
    },
  );

  const text = fc
    .array(fc.constantFrom("/preflight start", "\n", "\n\n", "`", "``", "> ", "<!--", "-->", " ", "word", "~~~"))
    .map((parts) => parts.join(""));

  test("nothing runs from inside a fence or a quote-reply", () => {
    fc.assert(
      fc.property(text, (body) => {
        const fence = "`".repeat(body.length + 3);
        expect(words(`${fence}\n${body}\n${fence}`)).toEqual([]);
        expect(words(body.replace(/^/gm, "> "))).toEqual([]);
      }),
      SEEDED,
    );
  });

  test("line endings make no difference, and an edit that changes nothing adds nothing", () => {
    fc.assert(
      fc.property(text, (body) => {
        expect(commandLines(body.replaceAll("\n", "\r\n"))).toEqual(commandLines(body));
        expect(addedCommandLines(body, body)).toEqual([]);
      }),
      SEEDED,
    );
  });
});

describe("parsing a command", () => {
  const parse = (line: string, input = "") => parseCommand({ words: line, input });

  test.each([
    ["--full", { name: "review", path: undefined, full: true }],
    ['Review "/docs/my plan.md" --FULL', { name: "review", path: "docs/my plan.md", full: true }],
    [
      "answer q1=a, D2 =B Q3=use x=1 for FAQ1=yes",
      {
        name: "answer",
        answers: [
          { id: "Q1", text: "a" },
          { id: "D2", text: "B" },
          { id: "Q3", text: "use x=1 for FAQ1=yes" },
        ],
      },
    ],
    [
      "roles +Testing, -api-design",
      {
        name: "roles",
        edits: [
          { role: "testing", on: true },
          { role: "api-design", on: false },
        ],
      },
    ],
    ["waive f1, F2: F5 covers it", { name: "waive", ids: ["F1", "F2"], reason: "F5 covers it" }],
    ["review “my plan.md”\u00A0—full", { name: "review", path: "my plan.md", full: true }],
    ["start.", { name: "start" }],
  ])("%s", (line, command) => {
    expect(parse(line)).toEqual(command);
  });

  test("a reason may stand on the next line, but a signature further down is none", () => {
    expect(parse("waive F1", "It is internal.\n\nSent from my phone")).toMatchObject({ reason: "It is internal." });
    expect(() => parse("waive F1", "\nSent from my phone")).toThrow("needs a reason");
  });

  test("what is wrapped onto the next lines is not lost", () => {
    expect(parse("waive F1 it is", "internal\n> quoted")).toMatchObject({ reason: "it is\ninternal" });
    expect(parse("answer Q1=only on", "Mondays\nD2=B\nThanks!")).toMatchObject({
      answers: [{ text: "only on\nMondays" }, { id: "D2", text: "B" }],
    });
    expect(() => parse("waive F1 <reason>")).toThrow("needs a reason");
  });

  test("anything is a command or a refusal that shows a usage", () => {
    const line = fc.tuple(fc.constantFrom(...Object.keys(COMMANDS), "constructor", "x"), fc.string({ unit: "binary" }));
    fc.assert(
      fc.property(line, ([name, rest]) => {
        try {
          expect(parse(`${name} ${rest}`).name).toBe(name);
        } catch (error) {
          expect(error).toBeInstanceOf(Refusal);
          expect(String(error)).toContain("`/preflight ");
        }
      }),
      SEEDED,
    );
  });

  test("every command is in the manual", () => {
    const manual = readFileSync(new URL("../../docs/commands.md", import.meta.url), "utf8");
    const rows = manual.split("\n").filter((row) => row.startsWith("| `"));
    const missing = Object.keys(COMMANDS).filter(
      (name) => !rows.some((row) => new RegExp(`^\\| \`${name}[ \`]`).test(row)),
    );
    expect(missing).toEqual([]);
  });
});

describe("ticks", () => {
  const draw = (drawn: boolean[]) =>
    drawn.map((on, option) => checkbox({ kind: "option", id: "D1", option }, on, "Label")).join("\n");
  const click = (body: string, index: number) =>
    body
      .split("\n")
      .map((line, at) => (at === index ? line.replace(/\[(.)\]/, (_, mark) => (mark === " " ? "[x]" : "[ ]")) : line))
      .join("\r\n");

  test("a click on a page that Preflight drew is that one tick, however stale the page", () => {
    const page = fc.array(fc.boolean(), { minLength: 4, maxLength: 4 });
    fc.assert(
      fc.property(page, page, fc.nat(3), (seen, current, index) => {
        const on = !seen[index];
        const expected = current[index] === on ? [] : [{ box: `D1=${"ABCD"[index]}`, on }];
        expect(ticksBetween(draw(current), click(draw(seen), index))).toEqual(expected);
      }),
      SEEDED,
    );
  });

  test("an answer does not depend on the order in which its moves arrive", () => {
    const signed = { comment: null, by: "author", content: null };
    const moves = fc.array(fc.record({ option: fc.nat(2), withdraws: fc.boolean(), rank: fc.nat() }), { maxLength: 8 });
    fc.assert(
      fc.property(moves, (made) => {
        const timed = made.map(({ option, withdraws, rank }, second) => ({
          rank,
          event: { ...signed, at: `2026-01-01T00:00:0${second}Z`, answer: { option }, withdraws },
        }));
        const answer = (arrived: typeof timed) =>
          standingAnswer(arrived.reduce((all: AnswerEvent[], { event }) => withAnswer(all, event), []));
        expect(answer(timed.toSorted((a, b) => a.rank - b.rank))).toEqual(answer(timed));
      }),
      SEEDED,
    );
  });
});

describe("the decision log", () => {
  const rows = [{ id: "D1", text: "Keep {them}\nfor @all" }];

  test.each([
    ["a.md", "# Plan\n\nText.", "\n\n## Decision log\n\n- PR 5, D1: Keep \\{them\\} for @&#8203;all\n"],
    [
      "a.rst",
      "Plan\n====\n\nPart\n----\n\nText.",
      "\n\nDecision log\n------------\n\n- PR 5, D1: Keep {them} for @all\n",
    ],
    ["a.adoc", "= Plan\n\nText.", "\n\n== Decision log\n\n* PR 5, D1: Keep {them} for @all\n"],
  ])("is added to %s in its own format, once", (path, text, added) => {
    const logged = withDecisionLog(readDocument(path, text), 5, rows);
    expect(logged).toBe(text + added);
    expect(withDecisionLog(readDocument(path, logged), 5, rows)).toBe(logged);
  });

  test("keeps what people and earlier pull requests wrote in it, and what follows it", () => {
    const text =
      "# Plan\n\n## Decision Log\n\nBy hand.\n\n- PR 4, D1: Old\n- PR 5, F1: Reopened\n\n## Appendix\n\nLast.\n";
    const logged = withDecisionLog(readDocument("a.md", text), 5, [{ id: "D1", text: "New" }]);
    expect(logged).toBe(text.replace("F1: Reopened", "D1: New"));
  });
});

test("only the newest replies are kept for restoring, however many there are", () => {
  const actual = Array.from({ length: 100 }, (_, id) => ({
    place: "conversation" as const,
    id,
    body: marked([`reply.born.${id}`], "Text"),
  }));
  const kept = recognise([], ["conversation"], actual).filter(({ body }) => body !== null);
  expect(kept.map(({ id }) => id)).toEqual(actual.slice(-20).map(({ id }) => id));
});

test("every example payload that Octokit publishes is read or ignored, and none is refused", () => {
  const read = examples.flatMap(({ name, examples: payloads }) =>
    payloads.flatMap((payload) => {
      const message = readWebhook({ id: "delivery", name, payload: { installation: { id: 1 }, ...payload } });
      return message ? [name] : [];
    }),
  );
  expect(read).toEqual(expect.arrayContaining(["pull_request", "check_suite", "merge_group", "installation"]));
});
