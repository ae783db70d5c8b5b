import { describe, expect, it } from "vitest";
import { review as reviewDocument } from "../../src/review/review.ts";
import { openPastCosts } from "../../src/run/past-costs.ts";
import { SCOPE } from "../support/harness.ts";
import { historyOf } from "../support/history.ts";
import { answering, RETRY, SPEC, spec, startReviewing } from "../support/reviewing.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

const findings = [{ title: "Retries never stop", quote: RETRY }];
const ASSUMED = { lowUsd: 1, highUsd: 3 };
const numbered = (n: number) => ({ document: spec(`${SPEC}\nThis is proposal ${n}.\n`) });

/** A panel that thinks for `outputTokens`, and first reads a file `toolTurns` times where it may. */
async function startThinking(outputTokens: number, toolTurns: number) {
  const panel = scriptedPanel({ findings });
  const read = { tools: [{ name: "read_file", input: { path: "src/queue.ts" } }], outputTokens: 500 };
  const instead = (request) =>
    request.tools.length > 0 && request.turn < toolTurns ? read : { ...panel(request), outputTokens };
  return startReviewing({ instead }, { files: { "src/queue.ts": "export const retries = Infinity;\n".repeat(180) } });
}

describe("the gate's range", () => {
  it.each([
    [3000, 1],
    [8000, 3],
  ])("holds what is billed for replies of %d tokens after %d tool turns", async (outputTokens, toolTurns) => {
    const { review, gates, api } = await startThinking(outputTokens, toolTurns);
    await review({ document: spec(`${SPEC}\n${"Each event is signed, stored and then sent. ".repeat(500)}`) });
    const { lowUsd, highUsd, pastRuns } = gates[0].estimateRange;
    expect(api.cost().totalUsd).toBeGreaterThan(lowUsd);
    expect(api.cost().totalUsd).toBeLessThan(highUsd);
    expect(pastRuns).toBe(0);
  });

  it("allows for research only where it may run, and warns when the budget is within it", async () => {
    const { run, gates } = await startReviewing();
    for (const config of [{}, { research: false }, { budget_usd: 1 }]) {
      const options = { id: JSON.stringify(config), config, reply: () => undefined };
      await run((context) => reviewDocument(context, { document: spec() }), options);
    }
    expect(gates[1].estimateRange.highUsd).toBeLessThan(gates[0].estimateRange.highUsd - 0.03);
    expect(gates.map(({ notes }) => notes.join().includes("may reach budget_usd"))).toEqual([false, false, true]);
  });

  it("closes in on what this repository's finished reviews cost, and leaves an open gate as it was", async () => {
    const { review, gates, spent, untilGate } = await startThinking(20, 0);
    const waiting = await untilGate();
    for (const n of [1, 2, 3, 4]) await review(numbered(n), { id: `r${n}` });
    const [first, , , learnt] = gates.slice(1).map(({ estimateRange }) => estimateRange);
    const cost = await spent("r4");
    expect(cost).toBeLessThan(first.lowUsd);
    expect([learnt.pastRuns, learnt.lowUsd < cost, cost < learnt.highUsd]).toEqual([3, true, true]);
    expect(learnt.highUsd).toBeLessThan(2 * cost);
    expect(await untilGate()).toEqual(waiting);

    await review(numbered(5), { id: "elsewhere", scope: "1/2" });
    expect(gates.at(-1).estimateRange.pastRuns).toBe(0);
  });

  it("learns nothing from a review that is unfinished, and nothing new from a replay", async () => {
    const scene = { instead: answering("expert/security", { malformed: "{" }) };
    const { review, gates } = await startReviewing(scene);
    await review({}, { id: "a" });
    scene.instead = undefined;
    for (const id of ["b", "c", "d"]) await review({}, { id });
    expect(gates.map(({ estimateRange }) => estimateRange.pastRuns)).toEqual([0, 0, 1, 1]);
  });

  it("is widened by the first runs, and is not set by one odd run among many", async () => {
    const costs = openPastCosts((await startReviewing()).store, SCOPE);
    await costs.note("odd", ASSUMED, 10);
    expect(await costs.correct(ASSUMED)).toEqual({ lowUsd: 1, highUsd: 12, pastRuns: 1 });
    for (let n = 0; n < 9; n++) await costs.note(`${n}`, ASSUMED, 1.2);
    expect(await costs.correct({ lowUsd: 2, highUsd: 6 })).toEqual({ lowUsd: 2, highUsd: 2.88, pastRuns: 10 });
  });
});

describe("a document that cannot fit its budget", () => {
  const LONG = `${SPEC}\n${"Each event is signed, stored and then sent.\n\n".repeat(1200)}`;

  it("is told so before anything is spent, and is reviewed once the budget is raised", async () => {
    const { review, api } = await startReviewing();
    await expect(review({ document: spec(LONG) }, { config: { budget_usd: 0.35 } })).rejects.toThrow(
      /over-budget.*would cost \$0\.\d\d or more and the budget is \$0\.35, so no model was called/,
    );
    expect(api.requests).toEqual([]);
    expect((await review({}, { id: "short", config: { budget_usd: 0.35 } })).review.complete).toBe(true);
    expect((await review({ document: spec(LONG) })).review.complete).toBe(true);
  });

  it("is told so after an edit too, which needs less", async () => {
    const { review, api } = await startReviewing();
    const earlier = { document: spec(), history: historyOf(await review()) };
    const edited = { document: spec(SPEC.replace("30 days", "90 days")), earlier };
    const sent = api.requests.length;
    await expect(review(edited, { id: "a", config: { budget_usd: 0.01 } })).rejects.toThrow("no model was called");
    expect(api.requests).toHaveLength(sent);
    expect((await review(edited, { id: "b", config: { budget_usd: 0.1 } })).review.complete).toBe(true);
  });
});
