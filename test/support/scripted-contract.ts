import type { MessagesRequest, Reply, Script } from "./messages/script.ts";
import { type Overrides, overriding } from "./overriding.ts";

/** Scripted replies, not a model's: they take `contract` from start to end for any number of agents. */

export const EXAMPLES = [
  "GET /shipping?total=20 -> 200 {fee: 5}",
  "GET /shipping?total=80 -> 200 {fee: 0}",
  "GET /shipping?total=-1 -> 422",
].join("\n");

const AGENTS = ["rules", "constraints", "generalisation", "gaps", "states"];

export function statement(text: string, examples: number[], basis = "Observed") {
  return { statement: text, examples, basis, confidence: "High" };
}

/** Every line with `->` is an example. */
function survey({ prompt }: MessagesRequest): object {
  const examples = [...prompt.matchAll(/^(\d+)\| (.*->.*)$/gm)].map(([, line, text = ""]) => ({
    first_line: Number(line),
    last_line: Number(line),
    part: null,
    kind: /-> 4\d\d/.test(text) ? "error case" : "API call",
  }));
  return {
    examples,
    title: "Shipping fees",
    slug: "shipping-fees",
    domain: "A shop's fees.",
    patterns: ["Fees fall."],
    warnings: [],
  };
}

/** Items 1 and 2 of each agent are rules, 3 is a constraint that only it found, and 4 is a gap. */
function inference(agent: string): object {
  return {
    rules: [
      statement(`A small order pays 5, says ${agent}.`, [1]),
      statement(`Shipping is free from ${agent === "rules" ? 80 : 50}, says ${agent}.`, [2], "Inferred"),
    ],
    constraints: [statement(`A constraint that only ${agent} found.`, [3])],
    edge_cases: [],
    gaps: [{ question: `Which currency, asks ${agent}?`, example_to_add: "A total in euros" }],
    fragment: `The fragment of ${agent} SHALL stand.`,
  };
}

function grouping({ prompt }: MessagesRequest): object {
  const ids = (number: number) => prompt.match(new RegExp(`^[A-E]${number}(?= )`, "gm")) ?? [];
  return {
    conflicts: [
      {
        area: "Fees",
        question: "From which total is shipping free?",
        readings: [
          { statement: "Shipping SHALL be free from 80.", items: ["A2"] },
          { statement: "Shipping SHALL be free from 50.", items: ids(2).filter((id) => id !== "A2") },
        ],
        example_to_add: "GET /shipping?total=60",
        gaps: [],
      },
    ],
    rules: [
      { area: "Fees", statement: "A small order SHALL pay 5.", items: ids(1), implied_by: [], gaps: [] },
      {
        area: "Validation",
        statement: "A total MUST NOT be negative.",
        items: ids(3).slice(0, 2),
        implied_by: [],
        gaps: [],
      },
    ],
    gaps: [
      { area: "Fees", question: "Which currency is a total in?", example_to_add: "A total in euros", gaps: ids(4) },
    ],
  };
}

/**
 * The gates: the examples, then what next. It writes `contract_shipping-fees.md`.
 */
export function scriptedContract(overrides: Overrides = {}): Script {
  return overriding(usual, overrides);
}

function usual(request: MessagesRequest): Reply {
  const stage = request.name.replace("contract/", "");
  if (stage === "classify") return { json: survey(request) };
  if (stage === "synthesis") return { json: grouping(request) };
  if (AGENTS.includes(stage)) return { json: inference(stage) };
  throw new Error(`There is no scripted reply for ${request.name}.`);
}
