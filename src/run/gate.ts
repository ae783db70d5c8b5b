import { z } from "zod";
import { counted } from "../text/strings.ts";

export const Question = z.object({
  /** Names the question within its gate. A host shows its own short id (`Q1`) instead. */
  key: z.string(),
  question: z.string(),
  why: z.string(),
  /** Shown as A, B, C… Empty when only free text makes sense. Free text is accepted in any case. */
  options: z.array(z.object({ label: z.string(), consequence: z.string() })),
  /** An index into `options`: what `--yes` takes. */
  recommended: z.int().nullable(),
});
export type Question = z.infer<typeof Question>;

/** A role offered at a gate: on the proposed panel, or a near miss. */
export const Seat = z.object({ role: z.string(), reason: z.string(), proposed: z.boolean() });
export type Seat = z.infer<typeof Seat>;

/** What a whole run is likely to cost. `pastRuns` of this repository went into it. */
export const CostRange = z.object({ lowUsd: z.number(), highUsd: z.number(), pastRuns: z.int() });
export type CostRange = z.infer<typeof CostRange>;

/** What a run shows a person before it goes on. All of it is plain, untrusted text that the host makes safe. */
export const Gate = z.object({
  title: z.string(),
  notes: z.array(z.string()),
  questions: z.array(Question),
  seats: z.array(Seat),
  /** Roles that may be added besides those in `seats`. */
  otherRoles: z.array(z.string()),
  estimateUsd: z.number().nullable(),
  /** Shown in place of `estimateUsd`, where a workflow can give one. */
  estimateRange: CostRange.optional(),
});
export type Gate = z.infer<typeof Gate>;

export const Answer = z.union([z.object({ option: z.int() }), z.object({ text: z.string() })]);
export type Answer = z.infer<typeof Answer>;

export const GateReply = z.object({
  /** By question key. A question that is missing goes on as unanswered. */
  answers: z.record(z.string(), Answer),
  /** The panel as the person left it; empty when the gate had no seats. */
  roles: z.array(z.string()),
});
export type GateReply = z.infer<typeof GateReply>;

export function proposedRoles(gate: Gate): string[] {
  return gate.seats.filter((seat) => seat.proposed).map((seat) => seat.role);
}

export function recommendedReply(gate: Gate): GateReply {
  const answers = gate.questions.flatMap(({ key, recommended }) =>
    recommended === null ? [] : [[key, { option: recommended }] as const],
  );
  return { answers: Object.fromEntries(answers), roles: proposedRoles(gate) };
}

/** For one run, or for several that start together. */
export function rangeText(ranges: readonly CostRange[]): string {
  const total = (end: "lowUsd" | "highUsd"): string =>
    `$${Math.max(
      0.01,
      ranges.reduce((sum, range) => sum + range[end], 0),
    ).toFixed(2)}`;
  return `${total("lowUsd")} to ${total("highUsd")}`;
}

export function rangeBasis(ranges: readonly CostRange[]): string {
  const pastRuns = Math.min(...ranges.map((range) => range.pastRuns));
  if (pastRuns === 0) return "It rests on assumptions until a review has finished here.";
  return `It allows for the cost of ${counted(pastRuns, "earlier review")} here.`;
}

export function optionLetter(index: number): string {
  return String.fromCharCode(65 + index);
}

export function answerText(options: readonly { label: string }[], answer: Answer): string {
  return "text" in answer ? answer.text : (options[answer.option]?.label ?? optionLetter(answer.option));
}
