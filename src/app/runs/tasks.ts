import type { AskTask, Report } from "../../pull/state/job.ts";
import { answerQuestion } from "../../review/answer-question.ts";
import { answerReply } from "../../review/thread/answer-reply.ts";
import { safeMarkdown } from "../../text/safe-text.ts";
import { applyToBranch } from "./apply.ts";
import { author } from "./authoring.ts";
import { compareCode } from "./conform.ts";
import { requireDocument, reviewProposal } from "./review.ts";
import { type Assignment, openTaskContext, type TaskContext } from "./task-context.ts";

export async function perform(assignment: Assignment): Promise<Report> {
  const { task } = assignment.job;
  const running = await openTaskContext(assignment);
  switch (task.kind) {
    case "review":
      return reviewProposal(running, task);
    case "conform":
      return compareCode(running, task);
    case "ask":
      return answer(running, task);
    case "reply": {
      const document = await requireDocument(running, task.source);
      const others = await Promise.all(task.others.map((source) => requireDocument(running, source)));
      return { status: "replied", answer: await answerReply(running.context, { ...task, document, others }) };
    }
    case "authoring":
      return author(running, task);
    case "apply":
      return { status: "answered", text: await applyToBranch(running, task) };
  }
}

async function answer(running: TaskContext, { question, documents }: AskTask): Promise<Report> {
  const read = await Promise.all(
    documents.map(async ({ source, history }) => ({ document: await requireDocument(running, source), history })),
  );
  const text = safeMarkdown(await answerQuestion(running.context, { question, documents: read }));
  return { status: "answered", text: `${text}\n\n_A model's answer. It changes no finding and no verdict._` };
}
