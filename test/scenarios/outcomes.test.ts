import { describe, expect } from "vitest";
import { suggestionIn } from "../support/github/markdown.ts";
import { board, PATH, result, threadOf, ungated } from "../support/scenario.ts";

const OPEN = "Old files are removed at some point.";
const [WEEK, YEAR] = ["Old files are removed after a week.", "Old files are removed after a year."];
const TEXT = `# Exports\n\nAn export holds 100 rows at most.\n\nThe 200 rows go into one file. It is zipped.\n\n${OPEN}\n`;
const files = { [PATH]: TEXT };

const options = [
  { label: "A week", record: WEEK },
  { label: "A year", record: YEAR },
];
// Whatever the model then says of the card, code sees that the document records it.
const withCard = {
  panel: { cards: [{ question: "How long are files kept?", quote: OPEN, options }], rulings: { D1: "open" } },
};

describe("a ticked card", () => {
  ungated("offers its sentence, and one click puts it into the document", withCard, async ({ reviewed, after }) => {
    const pull = await reviewed({ files });
    expect([result(pull), pull.threads]).toEqual(["action_required", []]);
    await after(pull.tick("author", "A week"));
    expect(result(pull)).toBe("success");
    expect(suggestionIn(threadOf(pull, "D1.A").body)).toEqual([WEEK]);

    await after(pull.applySuggestion(threadOf(pull, "D1.A")));
    expect([result(pull), threadOf(pull, "D1.A").resolved]).toEqual(["success", true]);
    expect(board(pull, "cards")).toContain("The document records it.");
  });

  ungated("withdraws the offer when the choice changes", withCard, async ({ reviewed, after }) => {
    const pull = await reviewed({ files });
    await after(pull.tick("author", "A week"));
    await after(pull.tick("author", "A year"));
    expect(pull.threads.map(({ body, resolved }) => [suggestionIn(body), resolved])).toEqual([
      [[WEEK], true],
      [[YEAR], false],
    ]);
  });

  ungated("is put into the document by one apply", withCard, async ({ reviewed, after }) => {
    const pull = await reviewed({ files });
    await after(pull.comment("author", "/preflight answer D1=B"));
    await after(pull.comment("author", "/preflight apply decisions"));
    expect(pull.file(PATH)).toContain(TEXT.replace(OPEN, YEAR));
    expect([result(pull), threadOf(pull, "D1.B").resolved]).toEqual(["success", true]);
  });
});

ungated(
  "a slip and an unconfirmed finding stand on their lines, block nothing, and are not repeated in the summary",
  {
    panel: {
      findings: [
        {
          severity: "slip",
          role: "reader",
          title: "The limit is 100.",
          quote: "The 200 rows",
          suggestion: "The 100 rows",
        },
        {
          title: "Zip needs a library",
          evidence: "The runtime has none.",
          quote: "It is zipped.",
          evidence_source: "reasoning",
        },
      ],
    },
  },
  async ({ reviewed }) => {
    const pull = await reviewed({ files });
    expect(result(pull)).toBe("success");
    expect(suggestionIn(threadOf(pull, "F1").body)).toEqual(["The 100 rows go into one file. It is zipped."]);
    expect(threadOf(pull, "F2").body).toMatch(/Unconfirmed.*The runtime has none.*Does not block/s);
    expect(board(pull, "summary")).not.toContain("The runtime has none.");
  },
);
