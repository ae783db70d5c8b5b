import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { replicate } from "../../../src/authoring/replicate/replicate.ts";
import { revise } from "../../../src/authoring/replicate/revisions.ts";
import { describeScore, ratingOf } from "../../../src/authoring/replicate/score.ts";
import { readDocument } from "../../../src/document/document.ts";
import { locateQuote } from "../../../src/document/quote.ts";
import { recommendedReply } from "../../../src/run/gate.ts";
import { type Authoring, answering, startAuthoring } from "../../support/authoring.ts";
import type { MessagesRequest, Reply, Script } from "../../support/messages/script.ts";
import {
  CLEAR,
  callerOf,
  comparison,
  FIXED,
  LIMITER_SPEC,
  limiterCode,
  SLIDING,
  scriptedReplicate,
  UNCLEAR,
  writing,
} from "../../support/scripted-replicate.ts";

const PATH = "docs/limiter.md";
const FILES = { [PATH]: LIMITER_SPEC };
const REQUEST = { words: [PATH] };
const REPORT = "replicate_limiter.md";
const REVISED = "replicate_limiter_revised.md";

function scripted(except: (request: MessagesRequest) => Reply | undefined = () => undefined): Script {
  return (request, closed) => except(request) ?? scriptedReplicate()(request, closed);
}

function start(script = scripted()) {
  return startAuthoring(replicate, script, { files: FILES });
}

function requestsOf({ api }: Authoring, caller: string) {
  return api.requests.filter((request) => callerOf(request) === caller);
}

function comparing(change: (reply: ReturnType<typeof comparison>) => void) {
  return scripted((request) => {
    if (callerOf(request) !== "compare") return undefined;
    const json = comparison(request);
    change(json);
    return { json };
  });
}

