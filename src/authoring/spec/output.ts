import type { Output } from "../../run/handoff.ts";
import { list, md, paragraphs } from "../../text/markdown.ts";
import { counted } from "../../text/strings.ts";
import { type AuthoringContext, fileExisted } from "../context.ts";
import { slug, unusedName } from "../slug.ts";
import { AnalystName } from "./analysts/analyst.ts";
import type { Brief } from "./brief.ts";
import type { Draft, Planned } from "./draft.ts";
import { failures, overview, roadmap, totalHours, validation } from "./overview.ts";
import { INDEX_PATH, SPEC_FOLDER } from "./paths.ts";
import { taskFiles } from "./task-file.ts";
import { renderIndex } from "./task-index.ts";

type File = Output["files"][number];

/** `ai/tasks/spec`, or a folder within it when an earlier spec is there. */
export async function specFolder(context: AuthoringContext, brief: Brief): Promise<string> {
  async function holdsSpec(folder: string): Promise<boolean> {
    const names = ["OVERVIEW", ...AnalystName.options];
    return (await Promise.all(names.map((name) => fileExisted(context, `${folder}/${name}.md`)))).includes(true);
  }
  return (await holdsSpec(SPEC_FOLDER)) ? unusedName(`${SPEC_FOLDER}/${slug(brief.slug)}`, holdsSpec) : SPEC_FOLDER;
}

export function outputOf(draft: Draft): Output {
  const { plan } = draft;
  const files = [
    ...draft.documents.map(({ path, text, edit }) => ({ path, content: text, extends: edit })),
    ...(plan ? planFiles({ ...draft, plan }) : []),
  ];
  return { outcome: outcomeOf(draft), summary: summary(draft), files, remarks: [] };
}

function outcomeOf(draft: Draft): Output["outcome"] {
  if (draft.stoppedBy !== undefined) return "failed";
  return draft.backlog && failures(draft).length === 0 ? "success" : "partial";
}

function planFiles(draft: Planned): File[] {
  const { folder, index, project, brief, date } = draft;
  const tasks = taskFiles(draft);
  const entries = [...project.tasks, ...tasks.map(({ entry }) => entry)];
  return [
    { path: `${folder}/OVERVIEW.md`, content: overview(draft), extends: null },
    ...tasks.map(({ path, content }) => ({ path, content, extends: null })),
    ...(index
      ? [{ path: INDEX_PATH, content: renderIndex(index, entries, brief.goal, date), extends: index.text }]
      : []),
  ];
}

function summary(draft: Draft): string {
  const { plan, backlog, documents, decisions, folder } = draft;
  const unsearched = documents.filter(({ searched }) => !searched).map(({ name }) => name);
  const assumed = decisions.filter(({ status }) => status !== "answered").length;
  return paragraphs(
    md`**${draft.brief.title}** (${draft.mode} mode): ${standing(draft)}`,
    plan ? md`${plan.summary}` : list(documents.map(({ name, summary }) => md`**${name}:** ${summary}`)),
    plan && roadmap({ ...draft, plan }),
    backlog && validation(backlog),
    list([
      ...failures(draft).map((failure) => md`${failure}`),
      ...(plan?.corrections ?? []).map((correction) => md`${correction}`),
      unsearched.length > 0 && `Written without web search: ${unsearched.join(", ")}.`,
      assumed > 0 && `${counted(assumed, "question has", "questions have")} no answer. The files say what is assumed.`,
      folder !== SPEC_FOLDER && `\`${SPEC_FOLDER}/\` holds an earlier spec, which is kept.`,
    ]),
    plan && `Start with \`${folder}/OVERVIEW.md\`.`,
  );
}

function standing({ stoppedBy, plan, backlog, documents }: Draft): string {
  const analyses = `${documents.length} of ${AnalystName.options.length} analyses`;
  if (stoppedBy !== undefined) return `stopped with ${analyses} written. ${stoppedBy}`;
  if (!plan) return `${analyses} written.`;
  const modules = counted(plan.modules.length, "module");
  if (!backlog?.tasks.length) return `${modules}, with no tasks yet.`;
  return `${modules} and ${counted(backlog.tasks.length, "task")}, estimated at ${totalHours(backlog.tasks)} hours.`;
}
