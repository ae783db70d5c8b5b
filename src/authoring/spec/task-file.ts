import { stringify } from "yaml";
import { list, page, paragraphs } from "../../text/markdown.ts";
import type { Backlog, Task, TaskPath } from "./draft.ts";
import { taskPath } from "./paths.ts";
import type { ExistingTask } from "./task-index.ts";
import { taskLine } from "./task-line.ts";

/** The pattern may end up on a test runner's command line. */
const PLAIN_PATH = /^\w[\w./@+-]*$/;

/** A task or a breakdown, in the format of agent-foreman. */
export interface TaskFile {
  path: string;
  content: string;
  entry: ExistingTask;
}

interface Fields {
  id: string;
  module: string;
  priority: number;
  status: "failing" | "passing";
  dependsOn: string[];
  tags: string[];
  title: string;
  context: string;
  criteria: string[];
  notes: string[];
}

export function taskFiles(tasks: Backlog["tasks"], specFolder: string): TaskFile[] {
  return tasks.map((task) => {
    const notes = [...fileNotes(task), ...task.notes, `Estimate: ${task.hours} h.`, whereTheSpecIs(specFolder)];
    const pattern = task.tests.find(({ path }) => PLAIN_PATH.test(path))?.path;
    const tests = pattern === undefined ? {} : { testRequirements: { unit: { required: false, pattern } } };
    return taskFile({ ...task, status: "failing", notes }, tests);
  });
}

export function fileNotes({ files, tests }: Task): string[] {
  function note(label: string, paths: readonly TaskPath[]): string[] {
    const named = paths.map(({ path, isNew }) => `\`${path}\`${isNew ? " (new)" : ""}`);
    return named.length > 0 ? [`${label}: ${named.join(", ")}`] : [];
  }
  return [...note("Files", files), ...note("Tests", tests)];
}

export function whereTheSpecIs(folder: string): string {
  return `The spec starts at \`${folder}/OVERVIEW.md\`, whose decisions outrank the analyses beside it.`;
}

export function taskFile(fields: Fields, extra: object = {}): TaskFile {
  const { id, module, priority, status, dependsOn, tags } = fields;
  const title = taskLine(fields.title);
  const frontMatter = { id, module, priority, status, version: 1, origin: "spec-workflow", dependsOn, tags, ...extra };
  // The tool's parser reads YAML 1.1 too, where a module named `2024-01-01` or `no` would not be a string.
  const yaml = stringify(frontMatter, { lineWidth: 0, compat: "yaml-1.1" });
  const content = page(
    `---\n${yaml}---`,
    paragraphs(`# ${title}`, "## Context", taskLine(fields.context) || title),
    paragraphs(
      "## Acceptance Criteria",
      fields.criteria.map((item, index) => `${index + 1}. ${taskLine(item)}`).join("\n"),
    ),
    paragraphs("## Technical Notes", list(fields.notes.map(taskLine))),
  );
  return { path: taskPath(id), content, entry: { id, status, priority, module, description: title } };
}
