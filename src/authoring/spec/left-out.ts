import type { Output } from "../../run/handoff.ts";
import { artifact } from "../../text/artifact.ts";
import { InputError } from "../../text/errors.ts";
import { list, md, paragraphs, section } from "../../text/markdown.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import { describeFailure } from "../agents.ts";
import { type AuthoringContext, startedAt, textAt } from "../context.ts";
import { AnalystName } from "./analysts/analyst.ts";
import { asFinished, readBreakdown, type UnfinishedBreakdown } from "./breakdown-file.ts";
import type { Assignment, Backlog, Module } from "./draft.ts";
import { announceEstimate, tasksOnly } from "./estimate.ts";
import { withTasksInRoadmap } from "./overview.ts";
import { INDEX_PATH, isBreakdown, taskPath } from "./paths.ts";
import { type Project, projectForPrompt, scanProject } from "./project.ts";
import { checksInBrief, sizeOf, startWith, toBreakDown } from "./summary.ts";
import { taskFiles } from "./task-file.ts";
import { type ExistingTask, existingTasksForPrompt, readIndex, renderIndex } from "./task-index.ts";
import { writeBacklog } from "./validation.ts";

/** Writes the tasks of a module that an earlier run left as a breakdown, from the spec as its files now stand. */
export async function finishLeftOut(context: AuthoringContext, path: string): Promise<undefined> {
  const text = await textAt(context, path, "at the start");
  if (text === null) throw new InputError(`There is no file ${path}. On a pull request, apply the spec first.`);
  const breakdown = readBreakdown(path, text);
  const project = await scanProject(context);
  const assignment = await assignmentFor(context, project, breakdown);
  await announceEstimate(context, tasksOnly(context, assignment.spec, 1), "for this module's tasks");

  const backlog = await writeBacklog(context, assignment, [breakdown.module]);
  const files = backlog.tasks.length > 0 ? await changedFiles(context, project, breakdown, backlog) : [];
  const outcome = backlog.tasks.length === 0 ? "failed" : backlog.failed.length > 0 ? "partial" : "success";
  await context.deliver({ outcome, summary: summary(project, breakdown.module, backlog), files, remarks: [] });
  return undefined;
}

async function assignmentFor(
  context: AuthoringContext,
  project: Project,
  { module, needs, specFolder, firstPriority }: UnfinishedBreakdown,
): Promise<Assignment> {
  const earlier = project.tasks.filter(({ id }) => !isBreakdown(id));
  const paths = [
    ...["OVERVIEW", ...AnalystName.options].map((name) => `${specFolder}/${name}.md`),
    ...earlier.filter((task) => module.dependsOn.includes(task.module)).map(({ id }) => taskPath(id)),
  ];
  const texts = await Promise.all(paths.map((path) => textAt(context, path, "at the start")));
  if (texts[0] === null) throw new InputError(`${paths[0]} is missing, and the tasks are written from it. Restore it.`);
  const spec = paragraphs(
    projectForPrompt(project),
    ...paths.map((path, index) => texts[index] && artifact(path, redactSecrets(texts[index]))),
    existingTasksForPrompt(project.tasks),
  );
  const awaited = unfinished(project).filter(({ id }) => needs.includes(id));
  return { spec, project, modules: [...awaited.map(moduleOf), module], firstPriority };
}

function unfinished({ tasks }: Project): ExistingTask[] {
  return tasks.filter(({ id, status }) => isBreakdown(id) && status === "failing");
}

function moduleOf({ id, module, description, priority }: ExistingTask): Module {
  return { name: module, id, title: description, purpose: "", scope: [], notes: [], dependsOn: [], priority };
}

async function changedFiles(
  context: AuthoringContext,
  project: Project,
  { module, specFolder, path, text }: UnfinishedBreakdown,
  backlog: Backlog,
): Promise<Output["files"]> {
  const written = taskFiles(backlog.tasks, specFolder);
  const finished = { id: module.id, status: "passing", priority: module.priority, module: module.name };
  const entries = [
    ...project.tasks.filter(({ id }) => id !== module.id),
    { ...finished, description: module.title },
    ...written.map(({ entry }) => entry),
  ];
  const index = await readIndex(context, "with the tasks");
  const date = await startedAt(context);
  const overviewPath = `${specFolder}/OVERVIEW.md`;
  const overview = await textAt(context, overviewPath, "at the start");
  return [
    ...written.map(({ path, content }) => ({ path, content, extends: null })),
    { path, content: asFinished(text, backlog.tasks), extends: text },
    { path: overviewPath, content: withTasksInRoadmap(overview ?? "", module, backlog), extends: overview },
    { path: INDEX_PATH, content: renderIndex(index, entries, [module.id], module.title, date), extends: index.text },
  ];
}

function summary(project: Project, module: Module, backlog: Backlog): string {
  const { tasks } = backlog;
  const waiting = unfinished(project).filter(({ id }) => id !== module.id || tasks.length === 0);
  return paragraphs(
    md`**${module.name}:** ${tasks.length > 0 ? sizeOf(tasks) : "no task could be written"}.`,
    checksInBrief(backlog),
    list(backlog.failed.map((failure) => md`${describeFailure(failure)}`)),
    section(
      "Next:",
      list([
        startWith(backlog),
        ...waiting.toSorted((a, b) => a.priority - b.priority).map(({ id }) => toBreakDown(id)),
      ]),
    ),
  );
}
