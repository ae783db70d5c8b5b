import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { entangle } from "../../../src/authoring/entangle/entangle.ts";
import { mergeOverlays } from "../../../src/authoring/entangle/merge.ts";
import { riskDiagram } from "../../../src/authoring/entangle/risk.ts";
import { declaredIn } from "../../../src/authoring/entangle/shared-code.ts";
import { type Authoring, answering, startAuthoring } from "../../support/authoring.ts";
import { memorySnapshot } from "../../support/memory-snapshot.ts";
import { type MessagesRequest, type Reply, type Script, SPEND_CAP } from "../../support/messages/script.ts";
import {
  FIT,
  ID_CONFLICT,
  proposal,
  QUEUE_REQUIREMENTS,
  roundOf,
  ruling,
  type ScriptedRound,
  SHARED_FILE,
  scriptedEntangle,
  sharedCode,
  WIRING_FILE,
} from "../../support/scripted-entangle.ts";
import { callerOf, writing } from "../../support/scripted-replicate.ts";

const FILES = { "jobs.md": QUEUE_REQUIREMENTS };
const REQUEST = { words: ["api", "worker", "jobs.md"] };
const TWO_ROUNDS = { words: ["2", ...REQUEST.words] };

function scripted(rounds?: ScriptedRound[], except?: (request: MessagesRequest) => Reply | undefined): Script {
  return (request, closed) => except?.(request) ?? scriptedEntangle(rounds)(request, closed);
}

function start(...script: Parameters<typeof scripted>) {
  return startAuthoring(entangle, scripted(...script), { files: FILES });
}

/** The worker proposes one change, which is accepted. */
function accepted(id: string, target: string, text: string, fields = {}): ScriptedRound {
  const rulings = [ruling({ accepted: [id], edits: [{ target, text }], ...fields })];
  return { proposals: [[], [proposal(target, text)]], rulings };
}

function requestsOf({ api }: Authoring, round: number, caller: string) {
  return api.requests.filter((request) => roundOf(request) === round && callerOf(request) === caller);
}

function report({ workTree }: Authoring) {
  return workTree.get("entangle_api-worker.md");
}

function contract({ workTree }: Authoring) {
  return workTree.get("entangle_contract_api-worker.md");
}

function titles({ gates }: Authoring) {
  return [...new Set(gates.map(({ title }) => title))];
}

