import { approversOnly, isApprover } from "../approvers.ts";
import type { KnownPull } from "../facts.ts";
import type { EventTime, Signature } from "../state/event-time.ts";
import { Refusal, type Right } from "./usage.ts";

/** One person acting, by a command, a tick or a button. */
export interface UserAction extends KnownPull {
  by: string;
  moment: EventTime;
  /** The review thread that they wrote in. */
  thread: number | null;
  /** They may not have seen the content that the pull request holds now. */
  predatesContent: boolean;
}

export function signatureOf({ state, by, moment, predatesContent }: UserAction): Signature {
  return { ...moment, by, content: predatesContent ? null : state.found.content.key };
}

export function requireRight(action: UserAction, right: Right, what: string): void {
  const { facts, by } = action;
  const isWriter = facts.writers.has(by);
  const isAuthor = by === facts.pull.author;
  if (right === "write" && !isWriter) throw new Refusal(`Only someone with write access can ${what}.`);
  if (right === "author" && !isWriter && !isAuthor) {
    throw new Refusal(`Only the author or someone with write access can ${what}.`);
  }
  if (right === "approver" && !isApprover(action, by)) throw new Refusal(approversOnly(action, what));
}

export function requireWaiverRight({ state, facts, by }: UserAction): void {
  if (by !== facts.pull.author || state.found.config.allow_author_waiver) return;
  throw new Refusal("`allow_author_waiver` is off, so another approver has to do that.");
}
