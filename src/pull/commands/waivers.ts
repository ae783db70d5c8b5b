import { locateQuote } from "../../document/quote.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import { audit, queueReply } from "../fold/audit.ts";
import { stopWaiting } from "../fold/threads.ts";
import { isBefore } from "../state/event-time.ts";
import type { Entry } from "../state/ledger.ts";
import { findEntry, presentEntries } from "../state/state.ts";
import { requireWaiverRight, signatureOf, type UserAction } from "./action.ts";
import type { CommandOf } from "./parse.ts";
import { Refusal, usageOf } from "./usage.ts";

type Waiver = CommandOf<"waive" | "reopen">;

export function waive(action: UserAction, command: Waiver): undefined {
  requireWaiverRight(action);
  for (const entry of namedEntries(action, command)) decide(action, entry, "waived", command.reason);
}

export function reopen(action: UserAction, command: Waiver): string | undefined {
  const entries = namedEntries(action, command);
  const alreadyOpen = entries.filter(({ state }) => state === "open").map(({ finding }) => finding.id);
  // Recorded all the same: the waiver that it takes back may still be on its way.
  for (const entry of entries) decide(action, entry, "open", command.reason);
  return alreadyOpen.length > 0 ? `${alreadyOpen.join(", ")}: already open.` : undefined;
}

export function override(action: UserAction, { reason }: CommandOf<"override">): undefined {
  const { state, by, moment } = action;
  requireWaiverRight(action);
  if (action.predatesContent) {
    throw new Refusal(
      "The pull request changed at about the time of that override. If it still holds, write it again.",
    );
  }
  state.orders.override = {
    by,
    reason,
    content: state.found.content.key,
    ...(state.conform.code && { code: state.conform.code.key }),
  };
  audit(action, { by, at: moment.at, action: "overrode", reason });
}

function decide(action: UserAction, entry: Entry, to: "waived" | "open", reason: string): void {
  const { state, by, moment } = action;
  if (entry.decided && isBefore(moment, entry.decided)) return;
  const changes = entry.state !== to;
  const isWaiver = to === "waived";
  entry.state = to;
  entry.reason = isWaiver ? reason : null;
  entry.decided = signatureOf(action);
  delete entry.origin;
  if (entry.thread.refutation) entry.thread = { ...entry.thread, refutation: null, wasReopened: true };
  if (isWaiver) stopWaiting(entry);
  if (!changes && !isWaiver) return;
  const { id } = entry.finding;
  audit(action, { by, at: moment.at, action: isWaiver ? "waived" : "reopened", subject: id, reason });
  const note = isWaiver ? `**Waived** by ${codeSpan(by)}: ${safeInline(reason)}` : `**Reopened** by ${codeSpan(by)}.`;
  if (changes) queueReply(state, { finding: id, resolves: isWaiver }, note);
}

/** No review has ruled on a withdrawn finding since. Reopened without its text, it would block a document that is mended. */
function requireItsText({ state, facts }: UserAction, entry: Entry): Entry {
  const { id, quote } = entry.finding;
  const source = findEntry(state, id)?.ledger?.spec.source;
  // A contradiction loses its refutation along with its code.
  if (!source) return entry;
  const document = facts.documentAt(source);
  if (document && locateQuote(document, quote)) return entry;
  throw new Refusal(`The text that ${id} was about has changed. \`/preflight review --full\` looks at it afresh.`);
}

function namedEntries(action: UserAction, { name, ids }: Waiver): Entry[] {
  const { state, facts, thread } = action;
  const ofThread = thread === null ? undefined : facts.threads.get(thread);
  const named = ids.length === 0 && ofThread ? [ofThread] : ids;
  if (named.length === 0) throw new Refusal(`Name the finding, or write in its thread. Usage: ${usageOf(name)}`);
  const entries = presentEntries(state).map(({ entry }) => entry);
  return named.map((id) => {
    const entry = entries.find(({ finding }) => finding.id === id);
    if (entry?.state === "open" || entry?.state === "waived") return entry;
    if (name === "reopen" && entry?.thread.refutation) return requireItsText(action, entry);
    if (entry) throw new Refusal(`${id} is already ${entry.state}.`);
    if (!id.startsWith("F")) throw new Refusal(`${id} is not a finding. Answer it with \`/preflight answer ${id}=A\`.`);
    const wanted = name === "waive" ? "open" : "waived";
    const others = entries.filter((other) => other.state === wanted).map(({ finding }) => finding.id);
    const hint = others.length > 0 ? `These are ${wanted}: ${others.join(", ")}.` : `None is ${wanted}.`;
    throw new Refusal(`There is no finding ${id}. ${hint}`);
  });
}
