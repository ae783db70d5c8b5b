import { isScalar, isSeq, parseDocument } from "yaml";
import { z } from "zod";
import { tooDeepAt } from "../../config/yaml-syntax.ts";
import { splitFrontMatter } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { InputError } from "../../text/errors.ts";
import { type AuthoringContext, fileExisted, textAt } from "../context.ts";
import { INDEX_PATH, isBreakdown, moduleIn, SPEC_FOLDER, taskPath } from "./paths.ts";

export const ExistingTask = z.object({
  id: z.string(),
  status: z.string().catch("failing"),
  priority: z.number().catch(0),
  module: z.string().catch(""),
  description: z.string().catch(""),
});
export type ExistingTask = z.infer<typeof ExistingTask>;

/** Loose, so that whatever else a person or a tool keeps in it survives. */
const IndexFile = z.looseObject({
  metadata: z.looseObject({}).optional(),
  features: z.record(z.string(), z.looseObject({})).default({}),
});

export interface Index {
  /** Null when there is no index yet. */
  text: string | null;
  content: z.infer<typeof IndexFile>;
}

/** It is read again before each change, since tasks are being done while a gate waits. */
export async function readIndex(context: AuthoringContext, moment: string): Promise<Index> {
  const text = await textAt(context, INDEX_PATH, moment);
  return { text, content: parseIndex(text) };
}

function parseIndex(text: string | null): Index["content"] {
  try {
    const json: unknown = JSON.parse(text?.replace(/^\uFEFF/, "").trim() || "{}");
    // The parsed value would have its keys in another order.
    return { ...(json as object), ...IndexFile.parse(json) };
  } catch (cause) {
    const fault = cause instanceof SyntaxError ? "is not valid JSON" : "does not map ids to tasks under `features`";
    throw new InputError(
      `${INDEX_PATH} ${fault}, so no task can be added to it. Repair or remove it, then start again.`,
      { cause },
    );
  }
}

/** The tasks in the index, and those among `paths` that it does not list. */
export async function existingTasks(context: AuthoringContext, paths: readonly string[]): Promise<ExistingTask[]> {
  const bytes = await context.readFile(INDEX_PATH);
  const { features } = parseIndex(bytes ? Buffer.from(bytes).toString("utf8") : null);
  const tasks = Object.entries(features).map(([id, entry]) => ExistingTask.parse({ ...entry, id }));
  const listed = new Set(tasks.map(({ id }) => taskPath(id)));
  for (const path of paths) {
    if (!path.endsWith(".md") || path.startsWith(`${SPEC_FOLDER}/`) || listed.has(path)) continue;
    const task = readTaskFile(Buffer.from((await context.readFile(path)) ?? []).toString("utf8"))?.task;
    if (task && !Object.hasOwn(features, task.id)) tasks.push(task);
  }
  return tasks;
}

/** Undefined for a file that is not a task, such as a README. */
export function readTaskFile(text: string): { task: ExistingTask; dependsOn: string[]; body: string } | undefined {
  const { frontMatter = "", body } = splitFrontMatter(text);
  if (tooDeepAt(frontMatter) !== undefined) return undefined;
  const yaml = parseDocument(frontMatter);
  const fields = Object.fromEntries(["id", "status", "priority", "module"].map((key) => [key, yaml.get(key)]));
  const task = ExistingTask.safeParse({ ...fields, description: /^# (.+)$/m.exec(body)?.[1]?.trim() }).data;
  if (!task) return undefined;
  const needs = yaml.get("dependsOn");
  const dependsOn = isSeq(needs) ? needs.items.filter(isScalar).map(({ value }) => String(value)) : [];
  return { task: { ...task, module: task.module || moduleIn(task.id) }, dependsOn, body };
}

export async function isTaken(
  context: AuthoringContext,
  existing: readonly ExistingTask[],
  id: string,
): Promise<boolean> {
  return existing.some((task) => task.id.toLowerCase() === id.toLowerCase()) || fileExisted(context, taskPath(id));
}

export function existingTasksForPrompt(existing: readonly ExistingTask[]): string {
  const lines = existing
    .filter(({ id }) => !isBreakdown(id))
    .map(({ id, status, description }) => `${id} (${status}): ${description}`);
  return lines.length > 0 ? artifact("existing tasks", lines.join("\n")) : "";
}

/** An entry that is already there stays as it is, except that the breakdowns in `finished` now pass. */
export function renderIndex(
  { content }: Index,
  tasks: readonly ExistingTask[],
  finished: readonly string[],
  projectGoal: string,
  date: string,
): string {
  const added = tasks
    .filter(({ id }) => !Object.hasOwn(content.features, id))
    .map(({ id, status, priority, module, description }) => [id, { status, priority, module, description }]);
  const { metadata, features, ...rest } = content;
  const passed = finished.flatMap((id) => (features[id] ? [[id, { ...features[id], status: "passing" }]] : []));
  const index = {
    version: "2.0.0",
    ...rest,
    updatedAt: date,
    metadata: { projectGoal, createdAt: date, version: "1.0.0", ...metadata, updatedAt: date },
    features: { ...features, ...Object.fromEntries([...passed, ...added]) },
  };
  return `${JSON.stringify(index, null, 2)}\n`;
}
