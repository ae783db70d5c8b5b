import type { Handoff } from "../../run/handoff.ts";
import { safeInline } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import type { EventOf } from "../state/event.ts";
import type { Job } from "../state/job.ts";
import { addJob, removeJobs } from "../state/state.ts";
import { queueReply } from "./audit.ts";
import { enterComparison } from "./conform.ts";
import { openGate } from "./gates.ts";
import { enterRound } from "./round.ts";
import { enterAnswer, enterFailure } from "./threads.ts";

export function takeReport(known: KnownPull, { job: id, attempt, spentUsd, report }: EventOf<"run">): void {
  const { state } = known;
  if (spentUsd > (state.runs.spentUsd[id] ?? 0)) state.runs.spentUsd[id] = spentUsd;
  const job = state.runs.jobs.find(
    (other) => other.id === id && other.attempt === attempt && other.status === "working",
  );
  if (!job) return;
  const { task } = job;
  const finish = (): void => removeJobs(state, (other) => other === job);

  switch (report.status) {
    case "progress":
      job.note = report.stage;
      break;
    case "waiting":
      openGate(state, job, report.gate, report.key);
      break;
    case "stopped":
      stop(known, job, report.cause);
      break;
    case "reviewed":
      if (task.kind === "review") enterRound(known, id, task, report);
      if (report.round.review.complete) finish();
      else stop(known, job, report.round.review.incomplete_because.join(" "));
      break;
    case "compared": {
      const { complete, incomplete_because } = report.comparison.conformance;
      if (task.kind === "conform") enterComparison(known, job, task, report.comparison);
      if (complete) finish();
      else stop(known, job, incomplete_because.join(" "));
      break;
    }
    case "output":
      if (task.kind !== "authoring") break;
      state.runs.outputs = state.runs.outputs.filter(({ workflow }) => workflow !== task.request.workflow);
      state.runs.outputs.push({ workflow: task.request.workflow, output: report.output });
      break;
    case "authored":
      finish();
      if (report.next) startWorkflow(known, report.next);
      break;
    case "replied":
      finish();
      if (task.kind === "reply") enterAnswer(known, task, report.answer);
      break;
    case "answered":
      finish();
      queueReply(state, { thread: "thread" in task ? task.thread : null }, report.text);
      break;
  }
}

/** A workflow has one comment, so a new run of it replaces the one before. */
export function startWorkflow({ state, facts }: KnownPull, request: Handoff): void {
  removeJobs(state, ({ task }) => task.kind === "authoring" && task.request.workflow === request.workflow);
  addJob(state, facts.pull, { kind: "authoring", request });
}

/** A review, a comparison or a workflow waits to be resumed. An answer or a commit is simply asked for again. */
export function stop(known: KnownPull, job: Job, cause: string): void {
  const { state } = known;
  const { task } = job;
  job.status = "stopped";
  job.note = cause;
  if (task.kind === "review") return;
  if (task.kind === "conform") {
    state.conform.isAsked = false;
  } else if (task.kind === "authoring") {
    const wayOn = "`/preflight resume` goes on from where it was.";
    queueReply(state, { thread: null }, `\`${task.request.workflow}\` has stopped. ${safeInline(cause)} ${wayOn}`);
  } else if (task.kind === "reply") {
    removeJobs(state, (other) => other === job);
    enterFailure(known, task, cause);
  } else {
    removeJobs(state, (other) => other === job);
    queueReply(
      state,
      { thread: task.thread },
      `\`/preflight ${task.kind}\` did not finish. ${safeInline(cause)} Write it again to retry.`,
    );
  }
}
