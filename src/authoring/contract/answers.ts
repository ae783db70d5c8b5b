import type { Classes } from "./classes.ts";

/** The person's words on an item of the draft. Ids change with each draft, so the item goes with them in full. */
export interface Answer {
  question: string;
  text: string;
}

interface Sorted {
  answers: Answer[];
  /** The lines that answer nothing. */
  rest: string;
  /** Ids that were answered, but that the draft does not have. */
  unknown: string[];
}

const LABEL = /^(?:[-*] )?\s*([RXUG]\d+)\s*(?::|=(?!>))\s*/i;
const BEFORE_LABEL = /(?:[;,]|(?<=\.)) +(?=[RXUG]\d+ *[:=])/i;
const MENTION = /(?<![^\s(])[RXUG]\d+(?![^\s,.;:)])/g;

/** What each id of the draft asks, in words that stand without the draft. */
export function questionsById({ consensus, partial, contested, gaps }: Classes): Map<string, string> {
  return new Map([
    ...[...consensus, ...partial].map(({ id, statement }) => [id, `Is this rule right? ${statement}`] as const),
    ...contested.map(({ id, question, readings, exampleToAdd }) => {
      const choices = readings.map(({ statement }, index) => `${index === 0 ? "Either" : "Or"}: ${statement}`);
      return [id, [question, ...choices, `For example: ${exampleToAdd}`].join(" ")] as const;
    }),
    ...gaps.map(({ id, question, exampleToAdd }) => [id, `${question} For example: ${exampleToAdd}`] as const),
  ]);
}

/**
 * Takes the answers out of what the person wrote: `G1: in cents`, or a line that names an id. A name that the
 * `examples` use themselves, such as a room R1, is an id only as a label.
 */
export function sortAnswers(written: string, questions: ReadonlyMap<string, string>, examples: string): Sorted {
  const theirs = new Set(examples.match(/\b[RXUG]\d+\b/g));
  const answers: Answer[] = [];
  const rest: string[] = [];
  const unknown: string[] = [];
  let open: Answer | undefined;
  for (const line of written.split("\n").flatMap((line) => (LABEL.test(line) ? line.split(BEFORE_LABEL) : line))) {
    const label = LABEL.exec(line)?.[1]?.toUpperCase();
    const ids = label ? [label] : (line.match(MENTION) ?? []).filter((id) => !theirs.has(id));
    const asked = [...new Set(ids)].flatMap((id) => questions.get(id) ?? []);
    if (asked.length > 0) {
      const answer = { question: asked.join(" "), text: line.replace(LABEL, "") };
      answers.push(answer);
      // A label alone on its line is answered by the paragraph under it.
      open = answer.text === "" ? answer : undefined;
    } else if (label && theirs.size === 0) unknown.push(label);
    else if (open && line.trim() !== "") open.text += open.text === "" ? line : `\n${line}`;
    else {
      rest.push(line);
      open = undefined;
    }
  }
  return { answers: answers.filter(({ text }) => text !== ""), rest: rest.join("\n"), unknown };
}
