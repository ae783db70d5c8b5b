import { stringify } from "yaml";
import { list, page, paragraphs } from "../../text/markdown.ts";
import type { Backlog, Module, Planned } from "./draft.ts";
import { taskPath } from "./paths.ts";
import type { ExistingTask } from "./task-index.ts";
import { taskLine } from "./task-line.ts";

/** A task or a breakdown, in the format of agent-foreman. */
interface TaskFile {
  path: string;
  content: string;
  entry: ExistingTask;
}

interface Fields {
  id: string;
  module: string;
  priority: number;
  dependsOn: string[];
  tags: string[];
  title: string;
  context: string;
  criteria: string[];
  notes: string[];
}

export function taskFiles(draft: Planned): TaskFile[] {
  const tasks = draft.backlog?.tasks ?? [];
  return [
    ...draft.plan.modules.map((module) => breakdownFile(draft, module, tasks)),
    ...tasks.map((task) => {
      const notes = [...task.notes, `Estimate: ${task.hours} h.`, whereTheSpecIs(draft.folder)];
      const unit = { required: false, pattern: `tests/${task.module}/**/*.test.*` };
      return taskFile({ ...task, notes }, { testRequirements: { unit } });
    }),
  ];
}

function breakdownFile({ plan, folder }: Planned, module: Module, tasks: Backlog["tasks"]): TaskFile {
  const own = tasks.filter((task) => task.module === module.name).map(({ id }) => `\`${id}\``);
  const state =
    own.length > 0
      ? `Its tasks are written, so only check them against these criteria: ${own.join(", ")}.`
      : `It has no tasks yet. Write about 4–8 of 1–3 hours each in \`ai/tasks/${module.name}/\`.`;
  return taskFile({
    id: module.id,
    module: module.name,
    priority: module.priority,
    tags: ["breakdown", module.name],
    dependsOn: plan.modules.filter(({ name }) => module.dependsOn.includes(name)).map(({ id }) => id),
    title: `Break down ${module.name}: ${module.title}`,
    context: module.purpose,
    criteria: module.scope.map((outcome) => `A task covers: ${outcome}`),
    notes: [state, ...module.notes, whereTheSpecIs(folder)],
  });
}

function whereTheSpecIs(folder: string): string {
  return `The spec starts at \`${folder}/OVERVIEW.md\`, whose decisions outrank the analyses beside it.`;
}

function taskFile(fields: Fields, extra: object = {}): TaskFile {
  const { id, module, priority, dependsOn, tags } = fields;
  const status = "failing";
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
