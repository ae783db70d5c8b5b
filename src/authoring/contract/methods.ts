import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";

/** With N agents, the first N. An agent's items are numbered after its letter. */
export const METHODS = [
  { name: "rule extraction", file: "rules", letter: "A" },
  { name: "constraint mining", file: "constraints", letter: "B" },
  { name: "generalisation", file: "generalisation", letter: "C" },
  { name: "gap analysis", file: "gaps", letter: "D" },
  { name: "state machine", file: "states", letter: "E" },
] as const;
type Method = (typeof METHODS)[number];

export const FEWEST_AGENTS = 2;

export const Basis = z.enum(["Observed", "Inferred", "Assumed"]);
export type Basis = z.infer<typeof Basis>;

const Statement = z.object({
  statement: z.string().trim().min(1),
  examples: z.array(z.int()).describe("The numbers of the examples that support it"),
  basis: Basis,
  confidence: z.enum(["High", "Medium", "Low"]),
});

export const Reply = z.object({
  rules: z.array(Statement),
  constraints: z.array(Statement),
  edge_cases: z.array(Statement),
  gaps: z.array(z.object({ question: z.string(), example_to_add: z.string() })),
  fragment: z.string().describe("A few paragraphs of specification with SHALL and MUST, without headings"),
});

export interface Claim extends z.infer<typeof Statement> {
  id: string;
  method: string;
  kind: "rule" | "constraint" | "edge case";
}

export interface Doubt {
  id: string;
  method: string;
  question: string;
  example_to_add: string;
}

/** One agent's work. */
export interface Inference {
  method: string;
  claims: Claim[];
  doubts: Doubt[];
  fragment: string;
}

/** Each agent is sent the examples and its own method, and nothing of another's. */
export async function infer(
  { run, model, config }: AuthoringContext,
  { round, agents, examples, exampleCount }: { round: number; agents: number; examples: string; exampleCount: number },
): Promise<{ inferences: Inference[]; failed: FailedAgent[] }> {
  run.progress(`Inferring rules with ${agents} agents`);
  const { finished, failed } = await runAgents(run, {
    name: `contract/agents/${round}`,
    agents: METHODS.slice(0, agents).map((method) => ({ name: `The ${method.name} agent`, method })),
    needed: FEWEST_AGENTS,
    work: ({ method }) =>
      model.call({
        name: `contract/${method.file}`,
        tier: "standard",
        effort: "medium",
        system: prompt("contract/agent", { language: languageName(config, "the examples") }),
        shared: examples,
        prompt: prompt(`contract/${method.file}`),
        output: Reply,
        maxTokens: 20_000,
      }),
  });
  return { inferences: finished.map(({ agent, result }) => checked(agent.method, result, exampleCount)), failed };
}

/** A citation of an example that does not exist is removed, and what then cites none is Assumed. */
function checked({ name: method, letter }: Method, reply: z.infer<typeof Reply>, exampleCount: number): Inference {
  const stated = [
    ...reply.rules.map((item) => ({ ...item, kind: "rule" as const })),
    ...reply.constraints.map((item) => ({ ...item, kind: "constraint" as const })),
    ...reply.edge_cases.map((item) => ({ ...item, kind: "edge case" as const })),
  ];
  const claims = stated.map((item, index) => {
    const examples = ascending(item.examples.filter((number) => number >= 1 && number <= exampleCount));
    return {
      ...item,
      id: `${letter}${index + 1}`,
      method,
      examples,
      basis: examples.length > 0 ? item.basis : "Assumed",
    };
  });
  const doubts = reply.gaps.map((gap, index) => ({ ...gap, id: `${letter}${claims.length + index + 1}`, method }));
  return { method, claims, doubts, fragment: reply.fragment };
}

export function ascending(numbers: readonly number[]): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}
