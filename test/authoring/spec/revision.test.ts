import { expect, test } from "vitest";
import { type Authoring, answering } from "../../support/authoring.ts";
import { question, SPEC_REPLIES } from "../../support/scripted-spec.ts";
import { DEEP, file, NO_TASKS, QUICK, sent, start } from "./drive.ts";

const QA_REVISED = {
  "spec/qa/revision": {
    revision: {
      ...SPEC_REPLIES["spec/qa"],
      edge_cases: [{ given: "An old link", expected: "201" }],
      summary: "Links last for ever.",
    },
  },
};

function overruling() {
  return answering({ "How long": "They never expire", ...NO_TASKS });
}

function revisers(host: Authoring) {
  return host.api.requests.flatMap(({ name }) => /^spec\/(\w+)\/revision/.exec(name)?.[1] ?? []).sort();
}

test("an overruled recommendation rewrites the analysis that assumed it, though the question did not name it", async () => {
  const host = await start(QA_REVISED);
  await host.complete(QUICK, { reply: overruling() });

  expect(revisers(host)).toEqual(["pm", "qa", "tech", "ux"]);
  expect(sent(host, "spec/qa/revision")[0].text).toMatch(/An expired link.*new decisions\nQ: How long.*never expire/s);
  expect(file(host, "spec/QA.md")).toMatch(/Links last for ever.*\| An old link \| 201 \|.*Is a load test needed/s);
  for (const text of [file(host, "spec/QA.md"), file(host, "spec/OVERVIEW.md"), sent(host, "spec/breakdown")[0].text]) {
    expect(text).toContain("Links last for ever.");
    expect(text).not.toMatch(/An expired link|The quality summary/);
  }
  expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining("the answers: QA.") });
  expect(host.clashes).toEqual(new Set());
});

test.each([
  ["recommendations that are taken or skipped", QUICK, {}, { "How long": null }, []],
  [
    "a question that was merged into another analyst's",
    QUICK,
    { "spec/ux": { questions: [question("Can members invite?")] }, "spec/merge": { groups: [[1, 2]] } },
    {},
    ["ux"],
  ],
  ["an overruling in Deep", DEEP, {}, { "Where does": 1 }, ["pm", "ux"]],
])("after %s, only those who may have assumed otherwise are asked", async (_case, request, script, answers, asked) => {
  const host = await start(script);
  await host.attempt(request, { reply: answering({ ...answers, ...NO_TASKS }) });
  expect(revisers(host)).toEqual(asked);
});

test.each([
  ["elsewhere", "# Quality", "My own line.\n\n# Quality", /^My own line.*last for ever.*An old link/s, "answers: QA."],
  ["in the same place", "| 410 |", "| 404 |", /last for ever.*An expired link \| 404/s, "against the answers: QA."],
])("an edit made %s at the gate is kept", async (_where, before, after, text, told) => {
  const host = await start(QA_REVISED);
  const answer = overruling();
  await host.complete(QUICK, {
    reply(gate) {
      const edited = file(host, "spec/QA.md").replace(before, after);
      if (gate.title.startsWith("Questions")) host.workTree.set("ai/tasks/spec/QA.md", edited);
      return answer(gate);
    },
  });
  expect(file(host, "spec/QA.md")).toMatch(text);
  expect(host.output().summary).toContain(told);
  expect(host.clashes).toEqual(new Set());
});

test("a revision that fails is named, and the answer is still on record", async () => {
  const host = await start({ "spec/tech/revision": () => ({ refusal: true }) });
  await host.attempt(QUICK, { reply: overruling() });
  expect(host.output()).toMatchObject({ outcome: "partial", summary: expect.stringContaining("of TECH failed") });
  expect(file(host, "spec/TECH.md")).toMatch(/these answers stand.*They never expire/s);
});
