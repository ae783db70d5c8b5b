import type { Output } from "../../run/handoff.ts";
import { page, section } from "../../text/markdown.ts";
import { type AuthoringContext, fileExisted } from "../context.ts";
import { slug, unusedName } from "../slug.ts";
import { AnalystName } from "./analysts/analyst.ts";
import { breakdownFile } from "./breakdown-file.ts";
import type { Brief } from "./brief.ts";
import type { Draft, Planned } from "./draft.ts";
import { lines } from "./layouts/design.ts";
import type { Layout } from "./layouts/layout.ts";
import { overview } from "./overview.ts";
import { INDEX_PATH, SPEC_FOLDER } from "./paths.ts";
import type { Project } from "./project.ts";
import { failures, summary } from "./summary.ts";
import { taskFiles } from "./task-file.ts";
import { renderIndex } from "./task-index.ts";

type File = Output["files"][number];

/** A folder that holds no earlier spec: a new proposal's, or `ai/tasks/spec`, or one within that. */
export async function specFolder(
  context: AuthoringContext,
  project: Project,
  brief: Brief,
  layout: Layout | undefined,
): Promise<string> {
  const names = layout ? [layout.entry, "tasks.md"] : ["OVERVIEW", ...AnalystName.options].map((name) => `${name}.md`);
  const proposals = project.layouts.flatMap((found) => found.proposals);
  async function holdsSpec(folder: string): Promise<boolean> {
    const found = await Promise.all(names.map((name) => fileExisted(context, `${folder}/${name}`)));
    return proposals.includes(folder) || found.includes(true);
  }
  if (layout) return unusedName(layout.folder(slug(brief.slug), proposals), holdsSpec);
  return (await holdsSpec(SPEC_FOLDER)) ? unusedName(`${SPEC_FOLDER}/${slug(brief.slug)}`, holdsSpec) : SPEC_FOLDER;
}

export function outputOf(draft: Draft): Output {
  const files = draft.layout ? proposalFiles(draft, draft.layout) : taskFolderFiles(draft);
  return { outcome: outcomeOf(draft), summary: summary(draft, files), files, remarks: [] };
}

function outcomeOf(draft: Draft): Output["outcome"] {
  if (draft.stoppedBy !== undefined) return "failed";
  return draft.backlog && failures(draft).length === 0 ? "success" : "partial";
}

function taskFolderFiles(draft: Draft): File[] {
  const { plan, documents } = draft;
  return [
    ...documents.map(({ path, text, edit }) => ({ path, content: text, extends: edit })),
    ...(plan ? planFiles({ ...draft, plan }) : []),
  ];
}

function planFiles(draft: Planned): File[] {
  const { plan, backlog, folder, index, project, brief, date } = draft;
  const breakdowns = plan.modules.map((module) => breakdownFile(draft, module));
  const tasks = [...breakdowns, ...taskFiles(backlog?.tasks ?? [], folder)];
  const entries = [...project.tasks, ...tasks.map(({ entry }) => entry)];
  const finished = breakdowns.filter(({ entry }) => entry.status === "passing").map(({ entry }) => entry.id);
  return [
    { path: `${folder}/OVERVIEW.md`, content: overview(draft), extends: null },
    ...tasks.map(({ path, content }) => ({ path, content, extends: null })),
    ...(index
      ? [{ path: INDEX_PATH, content: renderIndex(index, entries, finished, brief.goal, date), extends: index.text }]
      : []),
  ];
}

function proposalFiles(draft: Draft, layout: Layout): File[] {
  const { plan, proposal, backlog, folder } = draft;
  const files = [...(proposal?.files ?? [])];
  if (plan && backlog && backlog.tasks.length > 0) {
    const open = [
      ...backlog.failed.map(({ name }) => `${name} could not be finished.`),
      ...backlog.remaining.map(({ problem, fix }) => `${problem} Fix: ${fix}`),
    ];
    const content = page(layout.checklist({ ...draft, plan }, backlog.tasks), section("## Open Issues", lines(open)));
    files.push({ path: `${folder}/tasks.md`, content });
  }
  return files.map((file) => ({ ...file, extends: null }));
}
