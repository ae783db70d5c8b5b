import type { Answer } from "../run/gate.ts";
import type { Run } from "../run/run.ts";

const MAX_ASKS = 3;

export const YES = ["yes", "y", "ok", "okay"];
export const NO = ["no", "n"];

export interface Option {
  label: string;
  consequence: string;
  /** What a person may type for it, besides its label. */
  words?: readonly string[];
}

export interface Asked {
  question: string;
  why: string;
  /** Empty when only the person's own words can answer. */
  options: readonly Option[];
  /** An index into `options`. Without one, `--yes` leaves the question unanswered. */
  recommended: number | null;
}

interface Heading {
  title: string;
  notes: readonly string[];
  estimateUsd?: number;
}

/** The index of the option that was picked or named, else the person's own words. Undefined for no answer. */
export type Said = number | string | undefined;

/** One gate. Resolves to what was said to each question, in their order. */
export async function ask(run: Run, name: string, heading: Heading, questions: readonly Asked[]): Promise<Said[]> {
  const { answers } = await run.ask(name, {
    title: heading.title,
    notes: [...heading.notes],
    questions: questions.map(({ question, why, options, recommended }, index) => ({
      key: keyOf(index),
      question,
      why,
      options: options.map(({ label, consequence }) => ({ label, consequence })),
      recommended,
    })),
    seats: [],
    otherRoles: [],
    estimateUsd: heading.estimateUsd ?? null,
  });
  return questions.map(({ options }, index) => understand(answers[keyOf(index)], options));
}

function keyOf(index: number): string {
  return `question-${index + 1}`;
}

function understand(answer: Answer | undefined, options: readonly Option[]): Said {
  if (answer === undefined) return undefined;
  if ("option" in answer) return options[answer.option] ? answer.option : undefined;
  const said = plain(answer.text);
  const named = options.findIndex(({ label, words = [] }) => [label, ...words].some((word) => plain(word) === said));
  return named >= 0 ? named : answer.text.trim() || undefined;
}

function plain(text: string): string {
  return text.trim().toLowerCase().replace(/[.!]$/, "");
}

export function inWords(question: string, why: string): Asked {
  return { question, why, options: [], recommended: null };
}

/** A gate with one question that only the person's own words can answer. */
export async function askForText(
  run: Run,
  name: string,
  { title, question, why }: { title: string; question: string; why: string },
): Promise<string | undefined> {
  const [said] = await ask(run, name, { title, notes: [] }, [inWords(question, why)]);
  return typeof said === "string" ? said : undefined;
}

interface Choice<Key extends string> extends Heading {
  question: string;
  why: string;
  options: readonly (Option & { key: Key })[];
  recommended: NoInfer<Key>;
  /** What passing the gate without an answer means. By default, the recommendation. */
  unanswered?: NoInfer<Key>;
}

/** A gate with one question. Resolves to an option's key, or to words that name no option. */
export async function chooseOrSay<Key extends string>(
  run: Run,
  name: string,
  choice: Choice<Key>,
): Promise<Key | { text: string }> {
  const options = choice.options.map((option) => ({ ...option, words: [option.key, ...(option.words ?? [])] }));
  const recommended = options.findIndex(({ key }) => key === choice.recommended);
  const [said] = await ask(run, name, choice, [{ ...choice, options, recommended }]);
  if (typeof said === "string") return { text: said };
  return options[said ?? -1]?.key ?? choice.unanswered ?? choice.recommended;
}

/** For a gate where other words have no meaning: guessing could spend money, so it asks again. */
export async function choose<Key extends string>(run: Run, name: string, choice: Choice<Key>): Promise<Key> {
  let notes = choice.notes;
  for (let asked = 1; asked <= MAX_ASKS; asked++) {
    const answer = await chooseOrSay(run, `${name}/${asked}`, { ...choice, notes });
    if (typeof answer === "string") return answer;
    notes = [`"${answer.text}" is not one of the options. Pick one of them.`, ...choice.notes];
  }
  return choice.unanswered ?? choice.recommended;
}
