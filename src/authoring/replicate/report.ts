import { type Location, locateQuote } from "../../document/quote.ts";
import type { Output } from "../../run/handoff.ts";
import { list, page, paragraphs, section, table } from "../../text/markdown.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure, type FailedAgent } from "../agents.ts";
import { sizeOf, whereSaved } from "../prototype/save.ts";
import type { Plan } from "./brief.ts";
import type { Comparison, Gap, Point, Reading } from "./comparison.ts";
import { type Implementation, NOTES_FILE } from "./implement.ts";
import type { BuildInput } from "./input.ts";
import { additionTo, recommendedRevisions } from "./revisions.ts";
import { describeScore, guesses, needsRevising, type Score, scoreOf } from "./score.ts";

/** One pass: the spec as it then read, built and compared. */
export interface Trial {
  spec: BuildInput;
  plan: Plan;
  implementations: Implementation[];
  failed: FailedAgent[];
  comparison: Comparison;
  earlier: Score[];
}

/** What the person chose to do with a trial. */
export interface Ending {
  /** Safe Markdown. */
  text: string;
  revisedText?: string;
}

const BASIS = {
  stated: "the spec settles this",
  ambiguous: "the spec can be read in several ways",
  contradictory: "the spec contradicts itself",
  silent: "the spec does not say",
} satisfies Record<Point["basis"], string>;

export function outputOf(trial: Trial, ending?: Ending): Output {
  const { spec, plan, failed } = trial;
  const revised = ending?.revisedText ?? (spec.isRevised ? spec.document.text : undefined);
  const title = `Replication: ${safeInline(plan.brief.title)}`;
  const report = page(
    `# ${title}`,
    scoreLines(trial),
    section("## Decision", ending?.text),
    section("## Divergence map", ...trial.comparison.diverged.map(divergence)),
    section("## Shared guesses", list(guesses(trial.comparison).map(sharedGuess))),
    section("## Other gaps", ...gapReport(trial.comparison)),
    section("## Recommended revisions", revisions(trial.comparison)),
    section("## What is clear", convergence(trial.comparison)),
    section("## Structure", structure(trial)),
  );
  const whereRevised = `The revised spec is ${codeSpan(spec.revisedPath)}.`;
  const summary = paragraphs(
    `## ${title}`,
    scoreLines(trial),
    section("### Read differently", list(trial.comparison.diverged.map(briefDivergence))),
    section("### Guessed alike", list(guesses(trial.comparison).map(briefGuess))),
    section("### Builds", list(trial.implementations.map(briefBuild))),
    `The full report is ${codeSpan(spec.reportPath)}.`,
    // What the ending adds comes last, so that a terminal need not print the rest again.
    spec.isRevised && whereRevised,
    ending?.text,
    !spec.isRevised && revised !== undefined && whereRevised,
  );
  return {
    outcome: failed.length > 0 ? "partial" : "success",
    summary,
    files: [
      { path: spec.reportPath, content: report, extends: null },
      ...(revised === undefined ? [] : [{ path: spec.revisedPath, content: revised, extends: null }]),
    ],
    remarks: remarks(trial),
  };
}

/** The person stopped at a brief. Clarifications that they had already picked are kept. */
export function stoppedOutput(spec: BuildInput, last: Trial | undefined): Output {
  if (!last) return { outcome: "success", summary: "Stopped at the brief. Nothing was built.", files: [], remarks: [] };
  const revisedText = spec.isRevised ? spec.document.text : undefined;
  return outputOf(last, { text: "Stopped before the revised spec was built.", revisedText });
}

function recommendation(score: Score): string {
  if (score.total === 0) return "";
  if (needsRevising(score)) return "Revise the spec before anyone builds from it.";
  return score.clear === score.total
    ? "It can be built from."
    : "It can be built from, and nothing that it leaves open has a high impact.";
}

function scoreLines({ spec, plan, implementations, failed, comparison, earlier }: Trial): string {
  const path = spec.isRevised ? spec.revisedPath : spec.file?.path;
  const source = path === undefined ? "the spec" : codeSpan(path);
  const replayed = implementations.filter(({ isReplayed }) => isReplayed).map(({ agent }) => agent);
  const caveat = " Agents on one model tend to guess alike, so a shared guess does not count as clear.";
  const score = scoreOf(comparison);
  return paragraphs(
    `**${describeScore(score)}.** ${recommendation(score)}`.trimEnd(),
    `${implementations.length} agents built ${source} apart from each other.${guesses(comparison).length > 0 ? caveat : ""}`,
    list([
      replayed.length > 0 &&
        `The builds of ${replayed.join(", ")} are replayed from an earlier run on this spec. For a new sample, answer the brief with an instruction, such as “second sample”.`,
      ...earlier.map((score, index) => `Pass ${index + 1} was ${describeScore(score)}.`),
      ...plan.instructions.map((text) => `Every agent was also told: ${safeInline(text)}`),
      ...failed.map((agent) => safeInline(describeFailure(agent))),
      ...comparison.unseen.map((file) => `Too large to compare: ${codeSpan(file)}`),
    ]),
  );
}

function lineOf(location: Location | undefined): string {
  return location ? `line ${location.line}` : "not located in the spec";
}

function agentsOf({ builds }: Reading): string {
  return builds.map(({ agent }) => agent).join(", ");
}

/** Each reading with who built it, as plain text. */
function choices({ readings, absent }: Point): string[] {
  return [
    ...readings.filter(({ builds }) => builds.length > 0).map((reading) => `${reading.choice} (${agentsOf(reading)})`),
    ...(absent.length > 0 ? [`Not addressed. (${absent.join(", ")})`] : []),
  ];
}

