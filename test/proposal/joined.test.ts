import fc from "fast-check";
import { expect, test } from "vitest";
import { readDocument } from "../../src/document/document.ts";
import { locateAll, locateQuote } from "../../src/document/quote.ts";
import { join, joinedChange, partAt, shifted } from "../../src/proposal/joined.ts";

const line = fc.constantFrom("# Title", "", "- an item", "Plain words here.", "```", "key: 值");
const text = fc.tuple(fc.array(line, { maxLength: 6 }), fc.constantFrom("", "\n", "\n\n"));

test("each place in the joined text is the same words in one file", () => {
  fc.assert(
    fc.property(fc.array(text, { minLength: 2, maxLength: 4 }), (texts) => {
      const [first, ...others] = texts.map(([lines, end], n) =>
        readDocument(`${n}.${n % 2 ? "yaml" : "md"}`, [...lines, "The needle"].join("\n") + end),
      );
      const joined = join("folder", [first, ...others]);
      const places = locateAll(joined.document, "The needle");
      expect(places.map((place) => shifted(place, partAt(joined, place.line), -1))).toEqual(
        [first, ...others].map((file) => locateQuote(file, "The needle")),
      );
    }),
    { seed: 12, numRuns: 60 },
  );
});

test("no quote runs from one file into the next", () => {
  const { document } = join("folder", [readDocument("a.md", "It ends here\n"), readDocument("b.md", "and goes on\n")]);
  expect(locateQuote(document, "ends here and goes")).toBeUndefined();
});

test("a change is measured over the whole proposal, on its lines", () => {
  const [long, short] = [
    readDocument("a.md", "One two three four.\n\n".repeat(5)),
    readDocument("b.md", "New file.\n"),
  ];
  const joined = join("folder", [long, short]);
  expect(joinedChange(joined, [long, undefined])).toMatchObject({ kind: "edit", changed: [{ line: 12, endLine: 12 }] });
  expect(joinedChange(joined, [undefined, short]).kind).toBe("rewrite");
  expect(joinedChange(joined, [long, short]).kind).toBe("same");
  expect(joinedChange(joined, [long, short], [short])).toMatchObject({
    kind: "edit",
    diff: "All of b.md:\n-New file.",
  });
});