test("two subsystems negotiate, carry their code over, and are merged", async () => {
  const host = await start();
  await host.complete(REQUEST);

  expect(titles(host)).toEqual([
    'Contract v0 for "Job queue" (DRAFT)',
    "Round 1 of 3: contract v1 (NEGOTIATING)",
    "Contract v1 (STABILIZED)",
  ]);
  expect(host.gates[0]?.estimateUsd).toBeGreaterThan(0);
  expect(host.gates[0]?.notes).toEqual(
    expect.arrayContaining([
      "T1 Job\n- id: a string\n- payload: JSON",
      "I1 enqueue (api → worker)\n- input: a Job\n- output: nothing\n- errors: none",
    ]),
  );
  expect(host.gates.find(({ title }) => title.startsWith("Round 1"))?.notes).toEqual([
    "Job ids (conflict, settled by consumer over provider). The caller has to make ids offline.",
    "T1.id (Job) now reads: a UUID",
    "Rejected P2 from worker, on T1.id (Job): a counter",
  ]);
  expect(requestsOf(host, 2, "worker")[0]?.text).toMatch(
    /T1\.id \[settled\]: a UUID[\s\S]*Notes of worker, round 1[\s\S]*Rejected P2/,
  );
  const seenBy = (caller: string) =>
    JSON.stringify(host.api.requests.filter((request) => callerOf(request) === caller));
  expect(seenBy("worker")).not.toMatch(/(code|Notes) of api/);
  expect(seenBy("coordinator")).not.toContain("code of");
  expect(requestsOf(host, 1, "coordinator")[0]?.tools).toEqual([]);

  const files = (agent: string) =>
    host.prototypes
      .get(agent)
      ?.map(({ path }) => path)
      .sort();
  expect(files("api")).toEqual([
    "CONTRACT_PROPOSAL.md",
    "ENTANGLE_NOTES.md",
    "src/api/round-1.ts",
    "src/api/round-2.ts",
    SHARED_FILE,
  ]);
  expect(files("merged")).toEqual([
    "src/api/round-1.ts",
    "src/api/round-2.ts",
    SHARED_FILE,
    WIRING_FILE,
    "src/worker/round-1.ts",
    "src/worker/round-2.ts",
  ]);
  expect(host.prototypes.get("merged")).toContainEqual({ path: SHARED_FILE, content: sharedCode("a UUID") });
  expect(requestsOf(host, 1, "api")[0]?.text).toContain(sharedCode("a string"));
  expect(requestsOf(host, 2, "api")[0]?.text).toContain(sharedCode("a UUID"));
  expect(requestsOf(host, 2, "assess")[0]?.text).toMatch(/interface Job[\s\S]*code of worker[\s\S]*createApi/);
  expect(host.output().summary).toContain("**Ready to merge.**");

  expect(contract(host)).toMatch(/v1, status STABILIZED[\s\S]*`id`: a UUID[\s\S]*### api \(consumer\) → worker/);
  expect(report(host)).toContain("Nobody proposed a change in round 2.");
  expect(report(host)).toContain("| worker | 4 of 5 | no deviation found | 0 of 1 | 2 files, +2 | 1 | v1 |");
  expect(report(host)).toContain("| v1 | T1.id (Job) | a string | a UUID |");
  expect(host.api.requests).toHaveLength(17);
});

describe("the start", () => {
  test("bad arguments get the usage before any call", async () => {
    const host = await start();
    const mistakes = [
      [],
      ["api"],
      ["api", "jobs.md"],
      ["api", "API"],
      ["job-queue", "Job_Queue"],
      ["1", "a", "b"],
      ["6", "a", "b"],
      [..."abcdef"],
      ["a", "b", "missing.md"],
      ["jobs.md", "a", "b"],
    ];
    for (const words of mistakes) await expect(host.attempt({ words })).rejects.toThrow("Usage: preflight entangle");
    expect(host.api.requests).toEqual([]);
  });

  test("without requirements, four questions come first, with the estimate", async () => {
    const host = await start();
    await host.attempt(
      { words: ["api,", "worker"] },
      { reply: answering({ "talk to": "Over Redis.", "Build against": 1 }) },
    );
    expect(host.gates[0]?.questions).toHaveLength(4);
    expect(host.gates[0]?.estimateUsd).toBeGreaterThan(0);
    expect(host.api.requests.map(({ text }) => text)).toEqual([expect.stringContaining("Over Redis.")]);
    expect(contract(host)).toContain("v0, status DRAFT");
  });

  test("the second subsystem is no file, even beside a program of its name", async () => {
    const host = await startAuthoring(entangle, scripted(), { files: { worker: "\x7FELF\0\0" } });
    await host.attempt({ words: ["api", "worker"] }, { reply: () => undefined });
    expect(titles(host)).toEqual(["Describe api, worker"]);
  });

  test("a correction has the contract drafted again, and reaches the agents", async () => {
    const host = await start([]);
    await host.attempt(REQUEST, { reply: answering({ "Build against": "Jobs have a priority." }) });
    expect(host.api.requests[1]?.text).toMatch(/your earlier draft[\s\S]*Jobs have a priority/);
    expect(requestsOf(host, 1, "api")[0]?.text).toContain("Jobs have a priority.");
  });

  test("names that share a slug, or a word of our own, stay apart", async () => {
    const host = await start([]);
    await host.attempt({ words: ["C++", "C#", "merged", "assess", "constructor"], text: QUEUE_REQUIREMENTS });
    expect([...host.prototypes.keys()]).toEqual(["c", "c-2", "merged-2", "assess", "constructor", "merged"]);
    expect(host.output().outcome).toBe("success");
  });
});

describe("the negotiation stops", () => {
  test("when all changes are cosmetic", async () => {
    const host = await start([accepted("P1", "T1.payload", "any JSON", { cosmetic: true })]);
    await host.attempt(REQUEST);
    expect(report(host)).toContain("**Contract v1, STABILIZED.** All changes were cosmetic in round 1.");
  });

  test("with a union type still written as code", async () => {
    const host = await start([accepted("P1", "T1.payload", "`'a' | 'b'`\n<img src=x>", { cosmetic: true })]);
    await host.attempt(REQUEST);
    expect(contract(host)).toContain("- `payload`: `'a' | 'b'` &lt;img src=x>");
  });

  test("but not when a new field is called cosmetic", async () => {
    const host = await start([accepted("P1", "T1.attempt", "a number", { cosmetic: true })]);
    await host.attempt(REQUEST);
    expect(report(host)).toContain("Nobody proposed a change in round 2.");
  });

  test("at the cap, with each item's risk", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "I1.errors", "QueueFull")]);
    await host.attempt(TWO_ROUNDS);
    expect(report(host)).toContain("The cap of 2 rounds was reached");
    expect(report(host)).toContain(
      "| I1 enqueue | method | volatile | 2 |\n| T1 Job | type | settled | 1 |\n| C1 Durability | constraint | stable |",
    );
    expect(report(host)).toContain('S1 -.->|"I1 enqueue (volatile)"| S2');
  });

  test("when the person says so", async () => {
    const host = await start();
    await host.attempt(REQUEST, { reply: answering({ "next round": "no" }) });
    expect(report(host)).toContain("You stopped the negotiation after round 1.");
    expect(host.prototypes.get("worker")?.at(-1)?.content).toContain("- Current: a string\n- Proposed: a counter");
    expect(requestsOf(host, 2, "api")).toEqual([]);
  });

  test("but not on the silence of an agent that failed, which is tried again", async () => {
    const host = await start([], (request) =>
      request.name === "entangle/round-1/build/worker" && request.turn === 0 ? writing({ "a.ts": "x" }) : undefined,
    );
    await host.complete(REQUEST);
    expect(requestsOf(host, 1, "worker")).toHaveLength(3);
    expect(report(host)).toMatch(/Nobody proposed a change in round 2[\s\S]*worker failed: .*ENTANGLE_NOTES/);
    expect(host.output().outcome).toBe("success");
  });
});

