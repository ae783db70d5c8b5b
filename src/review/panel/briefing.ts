import type { AnsweredQuestion } from "../../finding/round.ts";
import type { Research } from "../../model/model.ts";
import { paragraphs } from "../../text/markdown.ts";
import { labelled, material } from "../context/material.ts";
import type { Brief } from "../prepare/brief.ts";
import type { ReviewContext } from "../request.ts";

export type Passage = Research["passages"][number];

/** What the whole panel reads. It is the same for every expert and every later stage, so that it can be cached. */
export interface Briefing {
  text: string;
  /** The brief and the conventions: all that a card's recommendation may cite. */
  citable: string;
  passages: Passage[];
}

export function panelBriefing(
  context: ReviewContext,
  brief: Brief,
  questions: AnsweredQuestion[],
  passages: Passage[],
): Briefing {
  const briefed = briefText(brief, questions);
  const retrieved = passages.map(({ url, title, quote }) => `${url} (${title})\n${quote}`).join("\n\n");
  return {
    text: paragraphs(material(context), labelled("brief", briefed), labelled("retrieved passages", retrieved)),
    citable: paragraphs(briefed, editBriefing(context).citable),
    passages,
  };
}

/** For the roles called back to an edit, which has no brief of its own. */
export function editBriefing(context: ReviewContext): Briefing {
  const answers = [...context.history.questions, ...context.history.cards].flatMap(({ answer }) => answer ?? []);
  return { text: material(context), citable: paragraphs(context.pack.text, ...answers), passages: [] };
}

function briefText(brief: Brief, questions: AnsweredQuestion[]): string {
  const list = (title: string, items: string[]): string =>
    items.length === 0 ? "" : [`${title}:`, ...items.map((item) => `- ${item}`)].join("\n");
  return paragraphs(
    brief.subject && `Under review: ${brief.subject}`,
    brief.product && `Product: ${brief.product}`,
    list("Claims", brief.claims),
    list(
      "Load-bearing facts",
      brief.facts.map(({ fact, source }) => `${fact} (${source})`),
    ),
    list("Success criteria", brief.success_criteria),
    list("Constraints", brief.constraints),
    list(
      "Asked of the team",
      questions.map(({ question, answer }) => `${question} ${answer === null ? "(unanswered)" : `Answer: ${answer}`}`),
    ),
  );
}
