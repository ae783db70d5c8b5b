import fc from "fast-check";
import type { Nodes } from "mdast";
import { remark } from "remark";
import remarkGfm from "remark-gfm";
import { describe, expect, it } from "vitest";
import { decodeText } from "../../src/document/decode.ts";
import { hasDocumentExtension, MAX_DOCUMENT_BYTES, readDocument, sectionAt } from "../../src/document/document.ts";
import { readLinks, scanLinks } from "../../src/document/links.ts";
import { parseWithRemark } from "../../src/document/remark.ts";
import { InputError } from "../../src/text/errors.ts";

const hex = (bytes: string) => Buffer.from(bytes, "hex");
const outline = (path: string, text: string) =>
  readDocument(path, text).headings.map(({ level, title, line }) => `${line} h${level} ${title}`);
const code = (path: string, text: string) => readDocument(path, text).codeBlocks.map((b) => `${b.line}-${b.endLine}`);
const fingerprint = (text: string, path = "a.md") => readDocument(path, text).fingerprint;

describe("decoding", () => {
  const text = "# Café\n\nIt’s “fine” – 5 €.\n";
  const utf16 = Buffer.from(text, "utf16le");

  it.each([
    ["UTF-8", Buffer.from(text), true],
    ["a byte-order mark", Buffer.from(`\uFEFF${text}`), true],
    ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n")), true],
    ["CRLF converted twice", Buffer.from(text.replaceAll("\n", "\r\r\n")), true],
    ["CR alone", Buffer.from(text.replaceAll("\n", "\r")), false],
    ["UTF-16LE", Buffer.concat([hex("fffe"), utf16]), false],
    ["UTF-16BE", Buffer.concat([hex("feff"), Buffer.from(utf16).swap16()]), false],
    ["UTF-16 without a mark", utf16, false],
    ["Windows-1252", Buffer.from("# Caf\xE9\n\nIt\x92s \x93fine\x94 \x96 5 \x80.\n", "latin1"), true],
    ["UTF-8 with one pasted byte", Buffer.concat([Buffer.from(text.slice(0, -3)), hex("802e0a")]), true],
  ])("reads %s", (_, bytes, anchorable) => {
    expect(readDocument("a.md", bytes)).toMatchObject({ text, anchorable, hash: readDocument("a.md", text).hash });
  });

  it.each([
    ["GBK", "2320c9e8bcc6cec4b5b50ad5e2cac7d2bbb8f6b2e2cad4b5c4cec4b5b5a1a3", "# 设计文档\n这是一个测试的文档。"],
    ["Shift JIS", "82b182ea82cd90dd8c7682cc95b68f9182c582b78142", "これは設計の文書です。"],
    ["Windows-1251", "ddf2ee20eeefe8f1e0ede8e520edeee2eee3ee20eff0eef2eeeaeeebe0", "Это описание нового протокола"],
  ])("reads %s", (_, bytes, expected) => {
    expect(decodeText(hex(bytes), "a.md")).toBe(expected);
  });

  it("counts lines as git does when a stray CR stands among LFs", () => {
    expect(readDocument("a.md", "one\rtwo\nthree\nfour\n").lines).toEqual(["one two", "three", "four"]);
  });

  it.each([
    ["an empty file", "", /a\.md is empty/],
    ["white space", "\uFEFF \n\u200B\n", /is empty/],
    ["an image", hex("89504e470d0a1a0a0000000d49484452"), /binary/],
    ["a NUL in text", "a\nb\0c", /line 2 holds a NUL byte/],
    ["zeros", Buffer.alloc(64), /binary/],
    ["a PDF", "%PDF-1.7\n1 0 obj", /binary/],
    ["an LFS pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:1\n", /Git LFS/],
    ["more than the limit", "é".repeat(MAX_DOCUMENT_BYTES / 2 + 1), /limit of 1 MB/],
    ["deep quotes", `a\n\n${">".repeat(20_000)} b`, /more than 100 deep at line 3/],
    ["deep lists", `${"- ".repeat(101)}b`, /more than 100 deep/],
  ])("refuses %s", (_, content, message) => {
    expect(() => readDocument("a.md", content)).toThrow(InputError);
    expect(() => readDocument("a.md", content)).toThrow(message);
  });

  it("knows documents by their extension, in any case", () => {
    expect(["a.MD", "b.Rst", "c.png", "md"].map(hasDocumentExtension)).toEqual([true, true, false, false]);
  });
});

