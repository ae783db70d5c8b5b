import { expect, test } from "vitest";
import { readWithoutBase64 } from "../../src/document/embedded.ts";
import { locateQuote } from "../../src/document/quote.ts";
import { suggestedLines } from "../../src/document/suggestion.ts";
import { formatOf } from "../../src/proposal/picture-format.ts";
import { loadPictures } from "../../src/proposal/pictures.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { png } from "../support/pictures.ts";

const load = (text: string, files: Record<string, Uint8Array | string> = {}, path = "docs/a.md") =>
  loadPictures(memorySnapshot(files), [readWithoutBase64(path, text)]);

test.each([
  ["docs/a.md", "![Flow](img/f.png 'title')"],
  ["docs/a.md", '<img width="3" src="/docs/img/f.png">'],
  ["docs/a.md", "![Flow][f]\n\n[f]: img/f.png"],
  ["docs/a.rst", ".. figure:: img/f.png"],
  ["docs/a.adoc", "image::img/f.png[Flow]"],
])("%s shows a picture with %j", async (path, text) => {
  const { shown, notes } = await load(`${text}\n\n${text}\n`, { "docs/img/f.png": png() }, path);
  expect([shown.map(({ name }) => name), notes]).toEqual([["docs/img/f.png"], []]);
});

test.each([
  ["https://example.com/f.png", "outside the repository"],
  ["../../f.png", "outside the repository"],
  ["gone.png", "not in the commit"],
  ["cut.png", "broken"],
  ["drawing.svg", "not a PNG, JPEG, GIF or WebP"],
  ["heavy.png", "the limit is 3.5 MB"],
  ["wide.png", "8000 pixels"],
  ["data:image/png;base64,AAAA", "broken"],
])("%s is named as not read: %s", async (target, why) => {
  const files = {
    "docs/cut.png": png().subarray(0, 100),
    "docs/drawing.svg": "<svg xmlns='http://www.w3.org/2000/svg'></svg>",
    "docs/heavy.png": Buffer.alloc(4 * 1024 * 1024),
    "docs/wide.png": png({ width: 8001 }),
  };
  expect(await load(`![Flow](${target})\n`, files)).toEqual({ shown: [], notes: [expect.stringContaining(why)] });
});

test("the ninth picture is named, and one in a code block is no picture", async () => {
  const names = Array.from({ length: 9 }, (_, n) => `p${n}.png`);
  const text = `\`\`\`\n![](example.png)\n\`\`\`\n\n${names.map((name) => `![](${name})`).join("\n")}\n`;
  const { shown, notes } = await load(text, Object.fromEntries(names.map((name) => [`docs/${name}`, png()])));
  expect(shown).toHaveLength(8);
  expect(notes).toEqual(["The picture docs/p8.png in docs/a.md was not read: the limit is 8 pictures."]);
});

test.each([
  ["image/jpeg", "ffd8ffe000040000ffc0001108001400280300000000000000000000000000ffd9"],
  ["image/gif", `47494638396128001400${"00".repeat(24)}3b`],
  ["image/webp", `524946461a000000574542505650385800000000000000002700001300000000${"00".repeat(2)}`],
])("the size of %s is read from its header", (mediaType, hex) => {
  expect(formatOf(Buffer.from(hex, "hex"))).toEqual({ mediaType, width: 40, height: 20 });
});

test("no suggestion replaces a line that holds a picture", () => {
  const document = readWithoutBase64("a.md", `Old words ![](data:image/png;base64,${png().toString("base64")})\n`);
  const place = locateQuote(document, "Old words");
  expect(place?.line).toBe(1);
  expect(place && suggestedLines(document, place, "New words")).toBeUndefined();
});
