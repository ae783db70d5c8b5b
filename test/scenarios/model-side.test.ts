import { expect } from "vitest";
import { board, PATH, result, SPEC, scenario } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

scenario(
  "a call that one model declines is taken by another, and the summary says so",
  { config: "gate: never" },
  async ({ open, api, panel }) => {
    api.script = (request) =>
      request.name === "review/expert/security" && request.model.includes("sonnet")
        ? { refusal: "cyber" }
        : scriptedPanel(panel)(request);
    const pull = await open();
    expect(result(pull)).toBe("success");
    expect(board(pull, "summary")).toContain(
      "claude-sonnet-5-5 declined to answer (cyber), so claude-opus-5-5 took over: review/expert/security",
    );
  },
);

scenario("the gate gives one range for all the documents that Start would send on", {}, async ({ open }) => {
  const range = (text: string) => /Estimated cost with (.*): \$([\d.]+) to \$([\d.]+)\. /.exec(text)?.slice(1) ?? [];
  const [, low, high] = range(board(await open(), "gate"));
  const files = { [PATH]: SPEC, "docs/specs/imports.md": SPEC.replace("Order exports", "Order imports") };
  const gate = board(await open({ files }), "gate");
  const [what, bothLow, bothHigh] = range(gate);
  expect([what, gate.match(/Estimated cost/g)?.length]).toEqual(["all 2 proposed panels", 1]);
  expect(Number(bothLow)).toBeCloseTo(2 * Number(low), 1);
  expect(Number(bothHigh)).toBeCloseTo(2 * Number(high), 1);
});
