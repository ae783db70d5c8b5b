import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { describeFailure, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import type { Analyst } from "./analysts/analyst.ts";
import { PM } from "./analysts/pm.ts";
import { QA } from "./analysts/qa.ts";
import { TECH } from "./analysts/tech.ts";
import { UX } from "./analysts/ux.ts";
import { analystCall, documentText, withAnswers, withEdits } from "./documents.ts";
import type { Analyses, AnalystDocument, Draft } from "./draft.ts";
import { askQuestions, mergeQuestions, type Raised } from "./questions.ts";
import { TOOL_TURNS } from "./read-code.ts";
import { readingForPrompt, withResearch } from "./research.ts";
import { revise } from "./revision.ts";
import { specForPrompt } from "./spec-for-prompt.ts";

export const ANALYSTS: Analyst[] = [PM, UX, TECH, QA];

/**
 * Quick is one turn of four analysts and Deep is four turns of one. A turn reads what came before it, delivers its
 * files, asks at a gate, and revises what the answers contradict.
 */
export async function analyse(
  context: AuthoringContext,
  draft: Draft,
  deliver: (analyses: Analyses) => Promise<void>,
): Promise<void> {
  const turns = draft.mode === "Quick" ? [ANALYSTS] : ANALYSTS.map((analyst) => [analyst]);
  let soFar: Analyses = { documents: [], decisions: [], failed: [] };
  for (const analysts of turns) {
    const names = analysts.map(({ name }) => name).join(", ");
    const turn = `spec/analysis/${analysts.length > 1 ? "all" : names}`;
    const earlier = { ...draft, ...soFar };
    context.run.progress(`Analysing: ${names}`);
    const { finished, failed } = await runAgents(context.run, {
      name: turn,
      agents: analysts,
      needed: analysts === turns.at(-1) && soFar.documents.length === 0 ? 1 : 0,
      work: (analyst) => writeDocument(context, earlier, analyst),
    });
    const written = finished.map(({ result }) => withAnswers(result, earlier.decisions));
    soFar = { ...soFar, documents: [...soFar.documents, ...written], failed: [...soFar.failed, ...failed] };
    await deliver(soFar);

    const raised = await mergeQuestions(context, written.flatMap(questionsOf));
    const title = `${raised.length > 0 ? "Questions" : "No questions"} from ${names}`;
    const notes = [...whereToRead(draft, written), ...failed.map(describeFailure)];
    const decided = await askQuestions(context, { name: turn, title, notes }, raised);
    const decisions = [...soFar.decisions, ...decided];
    const documents = await withEdits(context, soFar.documents, turn);
    const revision = await revise(context, { ...draft, documents, decisions }, turn, decided);
    soFar = {
      documents: revision.documents.map((document) => withAnswers(document, decided)),
      decisions,
      failed: [...soFar.failed, ...revision.failed],
    };
    await deliver(soFar);
  }
}

function writeDocument(context: AuthoringContext, draft: Draft, analyst: Analyst): Promise<AnalystDocument> {
  return withResearch(context, analyst, draft.brief.topics, async (reading) => {
    const reply = await context.model.call({
      ...analystCall(context, analyst, TOOL_TURNS.analysis),
      name: `spec/${analyst.key}`,
      prompt: paragraphs(
        specForPrompt(draft),
        analyst.readsCode && artifact("project excerpts", draft.project.excerpts),
        readingForPrompt(reading),
      ),
      output: analyst.reply,
    });
    const { name } = analyst;
    const text = documentText(draft, analyst, reply, reading);
    return { name, analyst, path: `${draft.folder}/${name}.md`, reply, reading, text, versions: [], edit: null };
  });
}

function questionsOf({ name, analyst, reply }: AnalystDocument): Raised[] {
  return [...(analyst.blockers?.(reply) ?? []), ...reply.questions].map((each) => ({ ...each, askedBy: [name] }));
}

function whereToRead({ layout }: Draft, written: readonly AnalystDocument[]): string[] {
  return layout || written.length === 0 ? [] : [`To read first: ${written.map(({ path }) => path).join(", ")}`];
}
