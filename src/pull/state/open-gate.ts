import { z } from "zod";
import type { AnsweredQuestion } from "../../finding/round.ts";
import { answerText, Gate, type GateReply, proposedRoles } from "../../run/gate.ts";
import { AnswerEvent, standingAnswer } from "./answers.ts";
import { EventTime } from "./event-time.ts";

/** A gate as people see it on the pull request, with what they have done to it. */
export const OpenGate = z.object({
  /** Counts up over the pull request, so that a Start ticked on an older gate cannot pass a newer one. */
  serial: z.int(),
  job: z.string(),
  desk: z.string(),
  /** The document under review; null for other workflows. */
  ledger: z.int().nullable(),
  key: z.string(),
  gate: Gate,
  /** One for each of `gate.questions`. */
  asked: z.array(z.object({ id: z.string(), moves: z.array(AnswerEvent) })),
  /** The newest for each role. */
  seatEdits: z.array(EventTime.extend({ role: z.string(), on: z.boolean() })),
  /** Held back while another document's gate is being prepared, so that one Start serves them all. */
  shown: z.boolean(),
  passedBy: z.string().nullable(),
});
export type OpenGate = z.infer<typeof OpenGate>;

export function offeredRoles({ gate }: OpenGate): string[] {
  return [...new Set([...gate.seats.map(({ role }) => role), ...gate.otherRoles])];
}

export function seatedRoles(open: OpenGate): string[] {
  const proposed = proposedRoles(open.gate);
  return offeredRoles(open).filter(
    (role) => open.seatEdits.find((edit) => edit.role === role)?.on ?? proposed.includes(role),
  );
}

export function answersAt({ gate, asked }: OpenGate): AnsweredQuestion[] {
  return gate.questions.map(({ question, options }, index) => {
    const answered = standingAnswer(asked[index]?.moves ?? []);
    return { question, answer: answered ? answerText(options, answered.answer) : null };
  });
}

export function replyTo(open: OpenGate): GateReply {
  const answers = open.gate.questions.flatMap(({ key }, index) => {
    const answered = standingAnswer(open.asked[index]?.moves ?? []);
    return answered ? [[key, answered.answer] as const] : [];
  });
  return { answers: Object.fromEntries(answers), roles: seatedRoles(open) };
}
