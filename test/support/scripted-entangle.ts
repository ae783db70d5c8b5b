import type { MessagesRequest, Script } from "./messages/script.ts";
import { callerOf, writing } from "./scripted-replicate.ts";

// Scripted replies that stand in for the model. They say nothing about how well a model does this work.

export const QUEUE_REQUIREMENTS = "# Jobs\n\nThe api hands jobs to the worker. No job is lost.\n";

export const SHARED_FILE = "src/contract.ts";
export const WIRING_FILE = "src/system.ts";
export const FIT = { breaks: [], concerns: [], worksTogether: true, fitness: "It is fit." };

export function sharedCode(id: string): string {
  return `export interface Job {\n  /** ${id} */\n  id: string;\n}\n`;
}

export function proposal(target: string, proposed: string) {
  return { target, proposed, why: `The code needs ${proposed}.`, affects: [] };
}

export function ruling(fields: Record<string, unknown>) {
  const plain = { title: "A change", kind: "one-sided", rule: "none", why: "Nobody objects.", cosmetic: false };
  return { ...plain, accepted: [], rejected: [], edits: [], additions: [], ...fields };
}

export interface ScriptedRound {
  /** By subsystem, in the order in which they were named. Proposals are numbered P1, P2… across rounds. */
  proposals?: ReturnType<typeof proposal>[][];
  rulings?: ReturnType<typeof ruling>[];
}

/** The two sides want different job ids, and the first wins. */
export const ID_CONFLICT: ScriptedRound = {
  proposals: [[proposal("T1.id", "a UUID")], [proposal("T1.id", "a counter")]],
  rulings: [
    ruling({
      title: "Job ids",
      kind: "conflict",
      rule: "consumer-first",
      why: "The caller has to make ids offline.",
      accepted: ["P1"],
      rejected: ["P2"],
      edits: [{ target: "T1.id", text: "a UUID" }],
    }),
  ],
};

function draft(ids: string[]) {
  const item = (kind: string, name: string, terms: Record<string, string>, consumer = "", provider = "") => ({
    ...{ kind, name, consumer, provider },
    terms: Object.entries(terms).map(([part, text]) => ({ part, text })),
  });
  const [first, ...others] = ids;
  return {
    title: "Job queue",
    purpose: "Jobs get done.",
    subsystems: ids.map((id) => ({ id, responsibility: "Does its half.", folder: `src/${id}` })),
    items: [
      item("type", "Job", { id: "a string", payload: "JSON" }),
      ...others.map((id) =>
        item("method", "enqueue", { input: "a Job", output: "nothing", errors: "none" }, first, id),
      ),
      item("constraint", "Durability", { rule: "No job is lost." }),
      item("question", "Retries", { question: "How often is a job retried?" }),
    ],
  };
}

export function roundOf(request: MessagesRequest): number {
  return Number(/round-(\d+)/.exec(request.name)?.[1] ?? 0);
}

function idsIn(request: MessagesRequest): string[] {
  return [...request.text.matchAll(/^Subsystem ([\w-]+)/gm)].map(([, id = ""]) => id);
}

/**
 * Takes `entangle` through any subsystems. Each agent writes src/<id>/round-<n>.ts and its notes. By default round one
 * has a conflict, so there is a gate, and in round two nobody proposes a change.
 */
export function scriptedEntangle(rounds: ScriptedRound[] = [ID_CONFLICT]): Script {
  return (request) => {
    const caller = callerOf(request);
    const round = roundOf(request);
    const ids = idsIn(request);
    if (request.name.startsWith("entangle/draft/")) {
      const listed = request.text.split("<<ARTIFACT-END>>", 1).join("");
      return { json: draft([...listed.matchAll(/^([\w-]+): /gm)].map(([, id = ""]) => id)) };
    }
    if (request.name.startsWith("entangle/override/")) {
      return { json: { title: "The owner's ids", edits: [{ target: "T1.id", text: "a ULID" }], additions: [] } };
    }
    if (request.fields.includes("decisions")) return { json: { decisions: rounds[round - 1]?.rulings ?? [] } };
    if (request.fields.includes("fitness")) {
      return { json: { ...FIT, subsystems: ids.map((id) => ({ id, deviations: [] })) } };
    }
    if (request.name === `entangle/round-${round}/shared`) {
      const id = /^ {2}T1\.id.*: (.*)$/m.exec(request.text)?.[1] ?? "";
      return request.turn === 0 ? writing({ [SHARED_FILE]: sharedCode(id) }) : { json: { summary: "Written." } };
    }
    if (request.fields.includes("connections")) {
      if (request.turn === 0) return writing({ [WIRING_FILE]: "export const system = createApi(createWorker());\n" });
      const methods = request.text.match(/^I\d+(?= method)/gm) ?? [];
      const connections = methods.map((method) => ({ method, file: WIRING_FILE, code: "createApi(createWorker())" }));
      return { json: { summary: "Import `system`.", connections, problems: [] } };
    }
    if (request.turn > 0) {
      const proposals = rounds[round - 1]?.proposals?.[ids.indexOf(caller)] ?? [];
      return { json: { completeness: 4, fragilePoints: ["The id's format."], proposals } };
    }
    return writing({
      [`src/${caller}/round-${round}.ts`]: `export const owner = "code of ${caller}";\n`,
      "ENTANGLE_NOTES.md": `## Approach\n\nNotes of ${caller}, round ${round}.\n`,
    });
  };
}
