import fc from "fast-check";
import type { Nodes } from "mdast";
import { remark } from "remark";
import remarkGfm from "remark-gfm";
import { describe, expect, it } from "vitest";
import { type Block, fitBlocks } from "../../src/text/blocks.ts";
import {
  clip,
  codeSpan,
  fenced,
  redactSecrets,
  safeCode,
  safeInline,
  safeMarkdown,
  safeTerminal,
} from "../../src/text/safe-text.ts";

const parser = remark().use(remarkGfm);
const TOKEN = `ghp_${"a1".repeat(18)}`;
const RUNS = { seed: 1, numRuns: 120 };

function nodesOf(markdown: string): Nodes[] {
  const flatten = (node: Nodes): Nodes[] => [node, ...("children" in node ? node.children.flatMap(flatten) : [])];
  return flatten(parser.parse(markdown));
}

/** What a reader sees. */
function rendered(markdown: string): string {
  return nodesOf(markdown)
    .map((node) => ("value" in node ? node.value : ""))
    .join("")
    .replaceAll("\u200B", "");
}

/** Everything in the Markdown that GitHub would act on. It looks for mentions and references in text outside links. */
function liveParts(markdown: string): string[] {
  const nodes = nodesOf(markdown);
  const inLinks = new Set(nodes.flatMap((node) => (node.type === "link" ? node.children : [])));
  const live = nodes.flatMap((node) => {
    if (/^(html|image|imageReference|definition|footnote\w+|linkReference)$/.test(node.type)) return [node.type];
    if (node.type === "listItem" && typeof node.checked === "boolean") return ["checkbox"];
    if (node.type === "code" && node.lang === "suggestion") return ["suggestion"];
    if (node.type === "paragraph")
      return markdown.slice(node.position?.start.offset, node.position?.end.offset).match(/^\s*\/preflight/gim) ?? [];
    if (node.type === "link") return /\/(issues|pull)\/\d/.test(node.url) ? [node.url] : [];
    if (node.type !== "text" || inLinks.has(node as never)) return [];
    return node.value.match(/(?<![a-z\d])@[a-z\d]|#\d|GH-\d|\/issues\/\d/gi) ?? [];
  });
  return [...live, ...(markdown.match(/<!--|[^\P{Cc}\n\t]|\p{Bidi_Control}/gu) ?? [])];
}

const hostile = fc
  .array(
    fc.constantFrom(
      ...["@user", "@", "user", "a@b.co", "#12", "#", "12", "GH-12", "o/r#1", "https://github.com/o/r/issues/1"],
      ...[
        "http://a.b/",
        "www.a.b",
        "![x](https://a.b/i.png)",
        "![",
        "[",
        "]",
        "(",
        ")",
        "[x]: y",
        "[^1]",
        "[ ] ",
        "[x] ",
      ],
      ...[
        "<img src=x>",
        "<",
        ">",
        "<!-- preflight -->",
        "<!--",
        "-->",
        "&#64;",
        "&commat;",
        "&",
        ";",
        "/preflight start",
      ],
      ...["`", "`", "``", "```", "~~~", "```suggestion", "\\", "*", "_", "~", "|", "\n-|-\n", "- ", "> ", "1. ", "。"],
      ...[" ", " ", "    ", "\n", "\n", "\n\n", "\r", "\t", "\u00A0", "\u202E", "\u200B", "\x1B[31m", "\x1B", "\0"],
    ),
    { maxLength: 14, size: "max" },
  )
  .map((pieces) => pieces.join(""));

describe("safe text", () => {
  it("is tested with a detector that sees each live thing", () => {
    const live = ["@user", "&#64;user", "GH-12", "o/r#1", "![a](b)", "<b>", "- [ ] a", "/preflight", "\u202E"];
    expect(live.filter((text) => liveParts(text).length === 0)).toEqual([]);
  });

  it("leaves nothing live in Markdown, and nothing open", () => {
    fc.assert(
      fc.property(hostile, fc.constantFrom("", "**Why:** ", "- "), (text, lead) => {
        const markdown = `${lead}${safeMarkdown(text)}\n\n# End`;
        expect(liveParts(markdown)).toEqual([]);
        expect(parser.parse(markdown).children.at(-1)?.type).toBe("heading");
      }),
      RUNS,
    );
  });

  it("keeps a line inside its paragraph or its cell", () => {
    fc.assert(
      fc.property(hostile, fc.constantFrom(safeInline, codeSpan), (text, makeSafe) => {
        const line = makeSafe(text);
        const markdown = `| a | b |\n|-|-|\n| ${line} | c |\n\n${line || "empty"}`;
        expect(liveParts(markdown)).toEqual([]);
        expect(parser.parse(markdown).children.map(({ type }) => type)).toEqual(["table", "paragraph"]);
        expect(nodesOf(markdown).filter(({ type }) => type === "tableCell")).toHaveLength(4);
      }),
      RUNS,
    );
  });

  it("fences any text exactly, or safely", () => {
    fc.assert(
      fc.property(hostile, (text) => {
        const exact = text.replace(/[\r\0]/g, "");
        expect(parser.parse(fenced(exact, "suggestion")).children).toMatchObject([
          { lang: "suggestion", value: exact },
        ]);
        expect(liveParts(safeCode(text, "suggestion"))).toEqual([]);
      }),
      { ...RUNS, numRuns: 100 },
    );
  });

  it.each([
    "Use `Vec<T>` when a < b && b <= c, as **agreed**.",
    "Write to ops@example.com about `@scope/pkg` or lodash@4.",
    "See https://example.com/a_b?c=1&d=2#part (twice).",
    "C# and F# cost $5; C:\\Users is 100% fine.",
    "缓存在五分钟后过期。👩‍💻",
  ])("leaves %j as it is", (text) => {
    expect([safeMarkdown(text), safeInline(text)]).toEqual([text, text]);
  });

  it.each([
    "Vec<T> and a[0]",
    "ask @someone about #12",
    "a \\ b | c `",
    "&lt; is <",
    "# not a heading",
    "1. not a list",
  ])("shows %j as it was written", (text) => expect(rendered(safeInline(text))).toBe(text));

  it("keeps lists and code, closes a fence, and shows where a link leads", () => {
    expect(safeMarkdown("- [docs](https://a.example)\n\n```ts\nf<T>(@x)")).toBe(
      "- docs (https://a.example)\n\n```ts\nf<T>(@x)\n```\n",
    );
    expect(codeSpan("a `b`")).toBe("`` a `b` ``");
    expect(rendered(codeSpan("a_b_ | *c*"))).toBe("a_b_ | *c*");
  });

  it("strips escape sequences and spells out the invisible for a terminal", () => {
    const text = "\x1B[2J\x1B]8;;https://a.example\x07a\x1B]8;;\x07\rb\bc\u202E\x9B1m";
    expect(safeTerminal(text)).toBe("a\nb⟦U+0008⟧c⟦U+202E⟧");
  });
});

describe("secrets", () => {
  it.each([
    [`use ${TOKEN}.`, "use [redacted]."],
    [`use ghs_4242_eyJ${"hb-G".repeat(5)}.eyJ${"pc_3".repeat(9)}.${"s1-_".repeat(20)}.`, "use [redacted]."],
    [`sk-ant-api03-${"x".repeat(30)}`, "[redacted]"],
    [`AKIA${"B7".repeat(8)}`, "[redacted]"],
    ["redis://:hunter22@cache:6379", "redis://:[redacted]@cache:6379"],
    [`API_KEY="${"k9".repeat(12)}"`, 'API_KEY="[redacted]"'],
    [
      `a\n-----BEGIN RSA PRIVATE KEY-----\n${"MIIE".repeat(16)}\nab==\n-----END RSA PRIVATE KEY-----\nb`,
      "a\n[redacted]\n\n\n\nb",
    ],
  ])("redacts secret %#, keeping the lines", (text, expected) => {
    expect(redactSecrets(text)).toBe(expected);
  });

  it.each([
    "commit 787e0e906662501130dccbb1c907c873367470c6",
    "postgres://user:password@db and https://host:8080/a@b",
    "const secret = process.env.WEBHOOK_SECRET_V2;",
    "Authorization: Bearer <token>; a task-list-of-many-many-many-many-words",
  ])("leaves %j", (text) => expect(redactSecrets(text)).toBe(text));

  it("redacts on every way out, and before clipping", () => {
    for (const print of [safeMarkdown, safeInline, safeTerminal, codeSpan, safeCode]) {
      expect(print(`\`${TOKEN.replace("_", "_\x1B[0m")}\``)).not.toContain("a1a1");
    }
    expect(clip(`key ${TOKEN} and more`, 20)).not.toContain("a1a1");
  });

  it("clips between characters", () => {
    expect([clip("abc", 3), clip("abcd", 3), clip("a😀b", 3)]).toEqual(["abc", "ab…", "a…"]);
  });
});

describe("fitting blocks", () => {
  const block = (priority: Block["priority"], name: string): Block => ({
    priority,
    text: name.padEnd(200, "."),
    brief: name.padEnd(60, "!"),
  });
  const blocks = [block("blocker", "B"), block("detail", "D"), block("detail", "E"), block("control", "C")];
  const summary = (maxBytes: number) =>
    fitBlocks(blocks, maxBytes).map((page) =>
      page
        .replace(/([.!])\1+/g, "$1")
        .split("\n\n")
        .join(" "),
    );

  it.each([
    [806, ["B. D. E. C."]],
    [805, ["B. D. E! C. _Items were trimmed to fit: 1 shortened._"]],
    [530, ["B. D! C. _Items were trimmed to fit: 1 shortened, 1 left out._"]],
    [400, ["B! C. _Items were trimmed to fit: 1 shortened, 2 left out._"]],
    [200, ["B! C! _Items were trimmed to fit: 2 shortened, 2 left out._"]],
    [120, ["B!", "C! _Items were trimmed to fit: 2 shortened, 2 left out._"]],
  ])("trims in order to fit %i bytes", (maxBytes, pages) => expect(summary(maxBytes)).toEqual(pages));

  it("never passes the limit or loses a control or a blocker", () => {
    const priority = fc.constantFrom<Block["priority"]>("control", "blocker", "detail");
    fc.assert(
      fc.property(
        fc.array(fc.tuple(priority, fc.nat(150), fc.boolean())),
        fc.integer({ min: 80, max: 900 }),
        (specs, maxBytes) => {
          const given = specs.map(([priority, size, hasBrief], id) => ({
            priority,
            text: `(${id}) ${"中".repeat(size)}`,
            brief: hasBrief ? `(${id})` : undefined,
          }));
          const pages = fitBlocks(given, maxBytes);
          expect(pages.filter((page) => Buffer.byteLength(page) > maxBytes)).toEqual([]);
          expect(
            given.filter(({ priority }, id) => priority !== "detail" && !pages.join().includes(`(${id})`)),
          ).toEqual([]);
        },
      ),
      RUNS,
    );
  });

  it("keeps code inert when one block has to be split", () => {
    const text = safeMarkdown(`\`${"@user ".repeat(40)}\`\n\`\`\`\n${"<img> @user\n".repeat(40)}`);
    const pages = fitBlocks([{ priority: "blocker", text }], 100);
    expect(pages.flatMap(liveParts)).toEqual([]);
    expect(pages.join().match(/@user/g)).toHaveLength(80);
  });
});
