import { z } from "zod";
import { Answer } from "../../run/gate.ts";
import { insertInOrder, Signature } from "./event-time.ts";

const MAX_ANSWERS = 50;

/** Someone chose an answer to a question or card, or unticked it. */
export const AnswerEvent = Signature.extend({ answer: Answer, withdraws: z.boolean() });
export type AnswerEvent = z.infer<typeof AnswerEvent>;

export function withAnswer(moves: readonly AnswerEvent[], event: AnswerEvent): AnswerEvent[] {
  return insertInOrder(moves, event).slice(-MAX_ANSWERS);
}

/** The answer that stands: the newest choice, unless its box was unticked since. */
export function standingAnswer(moves: readonly AnswerEvent[]): AnswerEvent | undefined {
  let chosen: AnswerEvent | undefined;
  const ticked = new Set<string>();
  // An untick that overtook its own tick within one second. The two cancel out.
  const early = new Set<string>();
  for (const event of moves) {
    const box = JSON.stringify(event.answer);
    if (event.withdraws) {
      if (!ticked.delete(box)) early.add(box + event.at);
      if (JSON.stringify(chosen?.answer) === box) chosen = undefined;
    } else if (event.comment !== null || !early.delete(box + event.at)) {
      ticked.add(box);
      chosen = event;
    }
  }
  return chosen;
}
