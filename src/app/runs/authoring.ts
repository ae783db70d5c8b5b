import type { Prototype } from "../../authoring/context.ts";
import { runAuthoring } from "../../authoring/run-workflow.ts";
import { savePrototypeRef } from "../../github/commits.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import type { AuthoringTask, Report } from "../../pull/state/job.ts";
import { readNamed } from "../../repo/paths.ts";
import { prototypeRef } from "../../repo/prototype.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import type { Output } from "../../run/handoff.ts";
import { InputError } from "../../text/errors.ts";
import { safeMarkdown } from "../../text/safe-text.ts";
import type { TaskContext } from "./task-context.ts";

/** Runs one of the authoring workflows with the pull request as its host. */
export async function author(running: TaskContext, { request }: AuthoringTask): Promise<Report> {
  const { github, repository, pull, job, context, reporter } = running;
  const { model } = context;
  if (!model) throw new InputError("This workflow needs a model, and the App is set to run the static checks alone.");
  // A person who revises a spec at a gate pushes it, so their files are read at the newest commit.
  const head = pull.head === job.commit ? context.repo : githubSnapshot(github, repository, pull.head);
  // A replay delivers every earlier output again. Only the last is shown, so the comment never goes back in time.
  let output: Output | undefined;

  try {
    const next = await runAuthoring(
      {
        ...context,
        model,
        readFile: (path) => readNamed(head, path),
        savePrototype: (agent, files, message) => savePrototype(running, agent, files, message),
        announce: (summary) =>
          reporter.send({ status: "output", output: { outcome: "partial", summary, files: [], remarks: [] } }),
        async deliver(newest) {
          output = newest;
        },
      },
      request,
    );
    return { status: "authored", next: next ?? null };
  } catch (error) {
    // Resuming would meet the same input, so the mistake is simply the answer.
    if (!(error instanceof InputError)) throw error;
    return { status: "answered", text: safeMarkdown(error.message) };
  } finally {
    if (output) await reporter.send({ status: "output", output });
  }
}

async function savePrototype(
  { github, repository, job }: TaskContext,
  agent: string,
  files: readonly FileChange[],
  message: string,
): Promise<Prototype> {
  const ref = prototypeRef(job.id, agent);
  const result = await savePrototypeRef(github, repository, { ref, parent: job.commit, files, message });
  return "saved" in result
    ? { kind: "ref", where: ref }
    : { kind: "unsaved", where: "the App may only read this repository's contents" };
}
