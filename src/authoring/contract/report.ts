import type { Output } from "../../run/handoff.ts";
import { blockQuote, bullets, detailsBlock, list, md, page, paragraphs, section, table } from "../../text/markdown.ts";
import { fenced } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure, type FailedAgent } from "../agents.ts";
import { type Classes, type Conflict, type OpenQuestion, percentages, type Reading, type Rule } from "./classes.ts";
import { citing, countsByKind, type Examples } from "./examples.ts";
import type { Doubt, Inference } from "./methods.ts";

const FEWEST_AMBIGUITIES = 3;
const MAX_AMBIGUITIES = 5;
const BASES =
  "A rule is Observed when examples show it, Inferred when it goes beyond them, and Assumed when none supports it.";
const TAGS =
  "`[UNVERIFIED]` marks a rule that not every agent found, `[AMBIGUOUS]` rival readings, and `[UNSPECIFIED]` an open question.";

export interface Result {
  path: string;
  classified: Examples;
  corrections: readonly string[];
  inferences: Inference[];
  failed: FailedAgent[];
  classes: Classes;
}

export function outputOf(result: Result): Output {
  const summary = paragraphs(
    `${md`**${result.classified.title}**`}: ${provenance(result)}`,
    bullets(result.failed.map(describeFailure)),
    warnings(result.classified),
    shares(result.classes),
    section("Still open:", bullets(mainAmbiguities(result.classes))),
    `The draft is in \`${result.path}\`.`,
  );
  const files = [{ path: result.path, content: report(result), extends: null }];
  return { outcome: result.failed.length > 0 ? "partial" : "success", summary, files, remarks: [] };
}

/** Conflicts, gaps, then rules that another agent could not confirm. The least supported rules make up the number. */
function mainAmbiguities({ contested, gaps, partial, agents }: Classes): string[] {
  function unverified(rule: Rule): string {
    return `${rule.id} (found by ${rule.methods.length} of ${agents}): ${rule.statement} ${exampleToAdd(rule)}`.trimEnd();
  }
  const open = [
    ...contested.map((item) => `${item.id} (contested): ${item.question} Example to add: ${item.exampleToAdd}`),
    ...gaps.map((item) => `${item.id} (gap): ${item.question} Example to add: ${item.exampleToAdd}`),
    ...partial.filter(({ doubts }) => doubts.length > 0).map(unverified),
  ];
  if (open.length > MAX_AMBIGUITIES)
    return [...open.slice(0, MAX_AMBIGUITIES), `And ${open.length - MAX_AMBIGUITIES} more.`];
  const weakest = partial
    .filter(({ doubts }) => doubts.length === 0)
    .toSorted((a, b) => a.methods.length - b.methods.length || a.examples.length - b.examples.length)
    .slice(0, Math.max(0, FEWEST_AMBIGUITIES - open.length));
  return [...open, ...weakest.map(unverified)];
}

/** The draft with the examples that it cites, and nothing of how it was reached. */
export function standaloneDraft({ classified, classes, corrections }: Result): string {
  return page(
    md`# ${classified.title}`,
    md`${classified.domain}`,
    `${TAGS} ${BASES}`,
    warnings(classified),
    draftByArea(classes, "##"),
    examplesSection({ ...classified, patterns: [] }, corrections),
  );
}

function report(result: Result): string {
  const { classified, classes } = result;
  return page(
    md`# Contract: ${classified.title}`,
    md`${classified.domain}`,
    bullets(result.failed.map(describeFailure)),
    warnings(classified),
    section("## Draft Specification", `${TAGS} ${BASES}`, draftByArea(classes, "###")),
    examplesSection(classified, result.corrections),
    section(
      "## How the Draft Was Reached",
      `This is ${provenance(result)} Ids such as A1 point to each agent's own words.`,
      shares(classes),
    ),
    detailsBlock("Who found what", ...evidenceSections(result)),
  );
}

function evidenceSections({ classes, inferences }: Result): string[] {
  const { consensus, contested, partial, agents } = classes;
  const gaps = classes.gaps.map((gap) => [gap.id, gap.question, gap.exampleToAdd, raisedBy(gap)]);
  return [
    section("## Consensus", rulesTable(consensus, agents)),
    section("## Contested", ...contested.map((conflict) => conflictSection(conflict, agents))),
    section("## Unique or Partial", rulesTable(partial, agents)),
    section("## Gaps", table(["Id", "Question", "Example to add", "Raised by"], gaps)),
    section("## Each Agent's Own Words", ...inferences.map(inferenceSection)),
  ];
}

function warnings(classified: Examples): string {
  const isAnswered = classified.examples.some(({ kind }) => kind === "answer");
  const label = isAnswered ? "Warning, from before the answers" : "Warning";
  return paragraphs(...classified.warnings.map((warning) => md`**${label}:** ${warning}`));
}

function provenance({ classified, inferences }: Result): string {
  const examples = `${counted(classified.examples.length, "example")} (${countsByKind(classified.examples)})`;
  const methods = inferences.map(({ method }) => method).join(", ");
  return `a draft inferred from ${examples} by ${inferences.length} independent agents (${methods}).`;
}