describe("the agents", () => {
  test("get identical requests, and what is committed or edited at the closing gate costs nothing", async () => {
    const host = await start(
      scripted(({ name, turn }) =>
        name.includes("agent-") && turn === 1 ? { tools: [{ name: "list_files", input: {} }] } : undefined,
      ),
    );
    const reply = (gate) => (gate.estimateUsd === null ? undefined : recommendedReply(gate));
    const waiting = await host.attempt(REQUEST, { reply });
    const firsts = host.api.requests.filter(({ name, turn }) => name.includes("agent-") && turn === 0);
    expect(firsts).toHaveLength(3);
    expect(new Set(firsts.map(({ raw }) => raw)).size).toBe(1);
    expect(firsts[0]?.text).toContain(LIMITER_SPEC);

    const paid = host.api.requests.length;
    host.workTree.set(PATH, "# Something else\n");
    const files = { ...FILES, "src/other.ts": "export {};\n" };
    expect(await host.attempt(REQUEST, { reply, files })).toEqual({ ...waiting, status: "waiting" });
    expect(host.api.requests).toHaveLength(paid);
  });

  test("cannot read another's files, or an earlier report on them", async () => {
    let release = () => {};
    const written = new Promise<void>((resolve) => {
      release = resolve;
    });
    const script: Script = async (request, closed) => {
      const caller = callerOf(request);
      if (caller === "agent-1" && request.turn === 1) release();
      if (caller !== "agent-2" || request.turn > 1) return scripted()(request, closed);
      if (request.turn === 1) return scripted()({ ...request, turn: 0 }, closed);
      await written;
      return {
        tools: [
          { name: "read_file", input: { path: "src/limiter.ts" } },
          { name: "read_file", input: { path: "replicate_old.md" } },
          { name: "list_files", input: {} },
          { name: "search", input: { pattern: "agent" } },
        ],
      };
    };
    const reports = { "replicate_old.md": "agent-1 slid", "replicate_old.preflight-2.md": "agent-1 slid" };
    const host = await startAuthoring(replicate, script, { files: { ...FILES, ...reports } });
    await host.attempt(REQUEST);

    const results = requestsOf(host, "agent-2")[1]?.toolResults ?? [];
    expect(results.map(({ isError }) => isError)).toEqual([true, true, false, false]);
    expect(results[2]?.content).toContain(PATH);
    expect(results[2]?.content).not.toMatch(/limiter\.ts|replicate_old/);
    expect(JSON.stringify(requestsOf(host, "agent-2").map(({ body }) => body))).not.toContain("agent-1");
  });

  test("see a refused write as a tool error, and go on", async () => {
    const refused = {
      "../out.ts": "x",
      ".git/config": "x",
      ".github/workflows/ci.yml": "x",
      "big.ts": "x".repeat(3e5),
    };
    const host = await start(
      scripted((request) => (callerOf(request) === "agent-1" && request.turn === 1 ? writing(refused) : undefined)),
    );
    await host.attempt(REQUEST, { config: { budget_usd: 10 } });
    const results = requestsOf(host, "agent-1").at(-1)?.toolResults.slice(2);
    expect(results?.map(({ isError }) => isError)).toEqual([true, true, true, true]);
    expect(host.prototypes.get("agent-1")?.map(({ path }) => path)).toEqual([
      "IMPLEMENTATION_NOTES.md",
      "src/limiter.ts",
    ]);
  });

  test("one that forgot its notes is asked once more, and counts if it then writes them", async () => {
    const host = await start(
      scripted((request) => {
        if (callerOf(request) !== "agent-1") return undefined;
        if (request.turn === 0) return writing({ "src/limiter.ts": limiterCode("agent-1", "sliding") });
        return request.turn === 2 ? writing({ "IMPLEMENTATION_NOTES.md": "None." }) : undefined;
      }),
    );
    await host.attempt(REQUEST);
    expect(requestsOf(host, "agent-1")[2]?.followUp).toContain("There is no IMPLEMENTATION_NOTES.md");
    expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining("3 agents") });
  });

  test.each([
    ["no notes", { "src/limiter.ts": "export {};" }, "There is no IMPLEMENTATION_NOTES.md"],
    ["no code", { "IMPLEMENTATION_NOTES.md": "I would build it so.", "PLAN.md": "A plan", "a.ts": " " }, "No code"],
  ])("one that leaves %s twice is named as failed, and the rest go on", async (_, files, reason) => {
    const host = await start(
      scripted((request) => (callerOf(request) === "agent-3" && request.turn === 0 ? writing(files) : undefined)),
    );
    await host.complete(REQUEST);
    expect(requestsOf(host, "agent-3")).toHaveLength(3);
    expect(host.output().outcome).toBe("partial");
    expect(host.output().summary).toMatch(new RegExp(`agent-3 failed: .*${reason}`));
    expect([...host.prototypes.keys()]).toEqual(["agent-1", "agent-2"]);
  });

  test("with one build left the run stops, and a resume pays only for the failed agent", async () => {
    const host = await start(scripted((request) => (callerOf(request) === "agent-2" ? { refusal: true } : undefined)));
    const request = { words: ["2", PATH] };
    await expect(host.attempt(request)).rejects.toThrow(/1 of 2 agents finished.*agent-2 failed/);
    host.api.script = scripted();
    expect((await host.attempt(request)).status).toBe("done");
    expect(requestsOf(host, "agent-1")).toHaveLength(2);
  });

  test("reaching the budget pauses the run, which goes on with its work kept", async () => {
    const host = await start(async (request, closed) => ({
      ...(await scripted()(request, closed)),
      outputTokens: 20_000,
    }));
    expect((await host.attempt(REQUEST, { config: { budget_usd: 0.9 } })).status).toBe("over-budget");
    expect(host.api.requests.length).toBeGreaterThan(1);
    expect((await host.attempt(REQUEST, { config: { budget_usd: 20 } })).status).toBe("done");
    const calls = host.api.requests.map(({ name, turn }) => `${name} ${turn}`);
    expect(calls).toHaveLength(8);
    expect(new Set(calls).size).toBe(8);
  });
});

