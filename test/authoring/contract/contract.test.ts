import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { classesOf, percentages } from "../../../src/authoring/contract/classes.ts";
import { contract } from "../../../src/authoring/contract/contract.ts";
import { type Authoring, answering, startAuthoring } from "../../support/authoring.ts";
import type { Overrides } from "../../support/overriding.ts";
import { EXAMPLES, scriptedContract, statement } from "../../support/scripted-contract.ts";

const PATH = "contract_shipping-fees.md";
const INLINE = { text: EXAMPLES };
const AGENTS = ["rules", "constraints", "generalisation", "gaps", "states"];
const SETTLING = "GET /shipping?total=60 -> 200 {fee: 0}";

function start(overrides: Overrides = {}, options: Parameters<typeof startAuthoring>[2] = {}) {
  return startAuthoring(contract, scriptedContract(overrides), options);
}

function sent(host: Authoring, stage: string) {
  return host.api.requests.filter(({ name }) => name === `contract/${stage}`);
}

function part(host: Authoring, heading: string) {
  return (
    host.workTree
      .get(PATH)
      ?.split(/^## /m)
      .find((section) => section.startsWith(heading)) ?? ""
  );
}

describe("from examples to a draft", () => {
  test("code classifies the rules, tags the draft and counts the shares, across a restart at each gate", async () => {
    const host = await start();
    expect(await host.complete(INLINE)).toBeUndefined();

    expect(host.api.requests).toHaveLength(5);
    expect(host.gates[0].notes).toEqual(
      expect.arrayContaining([
        "3 examples (API call: 2, error case: 1)",
        "Domain: A shop's fees.",
        "Pattern: Fees fall.",
      ]),
    );
    expect(host.gates[0].estimateUsd).toBeGreaterThan(0);
    expect(host.output().summary.match(/(?<=^- )\w+/gm)).toEqual(["X1", "G1", "U2"]);
    expect(host.workTree.get(PATH)?.match(/^## .*/m)?.[0]).toBe("## Draft Specification");
    expect(host.output().outcome).toBe("success");

    expect(part(host, "Consensus")).toContain(
      "| R1 | A small order SHALL pay 5. | Observed: example 1 | 3 of 3: rule extraction (A1), constraint mining (B1), generalisation (C1) |",
    );
    expect(part(host, "Contested")).toMatch(
      /free from 80.*1 of 3.*free from 50.*2 of 3.*settle it:\*\* GET \/shipping\?total=60/s,
    );
    expect(part(host, "Unique or Partial")).toMatch(/MUST NOT be negative.*2 of 3.*only generalisation found.*1 of 3/s);
    expect(part(host, "Gaps")).toMatch(/Which currency is a total in.*A total in euros.*rule extraction \(A4\)/);
    const draft = part(host, "Draft Specification");
    expect(
      [...part(host, "How the Draft").matchAll(/\| (\d+) \| (\d+)% \|/g)].map(
        ([, count, share]) => `${count} ${share}`,
      ),
    ).toEqual(["1 20", "1 20", "2 40", "1 20"]);
    expect(draft).toMatch(
      /### Fees\n\n- \*\*R1\*\* A small.*\*\*X1\*\* \[AMBIGUOUS\].*\*\*G1\*\* \[UNSPECIFIED\].*### Validation\n\n- \*\*U1\*\* \[UNVERIFIED\]/s,
    );
    expect(part(host, "Each Agent")).toContain("> The fragment of constraints SHALL stand.");
  });

  test.each([2, 5])("%i agents work at once, each by its own method and blind to the others", async (count) => {
    let arrived = 0;
    let release = () => {};
    const everyone = new Promise<undefined>((resolve) => {
      release = () => resolve(undefined);
    });
    function waitForTheOthers() {
      if (++arrived >= count) release();
      return everyone;
    }
    const host = await start(Object.fromEntries(AGENTS.map((name) => [`contract/${name}`, waitForTheOthers])));
    await host.attempt({ ...INLINE, words: [`${count}`] }, { reply: answering({ "What should happen": SETTLING }) });

    const requests = AGENTS.map((name) => sent(host, name));
    expect(requests.map(({ length }) => length)).toEqual(AGENTS.map((_, index) => (index < count ? 2 : 0)));
    expect(new Set(requests.flat().map(({ prompt }) => prompt)).size).toBe(count);
    for (const { body } of requests.flat()) {
      expect(JSON.stringify(body)).not.toMatch(/small order|free from|that only|Which currency|fragment of|Fees fall/);
    }
  });

  test("a citation of no real example is dropped, and a rule left with none is Assumed", async () => {
    const rules = [statement("Half real.", [0, 2, 2, 9]), statement("Not real.", [4])];
    const host = await start({ "contract/rules": { rules } });
    await host.attempt(INLINE);
    expect(part(host, "Each Agent")).toMatch(/Half real\. \| Observed: example 2 \|.*\n.*Not real\. \| Assumed \|/);
  });

  test("an agent whose stronger claim stands elsewhere still counts for the weaker rule", async () => {
    const rule = {
      area: "Fees",
      statement: "The weaker rule.",
      items: ["A1"],
      implied_by: ["B2", "C2", "Z1"],
      gaps: [],
    };
    const host = await start({
      "contract/synthesis": { rules: [rule, { ...rule, statement: "Nobody's.", items: [] }] },
    });
    await host.attempt(INLINE);
    expect(part(host, "Consensus")).toMatch(/The weaker rule.*3 of 3.*\(B2\)/);
    expect(part(host, "Contested")).toContain("(B2)");
    expect(host.workTree.get(PATH)).not.toContain("Nobody's.");
  });

  test("a synthesis that sorts next to nothing is asked again, and then stops the run", async () => {
    const host = await start({ "contract/synthesis": { conflicts: [], rules: [] } });
    await expect(host.attempt(INLINE)).rejects.toMatchObject({ kind: "invalid" });
    expect(sent(host, "synthesis")[1].followUp).toContain("A1, A2, A3");
  });

  test("shares add up to 100", () => {
    expect(percentages([7, 1, 4, 3])).toEqual([47, 7, 26, 20]);
    expect(percentages([0, 1, 1, 1])).toEqual([0, 34, 33, 33]);
    expect(percentages([0, 0, 0, 0])).toEqual([0, 0, 0, 0]);
  });

  test("the model's words and name cannot act or escape, and a person's file is kept", async () => {
    const rules = [statement("Ping @someone <img src=x> | cell", [1]), statement("Two.", [1])];
    const host = await start(
      { "contract/classify": { slug: "../../Shipping Fees" }, "contract/rules": { rules } },
      { uncommitted: { [PATH]: "Mine" } },
    );
    await host.complete(INLINE);
    expect([...host.workTree.keys()]).toEqual([PATH, "contract_shipping-fees-2.md"]);
    expect(host.workTree.get(PATH)).toBe("Mine");
    expect(host.output().files[0].content).not.toMatch(/@someone|<img|x> \| cell/);
  });

  test("whatever the synthesis says, each item lands once and its class follows from its agents", () => {
    const inferences = ["A", "B", "C"].map((method) => ({
      method,
      claims: [1, 2].map((number) => ({ ...statement("s", [1]), id: `${method}${number}`, method, kind: "rule" })),
      doubts: [{ id: `${method}3`, method, question: "q", example_to_add: "e" }],
      fragment: "",
    }));
    const all = inferences.flatMap(({ claims, doubts }) => [...claims, ...doubts].map(({ id }) => id));
    const ids = fc.array(fc.constantFrom(...all, "Z9"), { maxLength: 5 });
    const text = fc.constant("t");
    const open = { area: text, question: text, example_to_add: text, gaps: ids };
    const grouping = fc.record({
      conflicts: fc.array(
        fc.record({ ...open, readings: fc.array(fc.record({ statement: text, items: ids }), { maxLength: 3 }) }),
        { maxLength: 2 },
      ),
      rules: fc.array(fc.record({ area: text, statement: text, items: ids, implied_by: ids, gaps: ids }), {
        maxLength: 3,
      }),
      gaps: fc.array(fc.record(open), { maxLength: 2 }),
    });
    fc.assert(
      fc.property(grouping, (groups) => {
        const { consensus, partial, contested, gaps } = classesOf(inferences, groups);
        const claims = [...consensus, ...partial, ...contested.flatMap(({ readings }) => readings)].flatMap(
          (each) => each.claims,
        );
        const doubts = [...consensus, ...partial, ...contested, ...gaps].flatMap((each) => each.doubts);
        expect([...claims, ...doubts].map(({ id }) => id).sort()).toEqual(all);
        const agentsOf = (rule) => new Set(rule.supporting.map(({ id }) => id[0])).size;
        expect(consensus.every((rule) => agentsOf(rule) === 3)).toBe(true);
        expect(partial.every((rule) => [1, 2].includes(agentsOf(rule)))).toBe(true);
        expect(contested.every(({ readings }) => readings.length > 1)).toBe(true);
      }),
      { seed: 5, numRuns: 200 },
    );
  });
});

describe("the closing gate", () => {
  const files = { "cases.txt": EXAMPLES, "more.txt": SETTLING };

  test.each([
    ["typed at once", { "What should happen": SETTLING }, false],
    ["typed when asked", { "What should happen": 1, "should be added": SETTLING }, false],
    ["in another file", { "What should happen": 1, "should be added": "more.txt" }, false],
    ["added to the same file", { "What should happen": 1 }, true],
  ])("runs again with more examples %s", async (_how, answers, edits) => {
    const host = await start({}, { files });
    const answer = answering(answers);
    await host.complete(
      { words: ["2", "cases.txt"] },
      {
        reply(gate) {
          if (edits && gate.title === "More examples") host.workTree.set("cases.txt", `${EXAMPLES}\n${SETTLING}`);
          return answer(gate);
        },
      },
    );
    expect(sent(host, "rules").map(({ text }) => text.match(/^Example \d/gm)?.length)).toEqual([3, 4]);
    expect(part(host, "Examples")).toContain(`**Example 4** (API call)\n\n\`\`\`text\n${SETTLING}`);
    expect(host.clashes).toEqual(new Set());
  });

  test.each([[null], [1]])("ends when it gets %s and no new example", async (answer) => {
    const host = await start({}, { files });
    await host.attempt({ words: ["cases.txt"] }, { reply: answering({ "What should happen": answer }) });
    expect(host.api.requests).toHaveLength(5);
  });

  test("hands replicate the tagged draft and its examples, without the analysis", async () => {
    const host = await start();
    const next = await host.complete(INLINE, { reply: answering({ "What should happen": "replicate" }) });
    expect(next).toMatchObject({ workflow: "replicate", words: [], path: PATH });
    expect(next?.text).toMatch(/^# Shipping fees.*\[AMBIGUOUS\].*total=80/s);
    expect(next?.text).not.toContain("rule extraction");
  });
});

describe("an answer by id", () => {
  const CURRENCY = "Asked: Which currency is a total in? For example: A total in euros\nThe author answered:";

  test.each([
    ["G1: Cents.", `Example 4 (answer)\n${CURRENCY} Cents.`],
    ["g1 = Cents.", `${CURRENCY} Cents.`],
    ["For G1, take cents.", `${CURRENCY} For G1, take cents.`],
    ["G1:\nCents,\nalways.", `${CURRENCY} Cents,\nalways.`],
    ["R2: No; G1: Cents.", "Is this rule right? A total MUST NOT be negative.\nThe author answered: No\n\nExample 5"],
    [
      "X1: the second",
      "Or: Shipping SHALL be free from 50. For example: GET /shipping?total=60\nThe author answered: the second",
    ],
    [`G1: Cents.\n${SETTLING}`, `Example 4 (API call)\n${SETTLING}\n\nExample 5 (answer)\n${CURRENCY} Cents.`],
  ])("%j reaches every agent with its question", async (typed, expected) => {
    const host = await start();
    await host.attempt({ ...INLINE, words: ["2"] }, { reply: answering({ "What should happen": typed }) });
    for (const name of AGENTS.slice(0, 2)) expect(sent(host, name)[1].text).toContain(expected);
  });

  test("can be cited as evidence, and stands in the file through later rounds", async () => {
    const host = await start({ "contract/rules": { rules: [statement("In cents.", [4]), statement("Two.", [1])] } });
    await host.complete(INLINE, { reply: answering({ "What should happen": ["G1: Cents.", "X1: From 50."] }) });
    expect(part(host, "Each Agent")).toContain("| In cents. | Observed: example 4 |");
    expect(part(host, "Examples")).toMatch(
      /Example 4\*\* \(answer\)\n\nWhich currency.*Cents\..*Example 5.*From 50\./s,
    );
  });

  test("may be written into the file of examples", async () => {
    const host = await start({}, { files: { "cases.txt": EXAMPLES, "more.txt": "G1: Cents." } });
    await host.attempt({ words: ["cases.txt"] }, { reply: answering({ "What should happen": "more.txt" }) });
    expect(sent(host, "rules")[1].text).toContain(`${CURRENCY} Cents.`);
  });

  test("to an id that the draft lacks is asked for again, and the others are kept", async () => {
    const host = await start();
    const reply = answering({ "What should happen": "G7: Cents.\nX1: From 50.", "should be added": "G1: Cents." });
    await host.complete(INLINE, { reply });
    expect(host.gates.map(({ title }) => title)).toContain("The draft has no G7");
    expect(sent(host, "rules")[1].text).toMatch(/answered: From 50\..*answered: Cents\./s);
    expect(sent(host, "rules")[1].text).not.toContain("G7");
  });

  test("is not read into an example that uses such a name", async () => {
    const host = await start();
    await host.attempt(
      { text: `${EXAMPLES}\nroom R1 -> 200` },
      { reply: answering({ "What should happen": "book R1 twice -> 409" }) },
    );
    expect(sent(host, "rules")[1].text).toContain("Example 5 (error case)\nbook R1 twice -> 409");
  });
});

describe("input", () => {
  test("an example is shown and kept byte for byte", async () => {
    const example = `  render("a  *b*\t<!-- c -->") -> "\`\`\`${"x".repeat(120)}"  `;
    const host = await start();
    await host.attempt({ text: `${example}\n${EXAMPLES}` });
    expect(host.gates[0].notes[1]).toBe(`Example 1: \`\`\`\`${example}\`\`\`\``);
    expect(part(host, "Examples")).toContain(`\n\`\`\`\`text\n${example}\n\`\`\`\`\n`);
  });

  test("the gate's warnings are kept in the file, the summary and what is handed on", async () => {
    const host = await start({ "contract/classify": { warnings: [{ lines: [2, 4], text: "They disagree." }] } });
    const next = await host.complete(
      { text: `Fees\n${EXAMPLES}` },
      { reply: answering({ "What should happen": "replicate" }) },
    );
    for (const text of [host.gates[0].notes.join(), part(host, "# Contract"), host.output().summary, next?.text])
      expect(text).toContain("They disagree. (examples 1, 3)");
    expect(part(host, "Examples")).toContain("Fees fall.");
  });

  test("a count out of range gets the usage", async () => {
    const host = await start();
    for (const count of ["1", "6", "2.5", "-3"])
      await expect(host.attempt({ ...INLINE, words: [count] })).rejects.toThrow(
        /from 2 to 5.*\nUsage: preflight contract/,
      );
  });

  test("examples with slashes on one line are no path, and are cut out in the person's own words", async () => {
    const place = { first_line: 1, last_line: 1, kind: "API call" };
    const host = await start({
      "contract/classify": ({ followUp }) => ({
        json: {
          ...{ title: "t", slug: "t", domain: "d", patterns: [], warnings: [] },
          examples: ["/a/1 -> 200", followUp ? "../b -> 404" : "reworded"].map((part) => ({ ...place, part })),
        },
      }),
    });
    await host.attempt({ words: ["/a/1 -> 200, ../b -> 404"] }, { reply: () => undefined });
    expect(host.gates[0].notes.slice(1, 3)).toEqual(["Example 1: `/a/1 -> 200`", "Example 2: `../b -> 404`"]);
  });

  test("text around the examples, and a correction at the first gate, reach every agent", async () => {
    const host = await start();
    await host.attempt(
      { text: `All prices include tax.\n${EXAMPLES}` },
      { reply: answering({ "Is this what": "Totals are in cents." }) },
    );
    for (const name of AGENTS.slice(0, 3))
      expect(sent(host, name)[0].text).toMatch(/include tax\..*Totals are in cents\./s);
  });

  test.each([[""], ["Just some prose."]])(
    "with the input %j it asks for examples, then gives the usage",
    async (text) => {
      const host = await start();
      await expect(host.complete({ text })).rejects.toThrow(/no examples.*\nUsage/);
      await host.complete({ text }, { id: "again", reply: answering({ "Which examples": EXAMPLES }) });
      expect(host.workTree.has(PATH)).toBe(true);
    },
  );
});

describe("failed agents", () => {
  const refuse = () => ({ refusal: true as const });

  test("one is named, and the classes count those that finished", async () => {
    const host = await start({ "contract/constraints": refuse });
    await host.complete(INLINE);
    expect(sent(host, "constraints").map(({ model }) => model)).toEqual(["claude-sonnet-5-5", "claude-opus-5-5"]);
    expect(host.output()).toMatchObject({
      outcome: "partial",
      summary: expect.stringContaining("The constraint mining agent failed"),
    });
    expect(part(host, "Consensus")).toContain("2 of 2");
  });

  test("with fewer than two the run stops, and resumes without paying for the one that finished", async () => {
    const host = await start({ "contract/rules": refuse, "contract/constraints": refuse });
    await expect(host.attempt(INLINE)).rejects.toThrow(/1 of 3 agents finished.*rule extraction.*constraint mining/);
    host.api.script = scriptedContract();
    await host.attempt(INLINE);
    expect(sent(host, "generalisation")).toHaveLength(1);
    expect(part(host, "Consensus")).toContain("3 of 3");
  });
});