describe("closed terms", () => {
  test.each(["T1.id", "t1.ID "])(
    "a settled conflict raised again as %j never reaches the coordinator",
    async (target) => {
      const host = await start([ID_CONFLICT, { proposals: [[], [proposal(target, "a counter")]] }]);
      await host.attempt(REQUEST);
      expect(requestsOf(host, 2, "coordinator")).toEqual([]);
      expect(report(host)).toContain("T1.id was settled in round 1: Job ids.");
      expect(contract(host)).toContain("`id`: a UUID");
    },
  );

  test("an agent cannot change a constraint", async () => {
    const host = await start([{ proposals: [[proposal("C1", "Some jobs are lost.")]] }]);
    await host.attempt(REQUEST);
    expect(report(host)).toContain("C1.rule is a constraint");
    expect(contract(host)).toContain("No job is lost.");
  });

  test.each([
    ["edits a settled term", { edits: [{ target: "T1.id", text: "a counter" }] }, "T1.id is closed"],
    ["edits a constraint", { edits: [{ target: "C1.rule", text: "" }] }, "C1.rule is closed"],
    ["forgets a proposal", { accepted: [] }, "P3 must appear exactly once"],
    ["accepts without an edit", { edits: [] }, "changes no term"],
    ["edits an unknown item", { edits: [{ target: "T9.id", text: "x" }] }, "is not a term"],
  ])("a coordinator that %s is refused", async (_, fields, objection) => {
    const host = await start([ID_CONFLICT, accepted("P3", "I1.errors", "QueueFull", fields)]);
    await expect(host.attempt(REQUEST)).rejects.toThrow(objection);
    expect(contract(host)).toMatch(/v1, status NEGOTIATING[\s\S]*a UUID/);
  });
});

