import type { AnsweredQuestion } from "../../finding/round.ts";
import { PARTLY_LISTED } from "../../lint/code-claims/tree.ts";
import { answerText, type Gate, type GateReply, proposedRoles, type Question } from "../../run/gate.ts";
import type { Draft } from "../draft.ts";
import { asLine, asParagraph, readAlike } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Brief, Selection } from "./brief.ts";
import { type Estimate, estimateReview } from "./estimate.ts";
import { allowedRoles, catalogExpert, type Expert, READER, type Roster, withAlways } from "./roster.ts";

const MAX_QUESTIONS = 5;
const MAX_OPTIONS = 4;
const SAME_QUESTION = 0.7;

type Passed = Pick<Draft, "questions" | "warnings" | "incomplete"> & { experts: Expert[] };

/** Suspends the run until a person has seen the panel and the questions, where the config asks for that. */
export async function passGate(context: ReviewContext, selection: Selection): Promise<Passed> {
  const gate = gateFor(context, selection, await estimateReview(context, [READER, ...selection.roster.experts]));
  const shown = mustAsk(context, gate);
  const reply = shown ? await context.run.ask("panel", gate) : { answers: {}, roles: proposedRoles(gate) };
  const isQuick = context.depth === "quick";
  const experts = isQuick ? [] : seated(context, selection.roster, reply.roles);
  const refused = reply.roles.filter((name) => !experts.some(({ role }) => role === name));
  return {
    experts: [READER, ...experts.filter(({ role }) => role !== READER.role)],
    questions: gate.questions.map((question) => answered(question, reply)),
    warnings: [
      ...selection.notes,
      ...refused.map((role) => `The role "${asLine(role)}" was not added: it is unknown, or under roles.never.`),
      ...context.pack.leftOut,
      ...(context.catalogIsWhole ? [] : [PARTLY_LISTED]),
    ],
    incomplete:
      isQuick || experts.length > 0 ? [] : ["The panel was left empty. Start a new review with at least one role."],
  };
}

function mustAsk({ config, history }: ReviewContext, gate: Gate): boolean {
  if (config.gate === "never") return false;
  return gate.questions.length > 0 || (config.gate === "always" && history.panel.length === 0);
}

function gateFor(context: ReviewContext, { brief, roster, notes }: Selection, estimate: Estimate): Gate {
  const seats = [
    ...roster.experts.map(({ role, reason, tier }) => ({
      role,
      reason: tier === "deep" ? `${reason} (deep model)` : reason,
      proposed: true,
    })),
    ...roster.nearMisses.map(({ role, reason }) => ({ role, reason, proposed: false })),
  ];
  const isQuick = context.depth === "quick";
  const always = isQuick ? [] : context.rules.always;
  const reader = isQuick ? "A quick review: one reader and the verifier." : "A reader sits beside these specialists.";
  const required = always.length > 0 ? `Always on the panel, by roles.always: ${always.join(", ")}.` : "";
  return {
    title: `Review of ${context.document.path}`,
    notes: [brief.subject, ...notes, reader, required, ...estimate.notes].filter(Boolean),
    questions: newQuestions(brief, context.history.questions),
    seats,
    otherRoles: (isQuick ? [] : allowedRoles(context))
      .map(({ name }) => name)
      .filter((name) => !seats.some(({ role }) => role === name)),
    estimateUsd: estimate.range.highUsd,
    estimateRange: estimate.range,
  };
}

function newQuestions(brief: Brief, asked: AnsweredQuestion[]): Question[] {
  return brief.questions
    .filter(({ question }) => question.trim() !== "")
    .filter(({ question }) => !asked.some((earlier) => readAlike(earlier.question, question, SAME_QUESTION)))
    .slice(0, MAX_QUESTIONS)
    .map(({ question, why, options, recommended }, index) => {
      const offered = options.slice(0, MAX_OPTIONS).map(({ label, gain, cost }) => ({
        label: asLine(label),
        consequence: `${asLine(gain)} ${asLine(cost)}`.trim(),
      }));
      return {
        key: `q${index + 1}`,
        question: asParagraph(question),
        why: asParagraph(why),
        options: offered,
        recommended: recommended !== null && offered[recommended] ? recommended : null,
      };
    });
}

function answered({ key, question, options }: Question, reply: GateReply): AnsweredQuestion {
  const answer = reply.answers[key];
  return { question, answer: answer ? answerText(options, answer) : null };
}

/** In the roster's order, whatever order the boxes were ticked in. */
function seated(context: ReviewContext, roster: Roster, chosen: string[]): Expert[] {
  const added = allowedRoles(context)
    .filter(({ name }) => !roster.experts.some(({ role }) => role === name))
    .map(({ name }) => catalogExpert(name, "Added at the gate."));
  return withAlways(
    context,
    [...roster.experts, ...added].filter(({ role }) => chosen.includes(role)),
  );
}