function briefDivergence(point: Point): string {
  const head = `**${safeInline(point.question)}** (${lineOf(point.location)}, ${point.impact} impact)`;
  return [head, ...choices(point).map((choice) => `  - ${safeInline(choice)}`)].join("\n");
}

function builtChoice({ readings }: Point): string {
  return readings.find(({ builds }) => builds.length > 0)?.choice ?? "";
}

function briefGuess(point: Point): string {
  return `**${safeInline(point.question)}** (${lineOf(point.location)}, ${point.impact} impact) ${safeInline(builtChoice(point))}`;
}

function briefBuild({ agent, saved }: Implementation): string {
  return safeInline(`${agent}: ${whereSaved(saved)} (${sizeOf(saved, [NOTES_FILE])})`);
}

function divergence(point: Point, index: number): string {
  const [best] = point.readings;
  const rows = point.readings.flatMap(({ choice, builds }) =>
    builds.map((build) => [build.agent, choice, codeAt(build)]),
  );
  return paragraphs(
    `### ${index + 1}. ${safeInline(point.question)}`,
    `Impact is ${point.impact}, and ${BASIS[point.basis]} (${lineOf(point.location)}). ${notedBy(point)}`,
    point.location ? `> ${safeInline(point.location.text)}` : "",
    table(["Agent", "Choice", "Code"], [...rows, ...point.absent.map((agent) => [agent, "Not addressed", ""])]),
    best ? `**Most reasonable:** ${safeInline(`${best.choice} ${point.why}`)}` : "",
    best?.wording ? `**Clarification:** ${safeInline(best.wording)}` : "",
  );
}

function codeAt({ file, line }: Reading["builds"][number]): string {
  if (file === undefined) return "no such file; unverified";
  return line === undefined ? `${codeSpan(file)}; unverified` : codeSpan(`${file}:${line}`);
}

function notedBy({ raisedBy }: Point): string {
  return raisedBy.length > 0 ? `Noted by ${raisedBy.join(", ")}.` : "No agent's notes mention it.";
}

function sharedGuess(point: Point): string {
  const [best] = point.readings;
  const basis = point.basis === "stated" ? "the spec says otherwise" : BASIS[point.basis];
  return [
    `**${safeInline(point.question)}** Impact is ${point.impact}, and ${basis} (${lineOf(point.location)}). ${notedBy(point)}`,
    `All chose: ${safeInline(builtChoice(point))}`,
    ...(best?.builds.length === 0 ? [`Most reasonable: ${safeInline(`${best.choice} ${point.why}`)}`] : []),
  ].join("\n  - ");
}

function convergence(comparison: Comparison): string {
  const clear = comparison.converged.filter((point) => !guesses(comparison).includes(point));
  return table(
    ["Decision point", "All built, as the spec says", "Where"],
    clear.map((point) => [point.question, builtChoice(point), lineOf(point.location)]),
  );
}

function gapReport({ gaps }: Comparison): string[] {
  const listed = (kind: Gap["kind"]): string =>
    list(
      gaps
        .filter((gap) => gap.kind === kind)
        .map(({ gap, agents, location }) => `${safeInline(gap)} (${agents.join(", ")}; ${lineOf(location)})`),
    );
  return [
    section("### Raised by several agents", listed("several")),
    section("### Raised by one agent", listed("one")),
    section("### Requirements that agents invented", listed("invented")),
  ];
}

function revisions(comparison: Comparison): string {
  return table(
    ["Line", "Settles", "Change"],
    recommendedRevisions(comparison).map(({ subject, location, options: [best] }) => {
      const wording = best?.wording ?? "";
      const addition = location ? additionTo(location, wording) : wording;
      const change = addition ? `Add “${addition}”` : `Replace “${location?.text}” with “${wording}”`;
      return [location?.line ?? "end", subject, change];
    }),
  );
}

function structure({ implementations, comparison }: Trial): string {
  return table(
    ["Agent", "Layout", "Size", "Pattern", "Saved as"],
    implementations.map(({ agent, files, saved }) => [
      agent,
      files.flatMap(({ path }) => (path === NOTES_FILE ? [] : codeSpan(path))).join(", "),
      sizeOf(saved, [NOTES_FILE]),
      comparison.patterns.get(agent) ?? "",
      whereSaved(saved),
    ]),
  );
}

/** After a revision the tested text is not the file's, so each quote is looked up again in the file. */
function remarks({ spec: { file }, comparison }: Trial): Output["remarks"] {
  return [...comparison.diverged, ...guesses(comparison)].flatMap((point) => {
    const location = file && point.location && locateQuote(file, point.location.text, point.location.line);
    const [best] = point.readings;
    // Where the spec is clear, the fault is an agent's and not the author's.
    if (!file || !location || !best || point.basis === "stated") return [];
    return {
      path: file.path,
      quote: location.text,
      line: location.line,
      title: point.question,
      details: [
        ...(comparison.diverged.includes(point)
          ? choices(point)
          : [`Every agent had to guess, and chose: ${builtChoice(point)}`]),
        `Most reasonable: ${best.choice} ${point.why}`.trim(),
      ],
      suggestion: best.wording || null,
    };
  });
}

export function describeCounts(comparison: Comparison): string {
  return [
    counted(comparison.diverged.length, "divergence"),
    counted(guesses(comparison).length, "shared guess", "shared guesses"),
    counted(comparison.gaps.length, "other gap"),
  ].join(", ");
}
