import type { AnsweredQuestion } from "../../finding/round.ts";
import { list, paragraphs } from "../../text/markdown.ts";
import { labelled, material } from "../context/material.ts";
import type { Brief } from "../prepare/brief.ts";
import type { ReviewContext } from "../request.ts";

/** What the panel reads. */
export interface Briefing {
  /** The same for every expert and for the verifier, so that it can be cached. */
  text: string;
  /** For the specialists only: the reader comes to the document fresh. */
  brief: string;
}

export function briefingOf(context: ReviewContext, brief?: Brief, questions: AnsweredQuestion[] = []): Briefing {
  const asked = questions.map(
    ({ question, answer }) => `${question} ${answer === null ? "(unanswered)" : `Answer: ${answer}`}`,
  );
  const answered = questions.some(({ answer }) => answer !== null);
  const team = titled("Asked of the team", asked);
  return {
    text: paragraphs(material(context), answered && labelled("the team's answers", team)),
    brief: labelled("brief", paragraphs(brief && briefText(brief), !answered && team)),
  };
}

function briefText({ subject, facts, constraints }: Brief): string {
  return paragraphs(
    subject && `Under review: ${subject}`,
    titled(
      "Load-bearing facts",
      facts.map(({ fact, source }) => `${fact} (${source})`),
    ),
    titled("Constraints", constraints),
  );
}

function titled(title: string, items: string[]): string {
  return items.length === 0 ? "" : `${title}:\n${list(items)}`;
}
