import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, NO, type Said, YES } from "../gates.ts";
import type { NewItem } from "./contract.ts";
import { type Design, lastRound } from "./design.ts";
import { applyOverride, type ProposedConstraint, type Ruled } from "./negotiation.ts";

const ADD = { label: "Add it", consequence: "From now on only you can change it.", words: ["add", ...YES] };
const DROP = { label: "Drop it", consequence: "The contract does without it.", words: ["drop", ...NO] };
const OPTIONS = [ADD, DROP];

/** There is no recommendation, so that `--yes` binds nobody: the constraint then becomes an open question. */
export async function settleConstraints(
  { run }: AuthoringContext,
  { design: start, constraints: proposed }: Ruled,
): Promise<Design> {
  if (proposed.length === 0) return start;
  const round = lastRound(start).number;
  const questions = proposed.map(
    ({ item, decision }): Asked => ({
      question: `Add the constraint "${item.name}"?`,
      why: `${ruleOf(item)}\nThe coordinator's reason: ${decision.why}`,
      options: OPTIONS,
      recommended: null,
    }),
  );
  const heading = {
    title: `Round ${round}: the coordinator asks for more than your requirements do`,
    notes: ["Answer in your own words to add it in those words. Left unanswered, it becomes an open question."],
  };
  const answers = await ask(run, `entangle/round-${round}/constraints`, heading, questions);
  return proposed.reduce((design, constraint, index) => settle(design, constraint, answers[index]), start);
}

function settle(design: Design, { item, decision }: ProposedConstraint, said: Said): Design {
  const ruling = { kind: "constraint" as const, title: item.name, of: undefined, winner: undefined, edits: [] };
  const rule = ruleOf(item);
  if (said === undefined) {
    const terms = [{ part: "question", text: `Should this be a constraint? ${rule}` }];
    const why = "The owner has not confirmed this constraint, so it is an open question.";
    return applyOverride(design, { ...ruling, why, additions: [{ ...item, kind: "question", terms }] });
  }
  if (typeof said === "number" && OPTIONS[said] === DROP) {
    const of = decision.changes.length === 0 ? decision : undefined;
    return applyOverride(design, { ...ruling, of, why: `The owner refused this constraint: ${rule}`, additions: [] });
  }
  const terms = [{ part: "rule", text: typeof said === "string" ? said : rule }];
  return applyOverride(design, { ...ruling, why: "The owner added this constraint.", additions: [{ ...item, terms }] });
}

function ruleOf({ terms }: NewItem): string {
  return terms.map(({ text }) => text).join(" ");
}
