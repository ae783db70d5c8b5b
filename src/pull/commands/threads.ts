import { clip } from "../../text/safe-text.ts";
import { withdraw } from "../fold/threads.ts";
import type { EventOf } from "../state/event.ts";
import { isBefore } from "../state/event-time.ts";
import type { Entry } from "../state/ledger.ts";
import { findEntry } from "../state/state.ts";
import type { Message } from "../state/thread.ts";
import { requireRight, requireWaiverRight, signatureOf, type UserAction } from "./action.ts";
import { runComment } from "./run-commands.ts";
import { Refusal } from "./usage.ts";
import { reopen, waive } from "./waivers.ts";

const MAX_MESSAGES = 30;
const LONGEST_MESSAGE = 3000;

/** Notes what someone wrote, edited or deleted in a thread. Whether it is answered is decided once all events are in. */
export function takeMessage(action: UserAction, event: EventOf<"message">): void {
  const { state, facts, by } = action;
  const entry = findEntry(state, facts.threads.get(event.thread))?.entry;
  if (!entry) {
    runComment(action, event);
    return;
  }
  const { thread } = entry;
  const known = thread.messages.find(({ comment }) => comment === event.comment.id);
  const mayCall = facts.writers.has(by) || (by === facts.pull.author && state.orders.authorised);
  // What a stranger writes never reaches a prompt.
  if (!known && !mayCall) return;
  const text = clip(event.text.trim(), LONGEST_MESSAGE);
  if (known && text !== "" && (known.text === "" || known.text === text || isOlder(event, known))) return;

  const isNamed = event.lines.length > 0;
  const isHeard = mayCall && text !== "" && event.mayBeForUs && (entry.state === "open" || isNamed);
  const isPaused = state.orders.pause?.on === true && !facts.writers.has(by);
  const status = known?.status === "answered" ? "answered" : isHeard && !isPaused ? "waiting" : "unanswered";
  const message: Message = { comment: event.comment.id, by: known?.by ?? by, text, at: event.moment.at, status };
  thread.messages = [...thread.messages.filter((other) => other !== known), message]
    .toSorted((a, b) => a.comment - b.comment)
    .slice(-MAX_MESSAGES);
  thread.lines = event.threadLines;
}

/** The comment as first written is older than any edit, even one within the same second. */
function isOlder({ moment }: EventOf<"message">, { at }: Message): boolean {
  return moment.comment !== null || isBefore(moment, { at, comment: null });
}

/** A tick on the box in an answer. What it does is read from the state, never from the comment. */
export function tickOffer(action: UserAction, box: { id: string; answer: number }, on: boolean): void {
  const entry = findEntry(action.state, box.id)?.entry;
  const offer = entry?.thread.answers[box.answer]?.offer;
  if (!entry || !offer || offer.kind === "record") return;
  requireRight(action, "approver", `${on ? offer.kind : "reopen"} a finding`);
  if (!on) reopen(action, { name: "reopen", ids: [box.id], reason: "" });
  else if (offer.kind === "waive") waive(action, { name: "waive", ids: [box.id], reason: offer.reason });
  else if (mayConfirm(action, entry)) withdraw(action, entry, offer.refutation, signatureOf(action));
}

function mayConfirm(action: UserAction, { state, finding, decided }: Entry): boolean {
  requireWaiverRight(action);
  if (state !== "open") throw new Refusal(`${finding.id} is already ${state}.`);
  return !decided || !isBefore(action.moment, decided);
}
