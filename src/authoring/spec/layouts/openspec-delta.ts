import { z } from "zod";
import { readDocument } from "../../../document/document.ts";
import { list, page, paragraphs, section } from "../../../text/markdown.ts";
import { collapseSpace } from "../../../text/strings.ts";
import { taskLine } from "../task-line.ts";
import { BuiltBy, Line } from "./design.ts";

const Scenario = z.object({ name: Line, when: z.array(Line).min(1), outcomes: z.array(Line).min(1) });
type Scenario = z.infer<typeof Scenario>;

const ExistingName = Line.describe("As its heading in the capability's spec has it, after `Requirement:`");

export const Delta = z.object({
  capability: Line.describe("Its folder under openspec/specs/"),
  summary: Line.describe("For a new capability, its purpose in two sentences. Otherwise, what changes in one"),
  added: z.array(
    z.object({
      name: Line,
      statement: Line.describe("With SHALL or MUST"),
      scenarios: z.array(Scenario).min(1),
      module: BuiltBy,
    }),
  ),
  modified: z.array(
    z.object({
      name: ExistingName,
      statement: z.string().describe("With SHALL or MUST. Empty to keep today's"),
      scenarios: z.array(Scenario).describe("Only new ones, and those that replace one of the same name"),
      module: BuiltBy,
    }),
  ),
  removed: z.array(z.object({ name: ExistingName, reason: Line, migration: Line, module: BuiltBy })),
});
export type Delta = z.infer<typeof Delta>;

/** A requirement as the capability's spec has it today. */
interface Existing {
  name: string;
  statement: string;
  scenarios: { name: string; text: string }[];
}

/** What `openspec validate` or `openspec archive` would refuse. `base` is null for a new capability. */
export function faultsOf(delta: Delta, base: string | null): string[] {
  const { capability, added, modified, removed } = delta;
  const existing = requirementsIn(base);
  const all = [...added, ...modified, ...removed];
  const known = existing.map(({ name }) => `"${name}"`).join(", ") || "none, since the capability is new";
  return [
    ...(all.length === 0 ? ["it changes no requirement. Leave the capability out."] : []),
    ...[...modified, ...removed]
      .filter(({ name }) => !named(existing, name))
      .map(({ name }) => `there is no requirement "${name}" to change. It has: ${known}.`),
    ...added
      .filter(({ name }) => named(existing, name))
      .map(({ name }) => `"${name}" exists already. Modify it, or choose another name.`),
    ...all.filter((each) => named(all, each.name) !== each).map(({ name }) => `"${name}" is listed twice.`),
    ...[...added, ...modified]
      .filter(({ statement }) => statement.trim() !== "" && !/\b(SHALL|MUST)\b/.test(statement))
      .map(({ name }) => `the statement of "${name}" needs the word SHALL or MUST.`),
  ].map((fault) => `In ${capability}, ${fault}`);
}

export function deltaFile({ summary, added, modified, removed }: Delta, base: string | null): string {
  const existing = requirementsIn(base);
  const heading = (name: string): string => `### Requirement: ${named(existing, name)?.name ?? taskLine(name)}`;
  return page(
    base === null && section("## Purpose", taskLine(summary)),
    section(
      "## ADDED Requirements",
      ...added.map(({ name, statement, scenarios }) =>
        section(heading(name), taskLine(statement), ...scenarios.map(scenarioBlock)),
      ),
    ),
    section(
      "## MODIFIED Requirements",
      ...modified.map((change) =>
        section(heading(change.name), wholeRequirement(change, named(existing, change.name))),
      ),
    ),
    section(
      "## REMOVED Requirements",
      ...removed.map(({ name, reason, migration }) =>
        section(heading(name), `**Reason**: ${taskLine(reason)}`, `**Migration**: ${taskLine(migration)}`),
      ),
    ),
  );
}

/** Archiving replaces the whole requirement, so what does not change is copied from the spec, and not by a model. */
function wholeRequirement({ statement, scenarios }: Delta["modified"][number], today: Existing | undefined): string {
  const kept = today?.scenarios ?? [];
  return paragraphs(
    taskLine(statement) || today?.statement,
    ...kept.map(({ name, text }) => {
      const replacement = named(scenarios, name);
      return replacement ? `#### Scenario: ${name}\n${steps(replacement)}` : text;
    }),
    ...scenarios.filter(({ name }) => !named(kept, name)).map(scenarioBlock),
  );
}

function scenarioBlock(scenario: Scenario): string {
  return `#### Scenario: ${taskLine(scenario.name)}\n${steps(scenario)}`;
}

function steps({ when, outcomes }: Scenario): string {
  return list([
    ...when.map((step, index) => `**${index === 0 ? "WHEN" : "AND"}** ${taskLine(step)}`),
    ...outcomes.map((step, index) => `**${index === 0 ? "THEN" : "AND"}** ${taskLine(step)}`),
  ]);
}

function named<T extends { name: string }>(items: readonly T[], name: string): T | undefined {
  const plain = (text: string): string => collapseSpace(text).toLowerCase();
  return items.find((item) => plain(item.name) === plain(name));
}

function requirementsIn(spec: string | null): Existing[] {
  if (!spec?.trim()) return [];
  const { headings, lines } = readDocument("spec.md", spec);
  const marks = headings.filter(({ level }) => level <= 4);
  const requirements: Existing[] = [];
  let current: Existing | undefined;
  for (const [index, { level, line }] of marks.entries()) {
    const [heading = "", ...rest] = lines.slice(line - 1, (marks[index + 1]?.line ?? lines.length + 1) - 1);
    const [, kind, name = ""] = /^\s*#+\s*(Requirement:|Scenario:)?\s*(.*?)\s*$/i.exec(heading) ?? [];
    if (level === 4) current?.scenarios.push({ name, text: [heading, ...rest].join("\n").trim() });
    else if (level === 3 && kind) {
      current = { name, statement: rest.join("\n").trim(), scenarios: [] };
      requirements.push(current);
    } else current = undefined;
  }
  return requirements;
}