describe("the brief", () => {
  test("shows an estimate and only the spec's own words; stopping builds nothing", async () => {
    const lists = { requirements: [UNCLEAR, "Use a sliding window."], interfaces: [], constraints: [] };
    const host = await start(() => ({ json: { title: "Limiter", deliverable: "A module.", ...lists } }));
    await host.attempt(REQUEST, { reply: answering({ "Build from": "No." }) });
    expect(host.gates[0]?.notes).toEqual(["Deliverable: A module.", `Requirements:\n“${UNCLEAR}”`]);
    expect(host.gates[0]?.estimateUsd).toBeGreaterThan(0);
    expect(host.api.requests).toHaveLength(1);
    expect(host.output().summary).toContain("Nothing was built");
  });

  test("bad arguments get the usage before any call", async () => {
    const host = await start();
    for (const words of [[], ["1", PATH], ["6", PATH], ["docs/missing.md"], ["--fast", PATH]]) {
      await expect(host.attempt({ words })).rejects.toThrow("Usage: preflight replicate");
    }
    expect(host.api.requests).toEqual([]);
  });

  test("a document that was handed on is built, and gets no remarks since it is in no file", async () => {
    const host = await start();
    await host.attempt({ text: LIMITER_SPEC, path: "contract_limits.md" });
    expect(host.output()).toMatchObject({
      files: [{ path: "replicate_contract-limits.md" }, { path: "replicate_contract-limits_revised.md" }],
      remarks: [],
    });
  });
});

describe("the report", () => {
  test("locates the spec's words and each agent's code, and remarks on the line", async () => {
    const host = await start(comparing(({ points }) => Object.assign(points[0] ?? {}, { line: 40 })));
    await host.complete({ path: PATH });
    const report = host.workTree.get(REPORT);
    expect(report).toContain("**Ambiguous: 1 of 2 decision points are clear (50%).** Revise the spec");
    expect(report).toContain("| agent-2 | The count resets on the minute. | `src/limiter.ts:2` |");
    expect(report).toContain("### Raised by several agents\n\n- How a client is identified");
    expect(host.output().remarks).toMatchObject([{ path: PATH, line: 3, quote: UNCLEAR, suggestion: SLIDING }]);
    expect(requestsOf(host, "compare")[0]?.text).toContain(limiterCode("agent-2", "fixed"));
    expect(requestsOf(host, "compare")[0]?.text).toContain("Notes of agent-3");
  });

  test("says when its builds are an earlier run's, until an instruction to every agent makes a new sample", async () => {
    const host = await start();
    await host.complete(REQUEST, { id: "first" });
    expect(host.output().summary).not.toContain("replayed");
    const paid = host.api.requests.length;
    await host.attempt(REQUEST, { id: "second" });
    expect(host.api.requests).toHaveLength(paid);
    expect(host.output().summary).toContain("The builds of agent-1, agent-2, agent-3 are replayed from an earlier run");
    await host.attempt(REQUEST, { id: "third", reply: answering({ "Build from": "Second sample." }) });
    expect(host.output().summary).not.toContain("replayed");
    for (const agent of ["agent-1", "agent-2", "agent-3"])
      expect(requestsOf(host, agent).at(-1)?.text).toContain("Second sample.");
  });

  test("a point that only some addressed diverges, and a shared guess is not clear, and is shown and clarified", async () => {
    const host = await start(
      comparing(({ points: [window, status] }) => {
        window?.readings[0]?.builds.push(...(window.readings.pop()?.builds ?? []));
        status?.readings[0]?.builds.pop();
      }),
    );
    await host.attempt(REQUEST);
    expect(host.output().summary).toMatch(
      /Underspecified: 0 of 2[\s\S]*Not addressed\. \(agent-3\)[\s\S]*Guessed alike\n\n- \*\*When does the count/,
    );
    expect(host.output().remarks).toMatchObject([{ line: 3, suggestion: SLIDING }]);
    expect(host.workTree.get(REPORT)).toMatch(
      /## Shared guesses\n\n- \*\*When does.* Impact is high.*Noted by agent-1/,
    );
    expect(host.workTree.get(REPORT)).toContain(`| Replace “${UNCLEAR}” with “${SLIDING}” |`);
  });

  test("an invented quote or file is sent back once, then disclosed and never put on a line", async () => {
    const host = await start(
      comparing(({ points: [window] }) => {
        Object.assign(window ?? {}, { quote: "Windows are fair.", question: "Ask @someone <img src=x>?" });
        Object.assign(window?.readings[1]?.builds[0] ?? {}, { file: "src/made-up.ts" });
      }),
    );
    await host.attempt(REQUEST);
    expect(requestsOf(host, "compare")[1]?.followUp).toContain("the quote is not in the spec");
    expect(host.output().remarks).toEqual([]);
    expect(host.workTree.get(REPORT)).toMatch(/not located in the spec[\s\S]*no such file; unverified/);
    expect(JSON.stringify(host.output())).not.toMatch(/@someone|<img/);
  });

  test("an agent counted on both sides is never scored", async () => {
    const twice = { agent: "agent-1", file: "src/limiter.ts", code: "WINDOW" };
    const host = await start(comparing(({ points }) => points[0]?.readings[1]?.builds.push(twice)));
    await expect(host.attempt(REQUEST)).rejects.toThrow("one agent under two readings");
  });

  test.each([
    [81, 100, "Clear"],
    [4, 5, "Mostly Clear"],
    [3, 5, "Mostly Clear"],
    [59, 100, "Ambiguous"],
    [2, 5, "Ambiguous"],
    [39, 100, "Underspecified"],
    [0, 1, "Underspecified"],
    [0, 0, undefined],
  ])("%i of %i is %s", (clear, total, rating) => {
    expect(ratingOf({ clear, total, grave: 0 })).toBe(rating);
  });

  test("the percentage is never rounded across a boundary", () => {
    expect(describeScore({ clear: 28, total: 47, grave: 0 })).toMatch(/^Ambiguous: .*59\.6%/);
    expect(describeScore({ clear: 33, total: 41, grave: 0 })).toMatch(/^Clear: .*80\.5%/);
    expect(describeScore({ clear: 0, total: 0, grave: 0 })).toMatch(/^No rating/);
  });
});