describe("an override", () => {
  test.each([
    ["sides with the loser", 1, "a counter", "1 of 1"],
    ["undoes the change", 2, "a string", "0 of 1"],
    ["in the person's own words", "Use ULIDs.", "a ULID", "0 of 1"],
  ])("%s, and the agents build on it", async (_, answer, text, workerAccepted) => {
    const host = await start();
    await host.complete(REQUEST, { reply: answering({ "next round": 1, "Job ids": answer }) });
    expect(titles(host)).toContain("Round 1 of 3: contract v2 (NEGOTIATING)");
    expect(requestsOf(host, 2, "api")[0]?.text).toContain(`T1.id [settled]: ${text}`);
    expect(report(host)).toContain(`| v2 | T1.id (Job) | a UUID | ${text} |`);
    expect(report(host)).toContain(`| worker | 4 of 5 | no deviation found | ${workerAccepted} |`);
    expect(report(host)).toContain("later overridden");
  });

  test("can be given as free text at the round's gate", async () => {
    const host = await start();
    await host.attempt(REQUEST, { reply: answering({ "next round": "Use ULIDs." }) });
    expect(contract(host)).toContain("`id`: a ULID");
  });
});

describe("the closing gate", () => {
  test("hands the contract to the panel", async () => {
    const host = await start([]);
    const next = await host.complete(REQUEST, { reply: answering({ "What next": 1 }) });
    expect(next).toEqual({
      workflow: "review",
      words: [],
      text: contract(host),
      path: "entangle_contract_api-worker.md",
    });
  });

  test("comes with the deviations in the summary, each in a file that the agent wrote", async () => {
    const host = await start([], ({ fields, turn }) => {
      const deviation = {
        target: "T1.id",
        file: turn === 0 ? "made-up.ts" : "src/api/round-1.ts",
        problem: "A number.",
      };
      const subsystems = [
        { id: "api", deviations: [deviation] },
        { id: "worker", deviations: [] },
      ];
      return fields.includes("fitness") ? { json: { ...FIT, subsystems } } : undefined;
    });
    await host.attempt(REQUEST);
    expect(host.output().summary).toContain("- `src/api/round-1.ts` deviates from T1.id (Job): A number.");
  });

  test("adds rounds", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "I1.errors", "QueueFull")]);
    await host.complete(TWO_ROUNDS, { reply: answering({ "What next": 2, "How many": "2" }) });
    expect(report(host)).toContain("Nobody proposed a change in round 3.");
    expect(report(host)).toContain("| I1 enqueue | method | settled | 2 |");
  });

  test("redoes one subsystem from nothing, which does not settle what the others have not built", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "I1.errors", "QueueFull")]);
    await host.complete(TWO_ROUNDS, {
      reply: answering({ "What next": [3, "merge"], "Redo api": "No", "Redo worker": "Use streams." }),
    });
    expect(requestsOf(host, 3, "api")).toEqual([]);
    expect(requestsOf(host, 3, "worker")[0]?.prompt).toContain("Use streams.");
    expect(report(host)).toContain("Nobody proposed a change in round 3, which rebuilt only worker.");
    const code = host.prototypes.get("merged")?.flatMap(({ path }) => (path.startsWith("src/") ? path : []));
    expect(code).toEqual([
      "src/api/round-1.ts",
      "src/api/round-2.ts",
      SHARED_FILE,
      WIRING_FILE,
      "src/worker/round-3.ts",
    ]);
    expect(report(host)).toContain("| I1 enqueue | method | volatile | 2 |");
  });

  test("parks the run when it goes unanswered, and says when the code could not be checked", async () => {
    const host = await start([], ({ fields }) => (fields.includes("fitness") ? { refusal: true } : undefined));
    await host.complete(REQUEST, { reply: answering({ "What next": null }) });
    expect(host.prototypes.has("merged")).toBe(false);
    expect(host.output().outcome).toBe("partial");
    expect(host.output().summary).toMatch(/was not checked[\s\S]*Parked\..*entangle_contract_api-worker\.md/);
    expect(report(host)).toContain("| not checked |");
  });

  test("waits for the check of the code while the model is down", async () => {
    const host = await start([], ({ fields }) => (fields.includes("fitness") ? SPEND_CAP : undefined));
    await expect(host.attempt(REQUEST)).rejects.toMatchObject({ name: "ModelFailure" });
    host.api.script = scripted([]);
    await host.attempt(REQUEST);
    expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining("It is fit.") });
  });

  test("reports a merge conflict and keeps both versions", async () => {
    const host = await start([], (request) =>
      request.name.includes("/build/") && request.turn === 1 ? writing({ "types.ts": callerOf(request) }) : undefined,
    );
    await host.attempt(REQUEST, { reply: answering({ "What next": "merge" }) });
    expect(host.output().summary).toMatch(
      /Not ready.*`types.ts` was written differently by api and worker.*not wired/s,
    );
    const merged = host.prototypes.get("merged")?.find(({ path }) => path === "types.ts");
    expect(merged?.content).toBe("<<<<<<< api\napi\n=======\nworker\n>>>>>>> worker\n");
  });
});

