import { z } from "zod";
import { Card, Finding, isLineAdvice, Severity } from "../../finding/finding.ts";
import { Review } from "../../finding/review.ts";
import { AnsweredQuestion, type History, Lesson } from "../../finding/round.ts";
import { answerText, optionLetter } from "../../run/gate.ts";
import { AnswerEvent, standingAnswer } from "./answers.ts";
import { Basis, contentOf, Source, TrackedDocument } from "./document.ts";
import { Signature } from "./event-time.ts";
import { Thread, transcriptOf } from "./thread.ts";

export const Entry = z.object({
  /** Its id is the pull request's, and its lines are those of the current head. */
  finding: Finding,
  severity: Severity,
  state: z.enum(["open", "fixed", "waived", "withdrawn"]),
  /** The waiver's reason, or why it was closed. */
  reason: z.string().nullable(),
  /** The newest waiver or reopening. */
  decided: Signature.nullable(),
  /** The run that raised it. */
  run: z.string(),
  /** Fingerprints of the contents on which a review found it standing. */
  standsOn: z.array(z.string()),
  /** The blob of the file that it cites, as of the last review that found it standing. */
  cited: z.string().nullable().default(null),
  /** The blob of that file with which it no longer stood, though the proposal was the same. */
  clearedBy: z.string().nullable().default(null),
  thread: Thread.prefault({}),
  /** The merged pull request that it was carried over from. */
  origin: z.object({ pull: z.int(), author: z.string() }).optional(),
});
export type Entry = z.infer<typeof Entry>;

export const CardEntry = z.object({
  card: Card,
  moves: z.array(AnswerEvent),
  /** Why it no longer needs an answer. */
  closed: z.string().nullable(),
  run: z.string(),
  standsOn: z.array(z.string()),
});
export type CardEntry = z.infer<typeof CardEntry>;

/** One document's findings and cards over the life of the pull request. */
export const Ledger = z.object({
  key: z.int(),
  spec: TrackedDocument,
  /** False once the pull request no longer changes it. It is kept, so that leaving and returning washes nothing. */
  present: z.boolean(),
  /** Its threads were resolved because it had gone. Under an invalid config it is not present, but has not gone. */
  hasLeft: z.boolean().default(false),
  entries: z.array(Entry),
  cards: z.array(CardEntry),
  questions: z.array(AnsweredQuestion),
  lessons: z.array(Lesson),
  /** What the last complete review read. */
  reviewed: z.object({ source: Source, basis: Basis }).nullable(),
  /** Fingerprints of earlier contents whose result is still known in full. */
  known: z.array(z.string()),
  /** The last round, complete or not. Its findings and cards are in `entries` and `cards`. */
  round: z
    .object({
      number: z.int(),
      source: Source,
      fingerprint: z.string(),
      review: Review,
      added: z.array(z.string()),
      closed: z.array(z.string()),
      /** No run made it: it is the result of this merged pull request. */
      carriedFrom: z.int().optional(),
    })
    .nullable(),
  wantsFull: z.boolean(),
});
export type Ledger = z.infer<typeof Ledger>;

export function newLedger(key: number, spec: TrackedDocument): Ledger {
  const empty = { entries: [], cards: [], questions: [], lessons: [], known: [], reviewed: null, round: null };
  return { key, spec, present: true, hasLeft: false, wantsFull: false, ...empty };
}

export function pathOf(ledger: Ledger): string {
  return ledger.spec.source.path;
}

export function proposalPathOf(ledger: Ledger): string {
  return ledger.spec.proposal?.path ?? pathOf(ledger);
}

export function isFile({ spec }: Ledger): boolean {
  return "blob" in spec.source;
}

/** The last round, complete or not, read the proposal as it is now. */
export function hasCurrentRound({ round, spec }: Ledger): boolean {
  return round?.fingerprint === contentOf(spec);
}

export function isBlocker({ severity, state, finding }: Entry): boolean {
  return severity === "must" && state === "open" && !finding.pre_existing;
}

/** It has a comment on its line: a blocker, a slip or an unconfirmed finding. Advice is not given twice. */
export function isOnItsLine(entry: Entry): boolean {
  return isBlocker(entry) || (entry.state === "open" && !entry.origin && isLineAdvice(entry.finding));
}

export function isStanding({ state }: Entry): boolean {
  return state === "open" || state === "waived";
}

export function isUnanswered(entry: CardEntry): boolean {
  return entry.closed === null && standingAnswer(entry.moves) === undefined;
}

export function chosenText({ card, moves }: CardEntry): string | null {
  const answered = standingAnswer(moves);
  return answered ? answerText(card.options, answered.answer) : null;
}

/** The chosen option of an open card, if it comes with words for the document. `key` names the comment that offers them. */
export function unrecordedChoice({
  card,
  moves,
  closed,
}: CardEntry): { key: string; label: string; record: string } | undefined {
  const answer = standingAnswer(moves)?.answer;
  if (closed !== null || !answer || !("option" in answer)) return undefined;
  const { label = "", record } = card.options[answer.option] ?? {};
  return record ? { key: `${card.id}.${optionLetter(answer.option)}`, label, record } : undefined;
}

export function noteQuestions(ledger: Ledger, questions: readonly AnsweredQuestion[]): void {
  ledger.questions = [...new Map([...ledger.questions, ...questions].map((asked) => [asked.question, asked])).values()];
}

export function historyOf(ledger: Ledger): History {
  return {
    panel: ledger.round?.review.panel ?? [],
    findings: ledger.entries.map(({ finding, severity, state, reason, thread }) => ({
      ...{ finding, severity, state, reason },
      ...(transcriptOf(thread).length > 0 && { thread: transcriptOf(thread) }),
      ...(thread.refutation && { isRefuted: true }),
    })),
    cards: ledger.cards
      .filter((entry) => entry.closed === null || chosenText(entry) !== null)
      .map((entry) => ({ card: entry.card, answer: chosenText(entry) })),
    questions: ledger.questions,
  };
}
