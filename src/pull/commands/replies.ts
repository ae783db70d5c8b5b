import { paragraphs } from "../../text/markdown.ts";
import { queueReply } from "../fold/audit.ts";
import type { UserAction } from "./action.ts";
import { Refusal } from "./usage.ts";

/** Anyone can provoke these replies, so they are limited for each person and for the pull request as a whole. */
const REPLY_WINDOW_MS = 10 * 60_000;
const REPLY_LIMITS = { status: 3, help: 3, refusal: 8 };
const MAX_PROVOKED_REPLIES = 30;

interface Result {
  text: string | undefined;
  refused: boolean;
}

export function attempt(action: UserAction, act: () => string | undefined): Result {
  try {
    return { text: act(), refused: false };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const isDue = action.facts.writers.has(action.by) || mayReply(action, "refusal");
    return { text: isDue ? error.message : undefined, refused: true };
  }
}

export function reply({ state, thread }: UserAction, results: readonly Result[]): void {
  const texts = new Set(results.flatMap(({ text }) => text ?? []));
  if (texts.size > 0) queueReply(state, { thread }, paragraphs(...texts));
}

export function mayReply({ state, facts, by }: UserAction, kind: keyof typeof REPLY_LIMITS): boolean {
  const recent = state.comments.provoked.filter(({ at }) => Date.parse(facts.now) - Date.parse(at) < REPLY_WINDOW_MS);
  const own = recent.filter((earlier) => earlier.by === by && earlier.kind === kind);
  const isCrowded = recent.length >= MAX_PROVOKED_REPLIES && !facts.writers.has(by);
  if (own.length >= REPLY_LIMITS[kind] || isCrowded) return false;
  state.comments.provoked = [...recent, { by, kind, at: facts.now }];
  return true;
}