describe("the contract's types exist once", () => {
  const COPY = { "src/api/types.ts": "export type Job = { id: number };\n" };
  const isApi = (request: MessagesRequest) => request.name === "entangle/round-1/build/api";

  test("an agent finds the shared code in its workspace, and cannot change it", async () => {
    const tools = [
      { name: "read_file", input: { path: SHARED_FILE } },
      { name: "write_file", input: { path: `./${SHARED_FILE}`, content: "mine" } },
      { name: "edit_file", input: { path: SHARED_FILE, old_text: "id: string", new_text: "id: number" } },
    ];
    const host = await start([], (request) => (isApi(request) && request.turn === 1 ? { tools } : undefined));
    await host.attempt(REQUEST);
    const results = requestsOf(host, 1, "api").at(-1)?.toolResults.slice(2);
    expect(results?.map(({ isError }) => isError)).toEqual([false, true, true]);
    expect(host.prototypes.get("merged")).toContainEqual({ path: SHARED_FILE, content: sharedCode("a string") });
  });

  test("one that keeps its own copy is told so once, and then the merge is not recommended", async () => {
    const host = await start([], (request) => (isApi(request) && request.turn === 1 ? writing(COPY) : undefined));
    await host.attempt(TWO_ROUNDS);
    const fault = "`src/api/types.ts` declares `Job` again, instead of importing it from `src/contract.ts`.";
    expect(requestsOf(host, 1, "api").at(-1)?.followUp).toContain(fault);
    expect(host.output()).toMatchObject({ outcome: "success", summary: expect.stringContaining(fault) });
    expect(host.prototypes.has("merged")).toBe(false);
  });

  test.each([
    ["export interface Job {", true],
    ["export type Job<T> = T", true],
    ["type Job = string", true],
    ["class Job:", true],
    ["pub(crate) struct Job {", true],
    ["type Job struct {", true],
    ["public sealed class Job\n{", true],
    ["data class Job(val id: String)", true],
    ['import { type Job } from "../contract";', false],
    ["import {\n  type Job,\n} from", false],
    ["export type { Job };", false],
    ["type Job = shared.Job", false],
    ["struct Job *next;", false],
    ["// the type Job: see above", false],
  ])("%j declares it: %s", (code, declares) => {
    expect(declaredIn(code).includes("Job")).toBe(declares);
  });
});

