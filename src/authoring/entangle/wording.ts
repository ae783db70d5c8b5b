import { artifact } from "../../text/artifact.ts";
import { type Change, type Contract, type Item, labelOf, liveItems, targetOf } from "./contract.ts";
import { nameOf, type Proposal, type Resolution, RULES } from "./design.ts";

// Plain text, for prompts and gates. Whatever shows it to a person makes it safe.

export function requirementsForPrompt(requirements: string): string {
  return artifact("requirements", requirements || "None were given.");
}

/** Subsystems go by id, which is how a model must name them. */
export function contractLines(contract: Contract, settled: ReadonlyMap<string, unknown> = new Map()): string[] {
  return [
    ...contract.subsystems.map(
      ({ id, name, folder, responsibility }) =>
        `Subsystem ${id}${name === id ? "" : ` ("${name}")`}, in ${folder}: ${responsibility}`,
    ),
    ...liveItems(contract).flatMap((item) => [
      itemHeading(item),
      ...item.terms.map(({ part, text }) => {
        const target = targetOf(item, part);
        return `  ${target}${settled.has(target) ? " [settled]" : ""}: ${text}`;
      }),
    ]),
  ];
}

function itemHeading({ id, kind, name, consumer, provider }: Item): string {
  return `${id} ${kind} ${name}${kind === "method" ? ` (consumer ${consumer}, provider ${provider})` : ""}`;
}

function describeChange(contract: Contract, { target, before, after }: Change): string {
  const label = labelOf(contract, target);
  if (before === "") return `${label} added: ${after}`;
  return after === "" ? `${label} removed. It read: ${before}` : `${label} now reads: ${after}`;
}

export function describeProposal(contract: Contract, { id, from, target, proposed }: Proposal): string {
  return `${id} from ${nameOf(contract, from)}, on ${labelOf(contract, target)}: ${proposed || "remove it"}`;
}

export function groundsOf({ kind, rule, cosmetic }: Resolution): string {
  if (rule !== "none") return `conflict, settled by ${RULES[rule]}`;
  const grounds = {
    compatible: "compatible",
    "one-sided": "unopposed",
    conflict: "conflict",
    "breaks-constraint": "against a constraint",
    reopens: "already settled",
    override: "override",
    constraint: "put to the owner",
  }[kind];
  return cosmetic ? `${grounds}, cosmetic` : grounds;
}

/** What was decided and why, what changed, and who lost. */
export function decisionLines(contract: Contract, decision: Resolution): string[] {
  return [
    `${decision.title} (${groundsOf(decision)}). ${decision.why}`,
    ...decision.changes.map((change) => describeChange(contract, change)),
    ...decision.rejected.map((proposal) => `Rejected ${describeProposal(contract, proposal)}`),
  ];
}
