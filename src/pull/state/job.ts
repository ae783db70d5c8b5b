import { z } from "zod";
import { Comparison } from "../../finding/conformance.ts";
import { Card, Finding } from "../../finding/finding.ts";
import { History, Round } from "../../finding/round.ts";
import { Said, ThreadAnswer } from "../../finding/thread.ts";
import { Gate, GateReply } from "../../run/gate.ts";
import { AuthoringName, Handoff, Output } from "../../run/handoff.ts";
import { Target } from "./conform.ts";
import { Basis, ProposalOutline, Source } from "./document.ts";

/** The thread that an answer goes to; null for the conversation. */
const Thread = z.int().nullable();

/** One file's part in a review. */
const FileTask = z.object({
  ledger: z.int(),
  basis: Basis,
  source: Source,
  base: Source.nullable(),
  earlier: z.object({ source: Source, history: History }).nullable(),
  /** The base has changed under the document, and with it which text is the pull request's own. */
  isRebased: z.boolean(),
});
export type FileTask = z.infer<typeof FileTask>;

/** The review of one proposal, by its first file. */
const ReviewTask = FileTask.extend({
  kind: z.literal("review"),
  others: z.array(FileTask).default([]),
  proposal: ProposalOutline.nullable().default(null),
  /** Files that the last round read, and that have since left the proposal. */
  removed: z.array(Source).default([]),
  /** The blobs of the files that findings cite, and the paths of those that call for a new ruling. */
  cited: z.record(z.string(), z.string()).default({}),
  changedCitations: z.array(z.string()).default([]),
  full: z.boolean(),
  /** The ledgers know the result for this content, so only the static checks run. */
  isReturn: z.boolean(),
});
export type ReviewTask = z.infer<typeof ReviewTask>;

export function filesOf(task: ReviewTask): FileTask[] {
  return [task, ...task.others];
}

const ConformTask = z.object({
  kind: z.literal("conform"),
  basis: z.string(),
  target: Target,
  answers: z.array(z.object({ card: Card, answer: z.string() })),
  earlier: Comparison.nullable(),
});
export type ConformTask = z.infer<typeof ConformTask>;

const AuthoringTask = z.object({ kind: z.literal("authoring"), request: Handoff });
export type AuthoringTask = z.infer<typeof AuthoringTask>;

const AskTask = z.object({
  kind: z.literal("ask"),
  thread: Thread,
  question: z.string(),
  documents: z.array(z.object({ source: Source, history: History })),
});
export type AskTask = z.infer<typeof AskTask>;

const ReplyTask = z.object({
  kind: z.literal("reply"),
  /** The finding's file, and the rest of its proposal. */
  source: Source,
  others: z.array(Source),
  content: z.string(),
  finding: Finding,
  isAboutCode: z.boolean().optional(),
  state: z.string(),
  earlier: z.array(Said),
  replies: z.array(z.object({ comment: z.int(), by: z.string(), text: z.string() })),
});
export type ReplyTask = z.infer<typeof ReplyTask>;

const ApplyTask = z.object({
  kind: z.literal("apply"),
  thread: Thread,
  what: z.union([AuthoringName, z.literal("decisions")]),
  by: z.string(),
  files: Output.shape.files,
  /** Decision logs to write into documents, by path. */
  logs: z.array(
    z.object({
      path: z.string(),
      rows: z.array(z.object({ id: z.string(), text: z.string() })),
      /** The words that record each chosen option. */
      edits: z.array(z.object({ quote: z.string(), line: z.int(), suggestion: z.string() })).default([]),
    }),
  ),
});
export type ApplyTask = z.infer<typeof ApplyTask>;

export const Task = z.discriminatedUnion("kind", [
  ReviewTask,
  ConformTask,
  AuthoringTask,
  AskTask,
  ReplyTask,
  ApplyTask,
]);
export type Task = z.infer<typeof Task>;

/** A run that the pull request wants. Its task never changes, so every attempt replays the steps of the last. */
export const Job = z.object({
  id: z.string(),
  task: Task,
  commit: z.string(),
  /** Raised whenever the run is sent back to work, so that a report from before is told apart. */
  attempt: z.int(),
  status: z.enum(["working", "waiting", "stopped"]),
  /** The stage while it works; the cause and the way out once it has stopped. */
  note: z.string(),
  replies: z.record(z.string(), GateReply),
});
export type Job = z.infer<typeof Job>;

/** What a run tells its pull request. Any but `progress` and `output` ends the attempt. */
export const Report = z.discriminatedUnion("status", [
  z.object({ status: z.literal("progress"), stage: z.string() }),
  z.object({ status: z.literal("output"), output: Output }),
  z.object({ status: z.literal("waiting"), gate: Gate, key: z.string() }),
  z.object({ status: z.literal("stopped"), cause: z.string() }),
  /** `cited` has the blobs of the files that its findings cite. */
  z.object({ status: z.literal("reviewed"), round: Round, cited: z.record(z.string(), z.string()).default({}) }),
  z.object({ status: z.literal("compared"), comparison: Comparison }),
  z.object({ status: z.literal("authored"), next: Handoff.nullable() }),
  /** Safe Markdown. */
  z.object({ status: z.literal("answered"), text: z.string() }),
  z.object({ status: z.literal("replied"), answer: ThreadAnswer }),
]);
export type Report = z.infer<typeof Report>;

export function endsAttempt(report: Report): boolean {
  return report.status !== "progress" && report.status !== "output";
}

export function sendBackToWork(job: Job): void {
  job.attempt += 1;
  job.status = "working";
  job.note = "";
}

/** The comment that shows a task's gates: one for all reviews, and one for each other workflow. */
export function deskOf(task: Task): string {
  return task.kind === "authoring" ? `${task.request.workflow}-workflow` : task.kind;
}
