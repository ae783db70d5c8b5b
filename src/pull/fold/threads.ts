import type { ThreadAnswer } from "../../finding/thread.ts";
import { clip, codeSpan } from "../../text/safe-text.ts";
import { ownWords } from "../commands/mentions.ts";
import { LONGEST_REASON } from "../commands/parse.ts";
import type { KnownPull } from "../facts.ts";
import { comparisonBasis, comparisonJob, holdsMerge } from "../state/comparison.ts";
import { contentOf } from "../state/document.ts";
import type { Signature } from "../state/event-time.ts";
import type { ReplyTask } from "../state/job.ts";
import type { Entry } from "../state/ledger.ts";
import {
  addJob,
  findEntry,
  type HeldEntry,
  jobOf,
  type PullState,
  presentEntries,
  removeJobs,
  siblingsOf,
} from "../state/state.ts";
import { type Message, type Offer, type Refutation, transcriptOf } from "../state/thread.ts";
import { answerComment, withdrawalNote } from "../view/answers.ts";
import { audit, queueReply } from "./audit.ts";

const MAX_ANSWERS = 3;
/** Silence costs a call too, so a long talk between people is not read to its end. */
const MAX_RUNS = 10;

/** One run at a time for each thread, on all the replies that wait. It lets a review that is under way finish first. */
export function startDueAnswers({ state, facts }: KnownPull): void {
  removeJobs(state, ({ task }) => task.kind === "reply" && isStale(state, task));
  for (const held of presentEntries(state)) {
    const { thread, finding } = held.entry;
    const waiting = thread.messages.filter(({ status }) => status === "waiting");
    const isRunning = state.runs.jobs.some(({ task }) => task.kind === "reply" && task.finding.id === finding.id);
    if (waiting.length === 0 || isRunning) continue;
    const isSpent = thread.answers.length >= MAX_ANSWERS || thread.runs >= MAX_RUNS;
    const material = materialOf(state, held);
    if (isSpent || !facts.hasPanel || facts.pull.state !== "open") {
      for (const message of waiting) message.status = "unanswered";
    } else if (material && isSettled(state, held)) {
      thread.runs += 1;
      addJob(state, facts.pull, replyTask(state, material, held.entry, waiting));
    }
  }
}

type Material = Pick<ReplyTask, "source" | "others" | "content" | "isAboutCode">;

/** What a reply is weighed against. */
function materialOf(state: PullState, { ledger }: HeldEntry): Material | undefined {
  if (ledger) {
    const others = siblingsOf(state, ledger).flatMap(({ spec }) => (spec.refusal === null ? spec.source : []));
    return { source: ledger.spec.source, others, content: contentOf(ledger.spec) };
  }
  const [source, ...others] = state.conform.choice.target?.files ?? [];
  return source && { source, others, content: comparisonBasis(state) ?? "", isAboutCode: true };
}

function isSettled(state: PullState, { ledger }: HeldEntry): boolean {
  if (!ledger) return comparisonJob(state)?.status !== "working";
  return ledger.spec.refusal === null && jobOf(state, ledger)?.status !== "working";
}

function replyTask(state: PullState, material: Material, entry: Entry, waiting: readonly Message[]): ReplyTask {
  const replies = waiting.map(({ comment, by, text }) => ({ comment, by, text }));
  const ids = replies.map(({ comment }) => comment);
  const earlier = transcriptOf(entry.thread, ids);
  return { kind: "reply", ...material, finding: entry.finding, state: stateOf(state, entry), earlier, replies };
}

function stateOf(state: PullState, entry: Entry): string {
  if (entry.state !== "open") return entry.state;
  return holdsMerge(state, entry) ? "open, and blocks the merge" : "open, and does not block";
}