describe("the recommendation", () => {
  /** Five clear points, and the window as `change` leaves it. */
  function mostlyClear(change: (window: ReturnType<typeof comparison>["points"][number]) => void) {
    return comparing(({ points }) => {
      change(points[0]);
      points.push(...Array(4).fill(points[1]));
    });
  }

  test.each([
    ["divergence", () => {}],
    ["shared guess", ({ readings }) => readings[0].builds.push(...readings.pop().builds)],
  ])("one grave %s caps the rating, and --yes ends with a revision to check", async (_, change) => {
    const host = await start(mostlyClear(change));
    await host.attempt(REQUEST);
    expect(host.output().summary).toContain(
      "**Ambiguous: 5 of 6 decision points are clear (83%), but 1 point of high impact is not.** Revise the spec",
    );
    expect(host.workTree.get(REVISED)).toBe(LIMITER_SPEC.replace(UNCLEAR, SLIDING));
    expect(host.workTree.get(PATH)).toBe(LIMITER_SPEC);
    expect(requestsOf(host, "compare")).toHaveLength(1);
  });

  test("a lesser divergence does not, and it proceeds", async () => {
    const host = await start(mostlyClear((window) => Object.assign(window, { impact: "medium" })));
    await host.attempt(REQUEST);
    expect(host.output().summary).toContain("**Clear: 5 of 6 decision points are clear (83%).** It can be built from");
    expect(host.workTree.has(REVISED)).toBe(false);
  });

  test("what every agent misread alike is not clear", async () => {
    const unbuilt = { choice: "Status 503.", builds: [], wording: "" };
    const host = await start(comparing(({ points }) => points[1]?.readings.unshift(unbuilt)));
    await host.attempt(REQUEST);
    expect(host.output().summary).toContain("0 of 2 decision points are clear");
  });

  test("a cap never raises a rating", () => {
    expect(describeScore({ clear: 1, total: 4, grave: 2 })).toBe(
      "Underspecified: 1 of 4 decision points are clear (25%)",
    );
  });
});

