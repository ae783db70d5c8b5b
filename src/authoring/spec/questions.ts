import { z } from "zod";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { counted } from "../../text/strings.ts";
import { runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, type Said } from "../gates.ts";
import type { AnalystName, AnalystQuestion } from "./analysts/analyst.ts";

const MAX_QUESTIONS = 12;

export interface Raised extends AnalystQuestion {
  askedBy: AnalystName[];
}

export interface SettledQuestion {
  question: string;
  /** `skipped` was asked and not answered; `unasked` did not fit in its gate. Both follow the recommendation. */
  status: "answered" | "skipped" | "unasked";
  answer: string;
  impact: string;
  /** The answer is the analyst's own recommendation. */
  recommended: boolean;
  /** The person chose something else than the analysis assumed. */
  overruled: boolean;
  /** The recommendation is the first one's. */
  askedBy: AnalystName[];
  concerns: AnalystName[];
}

export const Duplicates = z.object({
  groups: z.array(z.array(z.int())).describe("Numbers of questions that one answer settles, the best wording first"),
});

/** Analysts who work at once ask some things twice. If the model cannot say which, all are asked. */
export async function mergeQuestions({ run, model }: AuthoringContext, raised: Raised[]): Promise<Raised[]> {
  if (new Set(raised.flatMap(({ askedBy }) => askedBy)).size < 2) return raised;
  const numbered = raised.map(
    ({ question, options }, index) => `${index + 1}. ${question} (${options.map(({ label }) => label).join(" / ")})`,
  );
  const { finished } = await runAgents(run, {
    name: "spec/merge",
    agents: [{ name: "The merging of questions" }],
    needed: 0,
    work: () =>
      model.call({
        name: "spec/merge",
        tier: "light",
        system: prompt("spec/merge"),
        prompt: artifact("questions", numbered.join("\n")),
        output: Duplicates,
      }),
  });
  return merged(raised, finished[0]?.result.groups ?? []);
}

function merged(raised: readonly Raised[], groups: readonly number[][]): Raised[] {
  const kept = new Map(raised.map((question, index) => [index + 1, question]));
  for (const group of groups) {
    const [first, ...others] = [...new Set(group)].filter((number) => kept.has(number));
    const members = [first, ...others].flatMap((number) => kept.get(number ?? 0) ?? []);
    if (first === undefined || members[0] === undefined) continue;
    for (const number of others) kept.delete(number);
    kept.set(first, {
      ...members[0],
      blocking: members.some(({ blocking }) => blocking),
      askedBy: [...new Set(members.flatMap(({ askedBy }) => askedBy))],
      concerns: members.flatMap(({ concerns }) => concerns),
    });
  }
  return [...kept.values()];
}

/** One gate: blockers first, and at most twelve questions. What does not fit is still put on record. */
export async function askQuestions(
  { run }: AuthoringContext,
  gate: { name: string; title: string; notes: string[] },
  raised: readonly Raised[],
): Promise<SettledQuestion[]> {
  const ranked = raised.toSorted((a, b) => Number(b.blocking) - Number(a.blocking));
  const questions = ranked.slice(0, MAX_QUESTIONS).map(gateQuestion);
  const left = ranked.length - questions.length;
  const notes =
    left > 0 ? [`${counted(left, "more question")} did not fit. The files record what is assumed for each.`] : [];
  const answers = await ask(run, gate.name, { title: gate.title, notes: [...gate.notes, ...notes] }, questions);
  return ranked.map((question, index) => {
    const passedOver = index < questions.length ? "skipped" : "unasked";
    return decision(question, answers[index], answers[index] === undefined ? passedOver : "answered");
  });
}

function gateQuestion(raised: Raised): Asked {
  return {
    question: raised.question,
    why: `${raised.why} (${raised.blocking ? "Blocking; asked" : "Asked"} by ${raised.askedBy.join(", ")}.)`,
    options: raised.options,
    recommended: recommendation(raised),
  };
}

function recommendation({ options, recommended }: Raised): number | null {
  return options[recommended] ? recommended : null;
}

function decision(raised: Raised, answer: Said, status: SettledQuestion["status"]): SettledQuestion {
  const option = typeof answer === "string" ? undefined : raised.options[answer ?? raised.recommended];
  return {
    question: raised.question,
    status,
    answer: typeof answer === "string" ? answer : (option?.label ?? "Nothing yet"),
    impact: option?.consequence ?? raised.why,
    recommended: answer === raised.recommended,
    overruled: answer !== undefined && answer !== raised.recommended,
    askedBy: raised.askedBy,
    concerns: [...new Set([...raised.askedBy, ...raised.concerns])],
  };
}

export function answerOnRecord({ status, answer, recommended }: SettledQuestion): string {
  if (status === "answered") return recommended ? `${answer} (as recommended)` : answer;
  return `${status === "skipped" ? "Not answered" : "Not asked"}. Assumed: ${answer}`;
}

export function decisionsForPrompt(decisions: readonly SettledQuestion[], label = "decisions"): string {
  if (decisions.length === 0) return "";
  const entries = decisions.map((made) => `Q: ${made.question}\nA: ${answerOnRecord(made)}\nImpact: ${made.impact}`);
  return artifact(label, entries.join("\n\n"));
}