function shares({ consensus, contested, partial, gaps }: Classes): string {
  const rows = [
    ["Consensus", "", consensus],
    ["Contested", "`[AMBIGUOUS]`", contested],
    ["Unique or partial", "`[UNVERIFIED]`", partial],
    ["Gap", "`[UNSPECIFIED]`", gaps],
  ] as const;
  const percents = percentages(rows.map(([, , items]) => items.length));
  return table(
    ["Class", "Tag", "Items", "Share"],
    rows.map(([name, tag, items], index) => [name, tag, items.length, `${percents[index]}%`]),
  );
}

function rulesTable(rules: readonly Rule[], agents: number): string {
  const rows = rules.map((rule) => [
    rule.id,
    rule.statement,
    evidence(rule),
    [foundBy(rule, agents), doubtedBy(rule.doubts), exampleToAdd(rule)].filter(Boolean).join(". "),
  ]);
  return table(["Id", "Rule", "Basis", "Found by"], rows);
}

function conflictSection({ id, question, readings, exampleToAdd: example, doubts }: Conflict, agents: number): string {
  const rows = readings.map((reading) => [reading.statement, evidence(reading), foundBy(reading, agents)]);
  return section(
    md`### ${id}. ${question}`,
    table(["Reading", "Basis", "Found by"], rows),
    md`**An example that would settle it:** ${example}`,
    doubts.length > 0 && `${doubtedBy(doubts)}.`,
  );
}

function evidence({ basis, examples }: Pick<Reading, "basis" | "examples">): string {
  return examples.length > 0 ? `${basis}: ${citing(examples)}` : basis;
}

function foundBy({ methods, supporting }: Reading, agents: number): string {
  return `${methods.length} of ${agents}: ${credits(supporting)}`;
}

function doubtedBy(doubts: readonly Doubt[]): string {
  return doubts.length > 0 ? `Left open by ${credits(doubts)}` : "";
}

function exampleToAdd({ doubts: [doubt] }: Rule): string {
  return doubt ? `Example to add: ${doubt.example_to_add}` : "";
}

function raisedBy({ doubts }: OpenQuestion): string {
  return credits(doubts) || "synthesis";
}

/** Such as "rule extraction (A1, A4), generalisation (C2)". */
function credits(items: readonly { id: string; method: string }[]): string {
  return [...new Set(items.map(({ method }) => method))]
    .map((method) => `${method} (${items.flatMap((item) => (item.method === method ? [item.id] : [])).join(", ")})`)
    .join(", ");
}

function draftByArea({ consensus, partial, contested, gaps, agents }: Classes, level: string): string {
  const items = [
    ...consensus.map((rule) => ({ ...rule, text: md`**${rule.id}** ${rule.statement} (${evidence(rule)})` })),
    ...partial.map((rule) => ({
      ...rule,
      text: md`**${rule.id}** [UNVERIFIED] ${rule.statement} (${evidence(rule)}; found by ${rule.methods.length} of ${agents})`,
    })),
    ...contested.map((conflict) => ({
      ...conflict,
      text: [
        md`**${conflict.id}** [AMBIGUOUS] ${conflict.question}`,
        ...conflict.readings.map(({ statement }, index) => md`  - ${index === 0 ? "Either" : "Or"}: ${statement}`),
      ].join("\n"),
    })),
    ...gaps.map((gap) => ({ ...gap, text: md`**${gap.id}** [UNSPECIFIED] ${gap.question}` })),
  ];
  const areas = new Map<string, { title: string; texts: string[] }>();
  for (const { area, text } of items) {
    const key = area.trim().toLowerCase();
    areas.set(key, { title: areas.get(key)?.title ?? area, texts: [...(areas.get(key)?.texts ?? []), text] });
  }
  return paragraphs(...[...areas.values()].map(({ title, texts }) => section(`${level} ${md`${title}`}`, list(texts))));
}

function examplesSection({ examples, surroundings, patterns }: Examples, corrections: readonly string[]): string {
  return section(
    "## Examples",
    ...examples.map(({ number, kind, text, question }) =>
      paragraphs(`**Example ${number}** (${kind})`, question && md`${question}`, fenced(text, "text")),
    ),
    surroundings && paragraphs("**Text around the examples**", fenced(surroundings, "text")),
    section("**Added by the author**", bullets(corrections)),
    section("**Visible patterns**", bullets(patterns)),
  );
}

function inferenceSection({ method, claims, doubts, fragment }: Inference): string {
  const rows = [
    ...claims.map((claim) => [claim.id, claim.kind, claim.statement, evidence(claim), claim.confidence]),
    ...doubts.map((doubt) => [doubt.id, "gap", `${doubt.question} Example to add: ${doubt.example_to_add}`, "", ""]),
  ];
  return section(
    `### By ${method}`,
    fragment.trim() && blockQuote(fragment),
    table(["Id", "Kind", "Statement", "Basis", "Own confidence"], rows),
  );
}