describe("the recommendation", () => {
  const subsystems = ["api", "worker"].map((id) => ({ id, deviations: [] }));
  const deviating = [
    { id: "api", deviations: [{ target: "T1.id", file: "src/api/round-1.ts", problem: "A number." }] },
  ];
  const connected = { summary: "", connections: [{ method: "I1", file: WIRING_FILE, code: "createApi(" }] };
  const wiring = { summary: "", problems: [], connections: [{ method: "I1", file: WIRING_FILE, code: "made up" }] };

  test.each([
    ["a deviation", "fitness", { json: { ...FIT, subsystems: [...deviating, subsystems[1]] } }, "A number."],
    [
      "something that breaks",
      "fitness",
      { json: { ...FIT, subsystems, breaks: ["Jobs are lost."] } },
      "Jobs are lost.",
    ],
    ["a doubt", "fitness", { json: { ...FIT, subsystems, worksTogether: false } }, "doubts that the parts"],
    ["a connection that is not in the code", "connections", { json: wiring }, "connects api to worker for I1"],
    [
      "a problem in wiring",
      "connections",
      { json: { ...connected, problems: ["No such export."] } },
      "No such export.",
    ],
    ["no wiring", "connections", { refusal: true as const }, "not wired together"],
  ])("after %s is more rounds up to the cap, and never a merge", async (_, field, reply, reason) => {
    const host = await start([], ({ fields, turn }) =>
      fields.includes(field) && (field === "fitness" || turn > 0) ? reply : undefined,
    );
    await host.attempt(TWO_ROUNDS);
    const closing = host.gates
      .flatMap(({ questions }) => questions)
      .filter(({ question }) => question === "What next?");
    expect(closing.map(({ options, recommended }) => options[recommended ?? -1]?.label)).toEqual([
      "Add rounds",
      "Park it",
    ]);
    expect(host.output().summary).toMatch(new RegExp(`Not ready to merge.*\\n\\n- .*${reason}`));
    expect(host.prototypes.has("merged")).toBe(false);
  });

  test("is a merge once an added round has mended what the agents were told of", async () => {
    const host = await start([], ({ name }) =>
      name === "entangle/round-1/assess" ? { json: { ...FIT, subsystems: [...deviating, subsystems[1]] } } : undefined,
    );
    await host.attempt(REQUEST);
    expect(requestsOf(host, 2, "api")[0]?.prompt).toContain("deviates from T1.id (Job): A number.");
    expect(requestsOf(host, 2, "worker")[0]?.prompt).not.toContain("A number.");
    expect(requestsOf(host, 2, "shared")).toEqual([]);
    expect(host.prototypes.has("merged")).toBe(true);
  });

  test("is no merge of code that was built before the contract's last change", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "I1.errors", "QueueFull")]);
    await host.attempt(TWO_ROUNDS);
    expect(host.output().summary).toContain("Built against v1, before the changes to I1.errors: api, worker.");
    expect(host.prototypes.has("merged")).toBe(false);
  });
});

describe("a constraint that the coordinator adds", () => {
  const terms = [{ part: "rule", text: "Jobs run in order." }];
  const additions = [{ kind: "constraint", name: "Order", consumer: "", provider: "", terms }];
  const ordering = accepted("P1", "new", "Jobs run in order.", { edits: [], additions, cosmetic: true });

  test.each([
    ["accepted", 0, "- **C2 Order**: Jobs run in order.", "1 of 1"],
    ["reworded", "In order for each user.", "- **C2 Order**: In order for each user.", "1 of 1"],
    ["refused", "no", undefined, "0 of 1"],
    ["passed by --yes", undefined, "- **O2 Order**: Should this be a constraint? Jobs run in order.", "1 of 1"],
  ])("is put to the person, and %s", async (_, answer, line, workerAccepted) => {
    const host = await start([ordering]);
    await host.complete(REQUEST, { reply: answering(answer === undefined ? {} : { "Add the constraint": answer }) });
    expect(contract(host)?.match(/^.*Order.*$/m)?.[0]).toBe(line);
    expect(report(host)).toContain(`| worker | 4 of 5 | no deviation found | ${workerAccepted} |`);
    expect(requestsOf(host, 2, "api")[0]?.prompt).toContain("Order (put to the owner)");
  });

  test("that stays an open question does not make the builds out of date", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "new", "Jobs run in order.", { edits: [], additions })]);
    await host.attempt(TWO_ROUNDS);
    expect(contract(host)).toContain("**O2 Order**");
    expect(host.output().summary).toContain("**Ready to merge.**");
  });

  test("is put to the person in the last round too", async () => {
    const host = await start([ID_CONFLICT, accepted("P3", "new", "Jobs run in order.", { edits: [], additions })]);
    await host.attempt(TWO_ROUNDS, { reply: answering({ "Add the constraint": "add" }) });
    expect(contract(host)).toContain("**C2 Order**");
  });
});

