import { expect, it } from "vitest";
import { runAuthoring } from "../../src/authoring/run-workflow.ts";
import { answerQuestion } from "../../src/review/answer-question.ts";
import { startAuthoring } from "../support/authoring.ts";
import { runWorkflow } from "../support/harness.ts";
import { inOrder, type MessagesRequest } from "../support/messages/script.ts";
import { reviewed } from "../support/reviewing.ts";
import { scriptedSpec } from "../support/scripted-spec.ts";

const NOTICE = "claude-sonnet-5-5 declined to answer (cyber), so claude-opus-5-5 took over";

function declining(...names: string[]) {
  return ({ name, model }: MessagesRequest) =>
    names.includes(name) && model.includes("sonnet") ? ({ refusal: "cyber" } as const) : undefined;
}

it("a review names the calls that another model took, and seats the model that answered", async () => {
  const { complete, warnings, panel } = await reviewed({ instead: declining("review/brief", "review/expert/reader") });
  expect([complete, warnings]).toEqual([true, [`${NOTICE}: review/brief, review/expert/reader.`]]);
  expect(panel[0]).toMatchObject({ role: "reader", tier: "standard", model: "claude-opus-5-5" });
});

it("so does an answer to a question", async () => {
  const script = inOrder({ refusal: "cyber" }, { json: { answer: "Yes." } });
  const { value } = await runWorkflow(script, (context) =>
    answerQuestion(context, { question: "Is it?", documents: [] }),
  );
  expect(value).toBe(`Yes.\n\n${NOTICE}: review/answer.`);
});

it("so does a workflow's summary", async () => {
  const sound = scriptedSpec();
  const host = await startAuthoring(
    runAuthoring,
    (request, closed) => declining("spec/qa")(request) ?? sound(request, closed),
  );
  await host.complete({ words: ["--quick", "Let users create API tokens."] });
  expect(host.output().summary).toContain(`${NOTICE}: spec/qa.`);
});
