import type { History, Round } from "../../src/finding/round.ts";

/** The history that a host would hold after a first round that nobody has acted on. */
export function historyOf({ review, questions }: Round): History {
  const open = (severity: "must" | "should" | "nice") =>
    review[`${severity}_fix`].map((finding) => ({ finding, severity, state: "open" as const, reason: null }));
  return {
    panel: review.panel,
    findings: [...open("must"), ...open("should"), ...open("nice")],
    cards: review.decisions.map((card) => ({ card, answer: null })),
    questions,
  };
}
