import { conform } from "../../conform/conform.ts";
import { listChanges, mergeBase } from "../../github/changes.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import type { ConformTask, Report } from "../../pull/state/job.ts";
import { InputError } from "../../text/errors.ts";
import { requireDocument } from "./review.ts";
import type { TaskContext } from "./task-context.ts";

export async function compareCode(running: TaskContext, { target, answers, earlier }: ConformTask): Promise<Report> {
  const { github, repository, context } = running;
  const { model } = context;
  if (!model) throw new InputError("Comparing code needs a model, and this Preflight runs static checks only.");
  const pull = { ...running.pull, head: running.job.commit };
  const changes = await listChanges(github, repository, pull);
  if (!changes) throw new InputError("This pull request has more files than GitHub lists. Split it.");
  const files = await Promise.all(target.files.map((source) => requireDocument(running, source)));
  const comparison = await conform(
    { ...context, model },
    {
      proposal: { ...target, files },
      changes,
      mergeBase: githubSnapshot(github, repository, await mergeBase(github, repository, pull)),
      answers,
      earlier: earlier ?? undefined,
    },
  );
  return { status: "compared", comparison };
}
