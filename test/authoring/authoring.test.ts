import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readInput, takeFlags } from "../../src/authoring/arguments.ts";
import { runAuthoring } from "../../src/authoring/run-workflow.ts";
import { slug } from "../../src/authoring/slug.ts";
import { inDependencyOrder, inWaves } from "../../src/authoring/spec/graph.ts";
import { taskLine } from "../../src/authoring/spec/task-line.ts";
import { startAuthoring } from "../support/authoring.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

const SEEDED = { seed: 11, numRuns: 300 };

describe("arguments", () => {
  const files = { "a b.md": "In a file.", "default.md": "The default.", ".env": "KEY=1", "image.png": "\0\0\0\x01" };

  async function reading() {
    let input: unknown;
    const host = await startAuthoring(
      async (context, request) => {
        input = await readInput(context, request, request.words, "the usage");
        return undefined;
      },
      () => ({ refusal: true }),
      { files },
    );
    return {
      host,
      read: (request: object, id = JSON.stringify(request)) => host.attempt(request, { id }).then(() => input),
    };
  }

  test("an argument is a path only if that file exists, and no input is lost", async () => {
    const { read } = await reading();
    const path = "default.md";
    expect(await read({ words: ["a", "b.md"], path })).toEqual({ path: "a b.md", text: "In a file." });
    expect(await read({ words: ["a b.md"], text: "More." })).toEqual({ path: "a b.md", text: "In a file.\nMore." });
    expect(await read({ words: ["GET /a/b.md"], text: "More.", path })).toEqual({
      path: null,
      text: "GET /a/b.md\nMore.",
    });
    expect(await read({ text: "Handed on.", path })).toEqual({ path, text: "Handed on." });
    expect(await read({ text: " \n", path })).toEqual({ path, text: "The default." });
    expect(await read({ path: "gone.md" })).toBeUndefined();
  });

  test("a mistyped, secret or binary file is refused", async () => {
    const { read } = await reading();
    await expect(read({ words: ["docs/defualt.md"] })).rejects.toThrow("There is no file docs/defualt.md.\nUsage");
    await expect(read({ words: [".env"] })).rejects.toThrow("may hold secrets");
    await expect(read({ words: ["image.png"] })).rejects.toThrow(/binary/);
  });

  test("a run keeps reading a file as it first saw it", async () => {
    const { host, read } = await reading();
    await read({ words: ["default.md"] }, "first");
    host.workTree.set("default.md", "Edited.");
    expect(await read({ words: ["default.md"] }, "first")).toMatchObject({ text: "The default." });
    expect(await read({ words: ["default.md"] }, "second")).toMatchObject({ text: "Edited." });
  });

  test("a flag in the text is text, unless it leads or nearly is one of ours", () => {
    const take = (line: string) => takeFlags(line.split(" "), ["--quick"], "the usage");
    expect(take("add a --verbose flag --quick")).toEqual({
      flags: ["--quick"],
      rest: ["add", "a", "--verbose", "flag"],
    });
    expect(take("-- --quick is slow")).toEqual({ flags: [], rest: ["--quick", "is", "slow"] });
    expect(() => take("login --quik")).toThrow("Did you mean --quick?");
    expect(() => take("--verbose login")).toThrow("There is no option --verbose.");
  });
});

test("a document handed to the panel comes back as its report", async () => {
  const text = "# Contract\n\nThe queue retries for ever.\n";
  const findings = [{ title: "Retries never end", quote: "The queue retries for ever." }];
  const host = await startAuthoring(runAuthoring, scriptedPanel({ findings }));
  expect(await host.complete({ workflow: "review", text, path: "contract.md" })).toBeUndefined();
  expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining("Retries never end") });
});

test("a slug is short lower-case kebab, and its own slug", () => {
  expect(["Café au Lait!", "../../etc", "NUL"].map(slug)).toEqual(["cafe-au-lait", "etc", "nul-1"]);
  expect(slug("结算")).not.toBe(slug("登录"));
  fc.assert(
    fc.property(fc.oneof(fc.string({ maxLength: 120, size: "max" }), fc.string({ unit: "binary" })), (text) => {
      expect(slug(text)).toMatch(/^(?=.{1,48}$)[a-z0-9]+(-[a-z0-9]+)*$/);
      expect(slug(slug(text))).toBe(slug(text));
    }),
    SEEDED,
  );
});

test("any graph comes out in order, and each dependency is kept or reported", () => {
  const ids = ["a", "b", "c", "d", "e"];
  const needs = fc.uniqueArray(fc.constantFrom(...ids, "known", "ghost"), { maxLength: 3 });
  fc.assert(
    fc.property(fc.tuple(...ids.map((id) => fc.record({ id: fc.constant(id), dependsOn: needs }))), (nodes) => {
      const { ordered, faults } = inDependencyOrder(nodes, new Set(["known"]));
      const waves = inWaves(ordered);
      const waveOf = (id: string) => waves.findIndex((wave) => wave.some((node) => node.id === id));
      expect(ordered.map(({ id }) => id).sort()).toEqual(ids);
      for (const [place, { id, dependsOn }] of ordered.entries()) {
        expect(["known", ...ordered.slice(0, place).map((node) => node.id)]).toEqual(
          expect.arrayContaining([...dependsOn]),
        );
        expect(dependsOn.every((needed) => waveOf(needed) < waveOf(id))).toBe(true);
        const dropped = faults.filter((fault) => fault.id === id).map(({ dependency }) => dependency);
        expect([...dependsOn, ...dropped].sort()).toEqual(nodes.find((node) => node.id === id)?.dependsOn.toSorted());
      }
    }),
    SEEDED,
  );
});

test("a task's line is one safe line that gained no backslash", () => {
  const piece = fc.constantFrom(
    ..."`[]<>|*_#@&~!() \n.",
    "a",
    "12",
    "```",
    "~~~",
    "http://x.example",
    "<!--",
    "## Acceptance Criteria",
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const line = taskLine(pieces.join(""));
      expect(line).not.toMatch(/[\n\\]|## Acceptance Criteria/);
      expect(line.replace(/(`+).*?[^`]\1(?!`)/g, "")).not.toMatch(/<\w|<!|\[/);
    }),
    SEEDED,
  );
});
