import type { PlannedCall } from "../../model/model.ts";
import { estimateTokens } from "../../text/artifact.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, chooseOrSay, NO, YES } from "../gates.ts";
import { specForPrompt } from "./analysis.ts";
import type { Draft, Module, Planned } from "./draft.ts";

export async function chooseModules({ run, model }: AuthoringContext, draft: Planned): Promise<Module[]> {
  const { modules } = draft.plan;
  const answer = await chooseOrSay(run, "spec/modules", {
    title: "From breakdowns to tasks",
    notes: modules.map(({ name, title }) => `${name}: ${title}`),
    question: "Which modules should become tasks now?",
    why: "Each becomes about 4–8 tasks of 1–3 hours. To pick some at once, answer with their names.",
    options: [
      { key: "all", label: "All", consequence: "Tasks are written and validated for every module." },
      { key: "some", label: "Some", consequence: "You pick them next." },
      { key: "none", label: "None", consequence: "The run ends with the breakdowns." },
    ],
    recommended: "all",
    estimateUsd: model.estimateUsd(plannedCalls(draft, modules.length)),
  });
  if (answer === "all") return modules;
  if (answer === "none") return [];
  const named = answer === "some" ? undefined : namedIn(answer.text, modules);
  if (named) return named;

  const notes = [
    ...(answer === "some" ? [] : [`“${answer.text}” is not a list of these modules' names.`]),
    "A module that you leave unanswered stays a breakdown.",
  ];
  const picks = await ask(run, "spec/some-modules", { title: "Pick the modules", notes }, modules.map(pickQuestion));
  return modules.filter((_, index) => picks[index] === 0);
}

/** Undefined unless the text is a list of modules' names. */
function namedIn(text: string, modules: readonly Module[]): Module[] | undefined {
  const words = new Set(
    text
      .toLowerCase()
      .split(/[\s,;]+/)
      .filter((word) => word && word !== "and"),
  );
  const named = modules.filter(({ name }) => words.has(name));
  return named.length > 0 && named.length === words.size ? named : undefined;
}

function pickQuestion({ name, purpose }: Module): Asked {
  return {
    question: `Write tasks for ${name}?`,
    why: purpose,
    options: [
      { label: "Yes", consequence: "Its tasks are written now.", words: YES },
      { label: "No", consequence: "It stays a breakdown.", words: NO },
    ],
    recommended: 0,
  };
}

/** A call for each module, three checks before and after the repair, and a repair of about half the modules. */
function plannedCalls(draft: Draft, modules: number): PlannedCall[] {
  const spec = estimateTokens(specForPrompt(draft));
  const writing = {
    tier: "standard",
    inputTokens: 3_000,
    cachedTokens: spec,
    outputTokens: 4_000,
  } satisfies PlannedCall;
  const checking = { tier: "standard", inputTokens: spec + 2_000 * modules, outputTokens: 2_000 } satisfies PlannedCall;
  return [
    ...Array.from({ length: Math.ceil(modules * 1.5) }, () => writing),
    ...Array.from({ length: 6 }, () => checking),
  ];
}
