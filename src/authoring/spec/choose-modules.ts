import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, chooseOrSay, NO, YES } from "../gates.ts";
import type { Module, Planned } from "./draft.ts";
import { tasksOnly } from "./estimate.ts";
import { planForPrompt } from "./spec-for-prompt.ts";

export async function chooseModules(context: AuthoringContext, draft: Planned): Promise<Module[]> {
  const { run } = context;
  const { modules } = draft.plan;
  const some = { key: "some", label: "Some", consequence: "You pick them next, or answer with their names." } as const;
  const answer = await chooseOrSay(run, "spec/modules", {
    title: "From breakdowns to tasks",
    notes: modules.map(({ name, title }) => `${name}: ${title}`),
    question: "Which modules should become tasks now?",
    why: "Each becomes up to 8 tasks of 1–3 hours. One that you leave out can be broken down later.",
    options: [
      { key: "all", label: "All", consequence: "Tasks are written and validated for every module." },
      ...(modules.length > 1 ? [some] : []),
      { key: "none", label: "None", consequence: "The run ends with the breakdowns." },
    ],
    recommended: "all",
    estimateUsd: tasksOnly(context, planForPrompt(draft), modules.length),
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