/** The document, the finding's state or a reply has changed under the run. Replies that still wait get a new one. */
function isStale(state: PullState, task: ReplyTask): boolean {
  const found = findEntry(state, task.finding.id);
  if (!found || materialOf(state, found)?.content !== task.content || stateOf(state, found.entry) !== task.state)
    return true;
  const { messages } = found.entry.thread;
  return !task.replies.every(({ comment, text }) =>
    messages.some((now) => now.comment === comment && now.text === text),
  );
}

/** What a finding's closing leaves unanswered needs no answer. */
export function stopWaiting({ thread }: Entry): void {
  for (const message of thread.messages) if (message.status === "waiting") message.status = "unanswered";
}

export function enterAnswer(known: KnownPull, task: ReplyTask, answer: ThreadAnswer): void {
  const { state } = known;
  const found = findEntry(state, task.finding.id);
  const last = task.replies.at(-1);
  if (!found || !last || isStale(state, task)) return;
  const { ledger, entry } = found;
  const { thread } = entry;
  for (const message of thread.messages) {
    if (!task.replies.some(({ comment }) => comment === message.comment)) continue;
    message.status = answer.kind === "silence" ? "unanswered" : "answered";
  }
  if (answer.kind === "silence") return;

  const offer = offerIn(state, answer, entry, task);
  const isWithdrawn = offer?.kind === "withdraw" && !needsApprover(known, entry, task);
  thread.answers.push({ after: last.comment, text: answer.text, offer: isWithdrawn ? null : offer });
  if (isWithdrawn) withdraw(known, entry, offer.refutation);
  else {
    const body = answerComment(known, ledger, entry, thread.answers.length === MAX_ANSWERS);
    queueReply(state, { finding: entry.finding.id, resolves: null }, body);
  }
}

/** It counts as an answer, so that an outage cannot fill a thread. */
export function enterFailure(known: KnownPull, task: ReplyTask, cause: string): void {
  const isLast = task.earlier.filter(({ by }) => by === null).length + 1 >= MAX_ANSWERS;
  const text = `I could not weigh that reply. ${cause}${isLast ? "" : " To retry, reply again."}`;
  enterAnswer(known, task, { kind: "stands", text });
}

function offerIn(state: PullState, answer: ThreadAnswer, entry: Entry, { replies, finding }: ReplyTask): Offer | null {
  const by = replies.at(-1)?.by ?? "";
  if (entry.state !== "open") return null;
  if (answer.kind === "fact") return { kind: "record", quote: finding.quote, record: answer.record };
  if (answer.kind === "refuted") {
    return { kind: "withdraw", refutation: { by, reason: answer.text, citation: answer.citation } };
  }
  const words = replies.flatMap((reply) => (reply.by === by ? ownWords(reply.text) : [])).join(" ");
  return answer.kind === "risk" && holdsMerge(state, entry)
    ? { kind: "waive", reason: clip(words, LONGEST_REASON) }
    : null;
}

function needsApprover({ state, facts }: KnownPull, entry: Entry, { replies }: ReplyTask): boolean {
  const isByAuthor = replies.some(({ by }) => by === facts.pull.author);
  return (
    entry.thread.wasReopened || (holdsMerge(state, entry) && isByAuthor && !state.found.config.allow_author_waiver)
  );
}

/** `confirmed` is the approver's tick, where one was needed. */
export function withdraw(known: KnownPull, entry: Entry, refutation: Refutation, confirmed?: Signature): void {
  const { by, reason, citation } = refutation;
  const { id } = entry.finding;
  entry.state = "withdrawn";
  entry.reason = reason;
  entry.decided = confirmed ?? entry.decided;
  entry.thread.refutation = refutation;
  stopWaiting(entry);
  const why = `${by} pointed to ${citation.path}${citation.line === null ? "" : `:${citation.line}`}. ${reason}`;
  audit(known, { by: confirmed?.by ?? null, action: "withdrew", subject: id, reason: why });
  const note = confirmed ? `**Withdrawn**, confirmed by ${codeSpan(confirmed.by)}.` : withdrawalNote(refutation);
  queueReply(known.state, { finding: id, resolves: true }, note);
}