describe("merging", () => {
  const merge = (base: Record<string, string>, a: Record<string, string>, b: Record<string, string>) => {
    const part = (files: Record<string, string>) => ({
      files: Object.entries(files).map(([path, content]) => ({ path, content })),
    });
    return mergeOverlays(
      memorySnapshot(base),
      new Map([
        ["a", part(a)],
        ["b", part(b)],
      ]),
    );
  };

  test("two edits of one file are both kept, or reported", async () => {
    const lines = Array.from({ length: 12 }, (_, index) => `line ${index}`);
    const edit = fc.record({ at: fc.nat(11), removed: fc.nat(1) });
    await fc.assert(
      fc.asyncProperty(edit, edit, fc.constantFrom("", "\n"), async (a, b, end) => {
        const text = (rows: string[]) => ({ f: rows.join("\n") + end });
        const { files, conflicts } = await merge(
          text(lines),
          text(lines.toSpliced(a.at, a.removed, "A", "A2")),
          text(lines.toSpliced(b.at, b.removed, "B")),
        );
        if (Math.abs(a.at - b.at) > 3) expect(conflicts).toEqual([]);
        if (conflicts.length > 0) return;
        const both = lines.flatMap((line, at) => [
          ...(at === a.at ? ["A", "A2"] : []),
          ...(at === b.at ? ["B"] : []),
          ...([a, b].some((one) => one.at === at && one.removed) ? [] : [line]),
        ]);
        expect(files[0]?.content).toBe(text(both).f);
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  test("equal files are one, and a file in a folder's place is reported", async () => {
    expect(await merge({}, { same: "x", lib: "x" }, { same: "x", "lib/b.ts": "x" })).toEqual({
      files: [
        { path: "same", content: "x" },
        { path: "lib", content: "x" },
      ],
      conflicts: [{ path: "lib/b.ts", subsystems: ["b"], outcome: "left-out" }],
    });
  });
});

test("no name can break out of its label in the diagram", () => {
  const name = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.string(),
    fc.constantFrom("end", '"] --> x', "%%{init}%%", "```", "direction TB"),
  );
  const label = String.raw`(?:[\p{L}\p{M}\p{N} .-]|#\d+;)+`;
  const shapes = [
    String.raw`S\d\["${label}"\]`,
    String.raw`S1 -->\|"I1 ${label} \(stable\)"\| S2`,
    String.raw`linkStyle 0 stroke:#\w{6}`,
  ];
  const valid = new RegExp(`^flowchart LR(?:\\n  (?:${shapes.join("|")})){4}$`, "u");
  fc.assert(
    fc.property(name, name, (first, second) => {
      const subsystems = [first, second].map((name, index) => ({
        id: `s${index}`,
        name,
        responsibility: "",
        folder: "",
      }));
      const item = { id: "I1", kind: "method" as const, name: first, consumer: "s0", provider: "s1", terms: [] };
      const diagram = riskDiagram({ title: "", purpose: "", version: 0, subsystems, items: [item] }, [
        { item, risk: "stable", changedIn: [] },
      ]);
      expect(diagram).toMatch(valid);
      expect(diagram).not.toContain("direction ");
    }),
    { seed: 1 },
  );
});
