import { blockQuote, bullets, list, md, page, paragraphs, section, table } from "../../text/markdown.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import type { Backlog, Draft, Planned } from "./draft.ts";
import { answerOnRecord } from "./questions.ts";

export function overview(draft: Planned): string {
  const { brief, plan, backlog, documents, decisions } = draft;
  const roles = documents.map(({ name, title, summary }) =>
    section(`### ${title} ([${name}.md](${name}.md))`, md`${summary}`),
  );
  const decided = decisions.map((made) => [made.question, answerOnRecord(made), made.impact, made.concerns.join(", ")]);
  const settled = plan.conflicts.map(({ conflict, resolution }) => [conflict, resolution]);
  return page(
    md`# ${brief.title}`,
    `Mode: ${draft.mode}. Date: ${draft.date.slice(0, 10)}.`,
    section("## Summary", md`${plan.summary}`),
    section("## Requirement", blockQuote(draft.requirement)),
    section("## Analyses", ...roles, bullets(draft.failed.map(describeFailure))),
    section(
      "## Decisions",
      table(["Question", "Answer", "Impact", "Concerns"], decided) || "The analysts had no questions.",
      section("### Settled in the Breakdown", table(["Conflict", "What the tasks follow"], settled)),
    ),
    section("## Module Roadmap", roadmap(draft), bullets(plan.corrections)),
    backlog && section("## Validation", validation(backlog), bullets(backlog.failed.map(describeFailure))),
  );
}

export function roadmap({ plan, backlog }: Planned): string {
  const rows = plan.modules.map(({ name, priority, title, dependsOn }) => {
    const tasks = backlog?.tasks.filter(({ module }) => module === name) ?? [];
    const size = tasks.length > 0 ? `${tasks.length} (${totalHours(tasks)} h)` : "not written";
    return [priority, name, title, dependsOn.join(", "), size];
  });
  return table(["Priority", "Module", "Delivers", "After", "Tasks"], rows);
}

export function totalHours(tasks: Backlog["tasks"]): number {
  return Math.round(tasks.reduce((sum, { hours }) => sum + hours, 0) * 10) / 10;
}

export function validation({ tasks, found, remaining, unchecked }: Backlog): string {
  if (tasks.length === 0) return "";
  const rows = (["coverage", "granularity", "testability", "dependencies"] as const).map((check) => {
    const [before, after] = [found, remaining].map((issues) => issues.filter((issue) => issue.check === check).length);
    return [
      check,
      unchecked.includes(check) && before === 0 ? "not checked" : `${before}`,
      unchecked.includes(check) ? "not checked" : `${after}`,
    ];
  });
  return paragraphs(
    table(["Check", "Issues found", "After one repair"], rows),
    section(
      `${counted(remaining.length, "issue remains", "issues remain")}:`,
      list(
        remaining.map(
          ({ module, task, check, problem, fix }) => md`**${task ?? module}** (${check}): ${problem} **Fix:** ${fix}`,
        ),
      ),
    ),
  );
}

export function failures({ failed, backlog }: Draft): string[] {
  return [...failed, ...(backlog?.failed ?? [])].map(describeFailure);
}
