import { answerText, optionLetter } from "../../run/gate.ts";
import type { Block } from "../../text/blocks.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip, safeInline } from "../../text/safe-text.ts";
import { checkbox } from "../checkboxes.ts";
import { type AnswerEvent, standingAnswer } from "../state/answers.ts";
import { person } from "./links.ts";

const LONGEST_LABEL = 150;
const LONGEST_CONSEQUENCE = 500;

interface Choice {
  id: string;
  /** Safe Markdown, before and after the boxes. Only `headline` survives trimming. */
  headline: string;
  before: string;
  after: string;
  options: readonly { label: string; consequence: string }[];
  recommended: { option: number; word: string } | undefined;
  onceChosen?: string;
  moves: readonly AnswerEvent[];
}

/** A question or card with its boxes. Outside authors cannot tick, so it shows its command too. */
export function choiceBlock({ id, headline, before, after, options, recommended, moves, onceChosen }: Choice): Block {
  const chosen = standingAnswer(moves);
  const boxes = (withConsequences: boolean): string =>
    options
      .map(({ label, consequence }, option) => {
        const parts = [
          `**${optionLetter(option)}.** ${safeInline(clip(label, LONGEST_LABEL))}`,
          option === recommended?.option ? ` _(${recommended.word})_` : "",
          withConsequences && consequence ? `: ${safeInline(clip(consequence, LONGEST_CONSEQUENCE))}` : "",
        ];
        const on = chosen !== undefined && "option" in chosen.answer && chosen.answer.option === option;
        return checkbox({ kind: "option", id, option }, on, parts.join(""));
      })
      .join("\n");
  const command = `\`/preflight answer ${id}=${options.length > 0 ? "A" : "your answer"}\``;
  const outcome = chosen
    ? chosenLine(options, chosen)
    : `<sub>${options.length > 0 ? "Tick one, or write" : "Write"} ${command}.</sub>`;
  return {
    priority: "control",
    text: paragraphs(headline, before, boxes(true), after, outcome, chosen && onceChosen),
    brief: paragraphs(headline, boxes(false), outcome),
  };
}

export function chosenLine(options: readonly { label: string }[], { by, answer }: AnswerEvent): string {
  const text = safeInline(clip(answerText(options, answer), LONGEST_CONSEQUENCE));
  return "option" in answer
    ? `${person(by)} chose **${optionLetter(answer.option)}**: ${text}`
    : `${person(by)} answered: ${text}`;
}
