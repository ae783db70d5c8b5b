import { blockQuote, bullets, list, md, page, paragraphs, section, table } from "../../text/markdown.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import type { Backlog, Module, Planned } from "./draft.ts";
import { answerOnRecord } from "./questions.ts";

export function overview(draft: Planned): string {
  const { brief, plan, backlog, documents, decisions } = draft;
  const roles = documents.map(({ name, analyst, reply }) =>
    section(`### ${analyst.title} ([${name}.md](${name}.md))`, md`${reply.summary}`),
  );
  const decided = decisions.map((made) => [made.question, answerOnRecord(made), made.impact, made.concerns.join(", ")]);
  const settled = plan.conflicts.map(({ conflict, resolution }) => [conflict, resolution]);
  return page(
    md`# ${brief.title}`,
    `Mode: ${draft.mode}. Date: ${draft.date.slice(0, 10)}.`,
    section("## Summary", md`${plan.summary}`),
    section("## Requirement", blockQuote(draft.requirement)),
    section(
      "## Decisions",
      table(["Question", "Answer", "Impact", "Concerns"], decided) || "The analysts had no questions.",
      section("### Settled in the Breakdown", table(["Conflict", "What the tasks follow"], settled)),
    ),
    section("## Module Roadmap", roadmap(draft), bullets(plan.corrections)),
    backlog && section("## Validation", validation(backlog), bullets(backlog.failed.map(describeFailure))),
    section("## Analyses", ...roles, bullets(draft.failed.map(describeFailure))),
  );
}

export function roadmap({ plan, backlog }: Planned): string {
  const rows = plan.modules.map(({ name, priority, title, dependsOn }) => {
    const tasks = backlog?.tasks.filter(({ module }) => module === name) ?? [];
    return [priority, name, title, dependsOn.join(", "), sizeCell(tasks)];
  });
  return table(["Priority", "Module", "Delivers", "After", "Tasks"], rows);
}

function sizeCell(tasks: Backlog["tasks"]): string {
  return tasks.length > 0 ? `${tasks.length} (${totalHours(tasks)} h)` : "not written";
}

/** An earlier run's overview, once a module that it left out has its tasks. */
export function withTasksInRoadmap(text: string, { name }: Module, backlog: Backlog): string {
  const row = new RegExp(`^(\\| *\\d+ *\\| *${name} *\\|.*\\| *)${sizeCell([])}`, "m");
  const updated = text.replace(row, (_, cells: string) => cells + sizeCell(backlog.tasks));
  const open = section(`## Validation of ${name}`, remainingIssues(backlog));
  return open ? page(updated.trimEnd(), open) : updated;
}

export function totalHours(tasks: Backlog["tasks"]): number {
  return Math.round(tasks.reduce((sum, { hours }) => sum + hours, 0) * 10) / 10;
}

function validation(backlog: Backlog): string {
  const { tasks, found, remaining, unchecked } = backlog;
  if (tasks.length === 0) return "";
  const rows = (["coverage", "granularity", "testability", "dependencies"] as const).map((check) => {
    const [before, after] = [found, remaining].map((issues) => issues.filter((issue) => issue.check === check).length);
    return [
      check,
      unchecked.includes(check) && before === 0 ? "not checked" : `${before}`,
      unchecked.includes(check) ? "not checked" : `${after}`,
    ];
  });
  return paragraphs(table(["Check", "Issues found", "After one repair"], rows), remainingIssues(backlog));
}

export function remainingIssues({ remaining }: Backlog): string {
  return section(
    `${counted(remaining.length, "issue remains", "issues remain")}:`,
    list(
      remaining.map(
        ({ module, task, check, problem, fix }) => md`**${task ?? module}** (${check}): ${problem} **Fix:** ${fix}`,
      ),
    ),
  );
}