describe("the closing gate", () => {
  test("revise builds the clarified spec again, and leaves the person's file alone", async () => {
    const host = await start();
    await host.complete(REQUEST, {
      reply: answering({ "What next": "revise", "start again": 1, "Anything else": "No bursts." }),
    });
    const revised = `${LIMITER_SPEC.replace(UNCLEAR, FIXED)}\n## Clarifications\n\n- No bursts.\n`;
    expect(host.workTree.get(REVISED)).toBe(revised);
    expect(requestsOf(host, "agent-1").at(-1)?.text).toContain(revised);
    expect(host.output().summary).toMatch(/Clear: 2 of 2[\s\S]*Pass 1 was Ambiguous/);
    expect(host.workTree.get(PATH)).toBe(LIMITER_SPEC);
    expect([...host.prototypes.keys()]).toContain("agent-1-pass-2");
  });

  test("an ending only adds to the summary, after a revision too", async () => {
    const host = await start();
    await host.attempt(REQUEST, { reply: answering({ "What next": ["revise", "adopt"] }) });
    const [before, after] = host.outputs.slice(-2).map(({ summary }) => summary);
    expect(after.slice(0, before.length + 9)).toBe(`${before}\n\nAdopted`);
  });

  test("revise takes the person's own edit without asking more", async () => {
    const host = await start();
    const answer = answering({ "What next": 1 });
    const reply = (gate) => {
      if (gate.title.startsWith("Ambiguous")) host.workTree.set(PATH, LIMITER_SPEC.replace(UNCLEAR, SLIDING));
      return answer(gate);
    };
    await host.complete(REQUEST, { reply });
    expect(host.gates.map(({ title }) => title)).not.toContain("Revise the spec");
    expect(host.output().summary).toContain("Clear: 2 of 2");
    expect(host.workTree.has(REVISED)).toBe(false);
  });

  test("a revision that changes nothing is not built, and unknown words are asked about again", async () => {
    const host = await start();
    await host.attempt(REQUEST, { reply: answering({ "What next": ["hmm", 1, null], "start again": null }) });
    expect(host.gates.map(({ notes }) => notes[0]).join("\n")).toMatch(/"hmm" is not one of[\s\S]*has not changed/);
    expect(requestsOf(host, "compare")).toHaveLength(1);
  });

  test("adopt saves that build, and writes its reading into a copy of the spec", async () => {
    const host = await start();
    await host.complete(REQUEST, { reply: answering({ "What next": 2, "Which one": "agent-2" }) });
    expect(host.prototypes.get("adopted")).toEqual([
      { path: "src/limiter.ts", content: limiterCode("agent-2", "fixed") },
    ]);
    expect(host.workTree.get(REVISED)).toBe(LIMITER_SPEC.replace(UNCLEAR, FIXED));
    expect(host.output().summary).toContain("git cherry-pick --no-commit refs/preflight/run-1/adopted");
  });

  test("combine has the closest build reworked to follow the person's decisions", async () => {
    const host = await start();
    await host.complete(REQUEST, { reply: answering({ "What next": 3, "start again": "At midnight." }) });
    expect(requestsOf(host, "combine")[0]?.prompt).toContain("When does the count start again? At midnight.");
    expect(host.prototypes.get("combined")).toEqual([
      { path: "src/limiter.ts", content: limiterCode("combine", "as decided") },
    ]);
    expect(host.workTree.get(REVISED)).toContain("- When does the count start again? At midnight.");
  });

  test("combine calls no agent when one build already follows every decision", async () => {
    const host = await start();
    await host.attempt(REQUEST, { reply: answering({ "What next": 3, "start again": 1 }) });
    expect(requestsOf(host, "combine")).toEqual([]);
    expect(host.prototypes.get("combined")).toEqual([
      { path: "src/limiter.ts", content: limiterCode("agent-2", "fixed") },
    ]);
  });

  test("several clarifications of one sentence are all made in place", () => {
    const spec = readDocument(PATH, LIMITER_SPEC);
    const clarifications = [`${UNCLEAR} First.`, SLIDING, `${UNCLEAR} Second.`].map((wording) => ({
      subject: "",
      location: locateQuote(spec, UNCLEAR),
      wording,
      statement: "",
    }));
    expect(revise(spec, clarifications).text).toBe(LIMITER_SPEC.replace(UNCLEAR, `${SLIDING} First. Second.`));
  });

  test("no clarification is lost, however their quotes overlap", () => {
    const spec = readDocument(PATH, LIMITER_SPEC);
    const quotes = fc.array(fc.constantFrom(UNCLEAR, CLEAR, "10 requests", "Rate limiter", "absent"), { minLength: 1 });
    fc.assert(
      fc.property(quotes, (quoted) => {
        const clarifications = quoted.map((quote, index) => ({
          subject: "Which?",
          location: locateQuote(spec, quote),
          wording: `$& <${index}>`,
          statement: `$& <${index}>`,
        }));
        const { text } = revise(spec, clarifications);
        for (const { wording } of clarifications) expect(text.split(wording)).toHaveLength(2);
      }),
      { seed: 1, numRuns: 50 },
    );
  });
});
