import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { background } from "./brief.ts";
import type { Assignment, Draft, Module, Planned, Proposal } from "./draft.ts";
import { decisionsForPrompt } from "./questions.ts";
import { existingTasksForPrompt } from "./task-index.ts";

/** The requirement, the project, the analyses so far and the decisions on them. */
export function specForPrompt(draft: Draft): string {
  return paragraphs(
    background(draft),
    ...draft.documents.map(({ name, text }) => artifact(`${name}.md`, text)),
    decisionsForPrompt(draft.decisions),
  );
}

export function planForPrompt(draft: Planned): string {
  const settled = draft.plan.conflicts.map(({ conflict, resolution }) => `- ${conflict} Settled: ${resolution}`);
  return paragraphs(
    specForPrompt(draft),
    settled.length > 0 && artifact("settled conflicts", settled.join("\n")),
    modulesForPrompt(draft),
    existingTasksForPrompt(draft.project.tasks),
  );
}

export function assignmentOf(draft: Planned): Assignment {
  const { project, plan, proposal } = draft;
  const spec = proposal ? proposalForPrompt(draft, proposal) : planForPrompt(draft);
  return { spec, project, modules: plan.modules, requirements: proposal?.requirements };
}

/** The analyses are not kept, so the tasks must follow from what is. */
function proposalForPrompt(draft: Planned, { files, requirements }: Proposal): string {
  const ids = requirements.map(({ id, text, module }) => `${id} | ${module} | ${text}`);
  return paragraphs(
    background(draft),
    ...files.map(({ path, content }) => artifact(path, content)),
    decisionsForPrompt(draft.decisions),
    modulesForPrompt(draft),
    ids.length > 0 && artifact("requirements (id | module | text)", ids.join("\n")),
  );
}

function modulesForPrompt({ plan }: Planned): string {
  return artifact("modules", plan.modules.map(moduleForPrompt).join("\n\n"));
}

export function moduleForPrompt({ name, title, purpose, scope, notes, dependsOn }: Module): string {
  return [
    `Module ${name}: ${title}`,
    purpose,
    `Depends on: ${dependsOn.join(", ") || "nothing"}`,
    ...scope.map((outcome) => `Scope: ${outcome}`),
    ...notes.map((note) => `Note: ${note}`),
  ].join("\n");
}