describe("structure", () => {
  it("finds Markdown headings, and none in front matter, code or comments", () => {
    const text = [
      "---\n# a YAML comment\ntitle: x\n---",
      "Title\n=====",
      "````md\n```\n# fenced\n```\n````",
      "    # indented",
      "<!--\n\n# commented\n-->",
      "## Goals ##\n#hashtag",
      '<h3 id="r">Risks</h3>',
    ].join("\n\n");
    expect(outline("a.md", text)).toEqual(["6 h1 Title", "22 h2 Goals", "25 h3 Risks"]);
    expect(code("a.md", text)).toEqual(["9-13", "15-15"]);
    expect([1, 21, 23].map((line) => sectionAt(readDocument("a.md", text), line))).toEqual(["", "Title", "Goals"]);
  });

  it("does not take an opening rule for front matter", () => {
    expect(outline("a.md", "---\n# Title\n\nSome words.\n\n---\n")).toEqual(["2 h1 Title"]);
  });

  it("reads Markdown that is indented inside an MDX component", () => {
    const text = "<Tabs>\n    <Tab>\n    ## Setup\n    ```js\n    a()\n    ```\n    words\n    </Tab>\n</Tabs>";
    expect([outline("a.mdx", text), code("a.mdx", text)]).toEqual([["3 h2 Setup"], ["4-6"]]);
  });

  it("reads reStructuredText", () => {
    const text =
      "PEP: 1\nTitle: x\n\n=====\nTitle\n=====\n\nGoals\n=======\n\nLike so::\n\n  a\n\n  b\n\nMore\n----\n\n.. code-block:: c\n\n   Not\n   ---\n\nEnd\n=======\n";
    expect(outline("a.rst", text)).toEqual(["5 h1 Title", "8 h2 Goals", "17 h3 More", "25 h2 End"]);
    expect(code("a.rst", text)).toEqual(["13-15", "20-23"]);
  });

  it("reads AsciiDoc", () => {
    const text = "= Title\n:toc:\n\n== Goals\n\n[source]\n----\n== no\n----\n\n////\n== no\n////\n\nOld\n~~~\n";
    expect([outline("a.adoc", text), code("a.adoc", text)]).toEqual([
      ["1 h1 Title", "4 h2 Goals", "15 h3 Old"],
      ["7-9"],
    ]);
  });

  it("reads plain text", () => {
    const text = "OVERVIEW\n\nWords.\n\n2.1 Error handling\n\n    code()\n\n1. Do this.\n\nRisks\n-----\n";
    expect(outline("a.txt", text)).toEqual(["1 h1 OVERVIEW", "5 h2 2.1 Error handling", "11 h1 Risks"]);
    expect(code("a.txt", text)).toEqual(["7-7"]);
  });

  it("reads any text in any format, and gives each line to at most one passage", () => {
    const piece = fc.constantFrom(
      ..."a| |\t|\n|\n\n|    |> |- |1. |#|```|---|===|::|.. |<!--|-->|<div>|[a]: b|----".split("|"),
      "|",
    );
    fc.assert(
      fc.property(
        fc.array(piece, { maxLength: 40, size: "max" }),
        fc.constantFrom("md", "mdx", "rst", "adoc", "txt"),
        (pieces, extension) => {
          const { passages, lines } = readDocument(`a.${extension}`, `${pieces.join("")}x`);
          const taken = passages.flatMap(({ line, endLine }) =>
            Array.from({ length: endLine - line + 1 }, (_, at) => line + at),
          );
          expect(taken).toEqual([...new Set(taken)].toSorted((a, b) => a - b));
          expect(lines.filter((text, at) => /\w/.test(text) && !taken.includes(at + 1))).toEqual([]);
        },
      ),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe("the fingerprint", () => {
  it.each([
    ["a paragraph", "one two\nthree.  Four", "one\ntwo three. Four\n\n"],
    ["a list item", "- one two\n  three\n- four", "- one\ntwo three\n- four"],
    ["a quotation", "> one two\n> three", "> one\n> two three"],
    ["a code span", "run `a\nb` now", "run `a b`\nnow"],
    ["Chinese", "缓存在五分钟\n后过期。", "缓存在\n五分钟后过期。"],
    ["reStructuredText", "* one two\n  three", "* one\n  two three", "a.rst"],
    ["AsciiDoc", "* one two\nthree", "* one\ntwo three", "a.adoc"],
  ])("survives rewrapping %s", (_, before, after, path = "a.md") => {
    expect(fingerprint(after, path)).toBe(fingerprint(before, path));
  });

  it.each([
    ["list nesting", "- a\n- b", "- a\n  - b"],
    ["two items made one", "- a\n- b", "- a - b"],
    ["a paragraph leaving its item", "- a\n\n  b", "- a\n\nb"],
    ["a heading taking in a line", "# a\nb", "# a b"],
    ["a heading's level", "a\n===", "a\n---"],
    ["a paragraph break", "a\nb", "a\n\nb"],
    ["a quotation", "> a\n\nb", "> a\nb"],
    ["indentation in code", "```\nif a:\n  b\n```", "```\nif a:\nb\n```"],
    ["a blank line in code", "    a\n\n    b", "    a\n    b"],
    ["trailing space in code", "```\na\n```", "```\na \n```"],
    ["spaces in a code span", "`a  b`", "`a b`"],
    ["table rows", "a | b\n-|-\n1 | 2\n3 | 4", "a | b\n-|-\n1 | 2 3 | 4"],
    ["front matter", "---\na:\n  b: 1\n---\nx", "---\na:\nb: 1\n---\nx"],
    ["an invisible character", "ab", "a\u200Bb"],
    ["a no-break space", "a b", "a\u00A0b"],
    ["an alert", "> [!NOTE]\n> a", "> [!NOTE] a"],
    ["a literal block", "a::\n\n  b\n  c", "a::\n\n  b c", "a.rst"],
    ["a definition list", "a\n  b", "a\nb", "a.rst"],
    ["an AsciiDoc list", "* a\n** b", "* a ** b", "a.adoc"],
    ["columns of plain text", "a    1\nb    2", "a    1 b    2", "a.txt"],
  ])("changes with %s", (_, before, after, path = "a.md") => {
    expect(fingerprint(after, path)).not.toBe(fingerprint(before, path));
  });

  it("is equal only for Markdown that remark reads alike", () => {
    const parser = remark().use(remarkGfm);
    function shape(node: Nodes): unknown {
      if (node.type === "code") return node.value;
      const inside = "children" in node ? node.children.map(shape) : "value" in node && node.value.replace(/\s+/g, " ");
      return [node.type, "depth" in node && node.depth, inside];
    }
    const gap = fc.constantFrom(" ", " ", "\n", "\n", "\n\n", "\n  ", "\n    ", "\n\n  ", "\n\n    ", "\n\t");
    const word = fc.constantFrom("a", "b", "c", "-", "1.", "2.", ">", "#", "---", "===", "~~~", "x|y", "-|-");
    fc.assert(
      fc.property(fc.array(fc.tuple(word, gap), { minLength: 2, maxLength: 7 }), fc.nat(), gap, (words, at, other) => {
        const before = words.flat().join("");
        const after = words
          .flatMap(([text, space], index) => [text, index === at % words.length ? other : space])
          .join("");
        if (before === after || fingerprint(before) !== fingerprint(after)) return;
        expect(shape(parser.parse(after.trimEnd()))).toEqual(shape(parser.parse(before.trimEnd())));
      }),
      { seed: 1, numRuns: 600 },
    );
  });
});

describe("remark", () => {
  it("sees links as GitHub does, once for each content", async () => {
    const document = readDocument("a.md", "# R&amp;D\n\n[a [b] c](#x) `[no](#y)`\n\n<div>\n[raw](#z)\n</div>\n");
    const { links, titles } = await readLinks(document);
    expect(links.map(({ start, end }) => document.text.slice(start, end))).toEqual(["[a [b] c](#x)"]);
    expect(titles).toContain("R&D");
    expect(parseWithRemark(readDocument("b.md", document.text))).toBe(parseWithRemark(document));
  });

  it("gives way to the line-based reader at its deadline, and works again afterwards", async () => {
    const hostile = readDocument("a.md", `[a](#b)\n\n${"*a **a ".repeat(8_000)}${" a** a*".repeat(8_000)}`);
    expect(await parseWithRemark(hostile, 20)).toBeUndefined();
    expect((await readLinks(hostile)).links).toEqual(scanLinks(hostile));
    expect(scanLinks(hostile)).toEqual([{ url: "#b", start: 0, end: 7 }]);
    expect(await parseWithRemark(readDocument("a.md", "# Next"))).toEqual({ links: [], titles: ["Next"] });
  });
});
