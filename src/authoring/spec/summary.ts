import { isWatched } from "../../config/watch.ts";
import { hasDocumentExtension } from "../../document/document.ts";
import { list, md, paragraphs, section } from "../../text/markdown.ts";
import { codeSpan } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import { AnalystName } from "./analysts/analyst.ts";
import type { AnalystDocument, Backlog, Draft } from "./draft.ts";
import { LAYOUTS } from "./layouts/choose.ts";
import { remainingIssues, roadmap, totalHours } from "./overview.ts";
import { SPEC_FOLDER, taskPath } from "./paths.ts";

/** What a person is told at each gate, and at the end with what to do next. */
export function summary(draft: Draft, files: readonly { path: string }[]): string {
  const { plan, backlog, documents } = draft;
  return paragraphs(
    md`**${draft.brief.title}** (${draft.mode} mode): ${standing(draft)}`,
    plan ? md`${plan.summary}` : list(documents.map(({ name, reply }) => md`**${name}:** ${reply.summary}`)),
    plan && plan.modules.length > 1 && !draft.layout && roadmap({ ...draft, plan }),
    backlog && checksInBrief(backlog),
    list(remarks(draft)),
    backlog && section("Next:", list(draft.layout ? afterProposal(draft, files) : afterTaskFiles(draft, backlog))),
  );
}

function standing({ stoppedBy, plan, backlog, documents }: Draft): string {
  const analyses = `${documents.length} of ${AnalystName.options.length} analyses`;
  if (stoppedBy !== undefined) return `stopped with ${analyses} done. ${stoppedBy}`;
  if (!plan) return `${analyses} done.`;
  const modules = counted(plan.modules.length, "module");
  return backlog?.tasks.length ? `${modules} and ${sizeOf(backlog.tasks)}.` : `${modules}, with no tasks yet.`;
}

export function sizeOf(tasks: Backlog["tasks"]): string {
  return `${counted(tasks.length, "task")}, estimated at ${counted(totalHours(tasks), "hour")}`;
}

export function checksInBrief(backlog: Backlog): string {
  const { tasks, remaining, unchecked } = backlog;
  if (tasks.length === 0) return "";
  if (remaining.length === 0 && unchecked.length === 0) return "The checks of the tasks leave no issue open.";
  return paragraphs(unchecked.length > 0 && `Not checked: ${unchecked.join(", ")}.`, remainingIssues(backlog));
}

export function failures({ failed, backlog }: Draft): string[] {
  return [...failed, ...(backlog?.failed ?? [])].map(describeFailure);
}

function remarks(draft: Draft): (string | false)[] {
  const { plan, documents, decisions, folder, layout, config } = draft;
  function naming(label: string, matches: (document: AnalystDocument) => boolean): string | false {
    const names = documents.filter(matches).map(({ name }) => name);
    return names.length > 0 && `${label}: ${names.join(", ")}.`;
  }
  const assumed = decisions.filter(({ status }) => status !== "answered").length;
  return [
    ...[...failures(draft), ...(plan?.corrections ?? [])].map((remark) => md`${remark}`),
    !layout && naming("Revised to follow the answers", ({ revised }) => revised === "wholly"),
    naming(
      "Revised except next to your edits, so check those against the answers",
      (each) => each.revised === "partly",
    ),
    config.research && naming("Written without web search", ({ reading }) => reading.unavailable !== null),
    assumed > 0 && `${counted(assumed, "question has", "questions have")} no answer. The files say what is assumed.`,
    !layout && folder !== SPEC_FOLDER && `\`${SPEC_FOLDER}/\` holds an earlier spec, which is kept.`,
  ];
}

function afterTaskFiles({ folder, plan, project }: Draft, backlog: Backlog): (string | false)[] {
  return [
    `Read \`${folder}/OVERVIEW.md\`.`,
    startWith(backlog),
    ...(plan?.modules ?? []).filter(({ id }) => backlog.reserved.has(id)).map(({ id }) => toBreakDown(id)),
    ...project.layouts.map(
      ({ name }) => `For ${LAYOUTS[name].title}'s own files, run again with \`--layout ${name}\`.`,
    ),
  ];
}

export function startWith({ tasks: [first] }: Backlog): string | false {
  return first !== undefined && `Start on \`${taskPath(first.id)}\`, and go on by priority.`;
}

export function toBreakDown(id: string): string {
  return `Break down what was left out: ${codeSpan(`preflight spec ${taskPath(id)}`)}`;
}

function afterProposal({ folder, config }: Draft, files: readonly { path: string }[]): (string | false)[] {
  const documents = files.map(({ path }) => path).filter(hasDocumentExtension);
  const parent = folder.slice(0, folder.lastIndexOf("/"));
  return [
    `Read \`${documents[0]}\`.`,
    `Have it reviewed: ${codeSpan(`preflight review ${folder}`)}`,
    !documents.some((path) => isWatched(config, path)) &&
      `For a pull request to get that review, add \`${parent}/**\` to \`paths\` in \`.github/preflight.yml\`.`,
  ];
}
