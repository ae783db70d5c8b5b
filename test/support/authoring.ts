import type { AuthoringContext, AuthoringWorkflow } from "../../src/authoring/context.ts";
import type { FileChange } from "../../src/repo/snapshot.ts";
import type { Outcome } from "../../src/run/execute.ts";
import { type Answer, type Gate, type GateReply, recommendedReply } from "../../src/run/gate.ts";
import type { Handoff, Output } from "../../src/run/handoff.ts";
import { type Harness, type RunOptions, startHarness, type TestContext } from "./harness.ts";
import type { Script } from "./messages/server.ts";

type Request = Partial<Handoff>;

/** A stand-in host for the authoring workflows, whose work tree is a map. */
export interface Authoring extends Harness {
  /** Starts as `files` plus `uncommitted`. Delivered files land here, and a test may edit it between gates. */
  workTree: Map<string, string>;
  /** Every delivery, those of replays included. */
  outputs: Output[];
  /** Each with the number of model requests that had been sent before it. */
  announced: { text: string; requests: number }[];
  /** The latest delivery. */
  output(): Output;
  /** Paths whose delivery would have replaced a person's text unasked. They were left as they were. */
  clashes: Set<string>;
  /** The latest files saved for each agent. */
  prototypes: Map<string, readonly FileChange[]>;
  /** One attempt, from the top. `options.reply` answers the gates, by default as recommended. */
  attempt(request: Request, options?: RunOptions): Promise<Outcome<Handoff | undefined>>;
  /** Runs to the end, but suspends at every gate and starts again from the top with the answer. */
  complete(request: Request, options?: RunOptions): Promise<Handoff | undefined>;
}

export async function startAuthoring(
  workflow: AuthoringWorkflow,
  script: Script,
  defaults: RunOptions & { uncommitted?: Record<string, string> } = {},
): Promise<Authoring> {
  const harness = await startHarness(script, defaults);
  const workTree = new Map(Object.entries({ ...defaults.files, ...defaults.uncommitted }));
  const outputs: Output[] = [];
  const announced: Authoring["announced"] = [];
  const clashes = new Set<string>();
  const prototypes = new Map<string, readonly FileChange[]>();
  const delivered = new Set<string>();

  function hosted(context: TestContext): AuthoringContext {
    return {
      ...context,
      readFile: async (path) => (workTree.has(path) ? Buffer.from(workTree.get(path) ?? "") : undefined),
      announce: async (text) => void announced.push({ text, requests: harness.api.requests.length }),
      async deliver(output) {
        outputs.push(output);
        for (const file of output.files) {
          const version = JSON.stringify([context.run.id, file.path, file.content]);
          if (delivered.has(version)) continue;
          const current = workTree.get(file.path);
          const isOurs = delivered.has(JSON.stringify([context.run.id, file.path, current]));
          if (current === undefined || isOurs || [file.extends, file.content].includes(current)) {
            workTree.set(file.path, file.content);
            delivered.add(version);
          } else clashes.add(file.path);
        }
      },
      async savePrototype(agent, files) {
        prototypes.set(agent, files);
        return { kind: "ref", where: `refs/preflight/${context.run.id}/${agent}` };
      },
    };
  }

  function attempt(request: Request, options?: RunOptions): Promise<Outcome<Handoff | undefined>> {
    const whole = { workflow: "spec", words: [], text: "", path: null, ...request } satisfies Handoff;
    return harness.run((context) => workflow(hosted(context), whole), options);
  }

  async function complete(request: Request, options: RunOptions = {}): Promise<Handoff | undefined> {
    const answer = options.reply ?? defaults.reply ?? recommendedReply;
    const replies = new Map<string, GateReply>();
    for (;;) {
      const outcome = await attempt(request, { ...options, reply: (_gate, key) => replies.get(key) });
      if (outcome.status === "done") return outcome.value;
      const reply = outcome.status === "waiting" && (await answer(outcome.gate, outcome.key));
      if (!reply || outcome.status !== "waiting") throw new Error(`The run stopped: ${JSON.stringify(outcome)}`);
      replies.set(outcome.key, reply);
    }
  }

  function output(): Output {
    const latest = outputs.at(-1);
    if (!latest) throw new Error("Nothing was delivered.");
    return latest;
  }

  return { ...harness, workTree, outputs, announced, output, clashes, prototypes, attempt, complete };
}

/**
 * Answers each question whose text holds one of the keys, with an option's index or with free text; null leaves it
 * unanswered. An array answers it differently each time it comes. Other questions get the recommended answer.
 */
export function answering(script: Record<string, Scripted | Scripted[]>): (gate: Gate) => GateReply {
  const turns = Object.entries(script).map(([words, answers]) => ({ words, left: [answers].flat() }));
  return (gate) => {
    const reply = recommendedReply(gate);
    for (const { key, question } of gate.questions) {
      const scripted = turns.find(({ words, left }) => question.includes(words) && left.length > 0)?.left.shift();
      if (scripted === null) delete reply.answers[key];
      else if (scripted !== undefined) reply.answers[key] = answerOf(scripted);
    }
    return reply;
  };
}

type Scripted = number | string | null;

function answerOf(scripted: number | string): Answer {
  return typeof scripted === "number" ? { option: scripted } : { text: scripted };
}
