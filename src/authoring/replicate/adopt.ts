import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { bullets, paragraphs } from "../../text/markdown.ts";
import { safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, choose } from "../gates.ts";
import { BUILD_TOKENS, BUILD_TURNS, build, plannedBuild, Summary } from "../prototype/builder.ts";
import { codeView } from "../prototype/code-view.ts";
import { howToTake, save, sizeOf } from "../prototype/save.ts";
import type { Point } from "./comparison.ts";
import { type Implementation, NOTES_FILE } from "./implement.ts";
import type { Ending, Trial } from "./report.ts";
import { type Clarification, clarifying, inOwnWords, revise } from "./revisions.ts";

interface ChosenReading {
  point: Point;
  /** An index into the point's readings, or the person's own words. */
  reading: number | string;
}

/** Keeps one build, and writes its readings into the spec so that the two agree. */
export async function adopt(context: AuthoringContext, trial: Trial): Promise<Ending> {
  const { implementations, comparison } = trial;
  const reasonable = comparison.diverged.map((point) => ({ point, reading: 0 }));
  const differ = reasonable.length > 0;
  const best = closest(implementations, reasonable);
  const agent = await choose(context.run, `replicate/${trial.plan.pass}/adopt`, {
    title: "Adopt one implementation",
    notes: [],
    question: "Which one?",
    why: differ
      ? "The recommended one takes the most reasonable reading most often."
      : "They behave alike on every point that was compared.",
    options: implementations.map(({ agent, saved }) => ({
      key: agent,
      label: agent,
      consequence: `${differ ? `The most reasonable reading on ${followed(agent, reasonable)} of ${counted(reasonable.length, "divergence")}; ` : ""}${sizeOf(saved, [NOTES_FILE])}.`,
    })),
    recommended: best.agent,
  });
  const { files } = implementations.find((implementation) => implementation.agent === agent) ?? best;
  const saved = await save(context, "adopted", withoutNotes(files), `Build the spec as ${agent} read it`);
  const decisions = [...comparison.diverged, ...comparison.converged].map((point) => ({
    point,
    reading: readingOf(agent, point),
  }));
  return { text: `Adopted the build of ${agent}. ${howToTake(saved)}`, revisedText: decided(trial, decisions) };
}

/** Has the person decide each divergence, then has the closest build reworked to follow those decisions. */
export async function combine(context: AuthoringContext, trial: Trial): Promise<Ending> {
  const decisions = await askDecisions(context, trial);
  const base = closest(trial.implementations, decisions);
  const listed = bullets(decisions.map(describeDecision));
  const { files, reply } = await rework(context, trial, base, decisions);
  const saved = await save(context, "combined", withoutNotes(files), "Build the spec as its author decided");
  const lead = `Combined these decisions, starting from the build of ${base.agent}:`;
  return {
    text: paragraphs(lead, listed, safeInline(reply.summary), howToTake(saved)),
    revisedText: decided(trial, decisions),
  };
}

/** The notes are about the experiment. They stay in the agent's own commit, and out of the one that a person takes. */
function withoutNotes(files: readonly FileChange[]): FileChange[] {
  return files.filter(({ path }) => path !== NOTES_FILE);
}

async function askDecisions({ run, model }: AuthoringContext, { plan, comparison }: Trial): Promise<ChosenReading[]> {
  const questions = comparison.diverged.map(
    ({ question, why, readings }): Asked => ({
      question,
      why,
      options: readings.map(({ choice, builds }) => ({
        label: choice,
        consequence: builds.length > 0 ? `As in ${builds.map(({ agent }) => agent).join(", ")}.` : "No agent built it.",
      })),
      recommended: 0,
    }),
  );
  const notes = ["Answer in your own words for another behaviour. An unanswered point takes the recommended reading."];
  const estimateUsd = model.estimateUsd(plannedBuild(plan.agents * BUILD_TOKENS));
  const heading = { title: "Combine decisions", notes, estimateUsd };
  const answers = await ask(run, `replicate/${plan.pass}/combine`, heading, questions);
  return comparison.diverged.map((point, index) => ({ point, reading: answers[index] ?? 0 }));
}

async function rework(
  context: AuthoringContext,
  { spec, implementations }: Trial,
  base: Implementation,
  decisions: readonly ChosenReading[],
): Promise<{ files: FileChange[]; reply: { summary: string } }> {
  const toChange = decisions.filter(({ point, reading }) => reading !== readingOf(base.agent, point));
  if (toChange.length === 0) return { files: base.files, reply: { summary: "It already follows all of them." } };

  context.run.progress("Combining the builds");
  const sources = implementations.filter(({ agent }) => followed(agent, toChange) > 0);
  const views = await Promise.all(sources.map(({ agent, files }) => codeView(context.repo, agent, files, NOTES_FILE)));
  const isChanged = ({ path, content }: FileChange): boolean =>
    path !== NOTES_FILE && !base.files.some((file) => file.path === path && file.content === content);
  return build(context, {
    name: "replicate/combine",
    system: prompt("replicate/combine", {
      turns: BUILD_TURNS,
      language: languageName(context.config, "the spec"),
    }),
    shared: [artifact("spec", spec.document.text), ...views.map(({ text }) => text)].join("\n\n"),
    prompt: [
      artifact(
        "files in your workspace",
        withoutNotes(base.files)
          .map(({ path }) => path)
          .join("\n"),
      ),
      artifact("all decisions", decisions.map(describeDecision).join("\n")),
      artifact("decisions that your build does not follow yet", toChange.map(describeDecision).join("\n")),
    ].join("\n\n"),
    files: withoutNotes(base.files),
    output: Summary,
    objection: (_, files) =>
      files.some(isChanged) ? undefined : "No code was changed. Make the changes with the tools.",
  });
}

function readingOf(agent: string, { readings }: Point): number {
  return readings.findIndex(({ builds }) => builds.some((build) => build.agent === agent));
}

function followed(agent: string, decisions: readonly ChosenReading[]): number {
  return decisions.filter(({ point, reading }) => reading === readingOf(agent, point)).length;
}

function closest(implementations: readonly Implementation[], decisions: readonly ChosenReading[]): Implementation {
  return implementations.reduce((best, other) =>
    followed(other.agent, decisions) > followed(best.agent, decisions) ? other : best,
  );
}

function describeDecision({ point, reading }: ChosenReading): string {
  return `${point.question} ${typeof reading === "number" ? point.readings[reading]?.choice : reading}`;
}

/** The spec with these decisions written in, or undefined if it holds them all already. */
function decided({ spec }: Trial, decisions: readonly ChosenReading[]): string | undefined {
  const clarifications = decisions.flatMap(({ point, reading }): Clarification[] =>
    typeof reading === "number" ? clarifying(point, reading) : [inOwnWords(point.question, reading)],
  );
  return clarifications.length === 0 ? undefined : revise(spec.document, clarifications).text;
}
