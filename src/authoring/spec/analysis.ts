import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { md, page, paragraphs, section } from "../../text/markdown.ts";
import { describeFailure, type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import type { Analyst } from "./analysts/analyst.ts";
import { PM } from "./analysts/pm.ts";
import { QA } from "./analysts/qa.ts";
import { TECH } from "./analysts/tech.ts";
import { UX } from "./analysts/ux.ts";
import { background } from "./brief.ts";
import { withAnswers, withEdits } from "./documents.ts";
import type { Analyses, AnalystDocument, Draft } from "./draft.ts";
import { askQuestions, decisionsForPrompt, mergeQuestions, type Raised } from "./questions.ts";
import { readingForPrompt, researchSection, withResearch } from "./research.ts";

const ANALYSTS = [PM, UX, TECH, QA];

/**
 * Quick is one turn of four analysts and Deep is four turns of one. A turn reads what came before it, delivers its
 * files and ends at a gate.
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
    const written = finished.map(({ result }) => withAnswers(result.document, earlier.decisions));
    soFar = { ...soFar, documents: [...soFar.documents, ...written], failed: [...soFar.failed, ...failed] };
    await deliver(soFar);

    const raised = await mergeQuestions(
      context,
      finished.flatMap(({ result }) => result.raised),
    );
    const title = `${raised.length > 0 ? "Questions" : "No questions"} from ${names}`;
    const gate = { name: turn, title, notes: gateNotes(written, failed) };
    const decisions = await askQuestions(context, gate, raised);
    const documents = await withEdits(context, soFar.documents, turn);
    soFar = {
      ...soFar,
      documents: documents.map((document) => withAnswers(document, decisions)),
      decisions: [...soFar.decisions, ...decisions],
    };
    await deliver(soFar);
  }
}

function writeDocument(
  context: AuthoringContext,
  draft: Draft,
  analyst: Analyst,
): Promise<{ document: AnalystDocument; raised: Raised[] }> {
  return withResearch(context, analyst, draft.brief.topics, async (reading) => {
    const call = {
      name: `spec/${analyst.key}`,
      tier: "standard",
      effort: "medium",
      system: prompt("spec/analyst", {
        role: prompt(`spec/${analyst.key}`),
        language: languageName(context.config, "the requirement"),
      }),
      prompt: paragraphs(
        specForPrompt(draft),
        analyst.readsCode && artifact("project excerpts", draft.project.excerpts),
        readingForPrompt(reading),
      ),
      maxTokens: 24_000,
    } as const;
    const analysis = await analyst.analyse(context.model, call, draft.requirement);
    const text = page(
      md`# ${analyst.title}: ${draft.brief.title}`,
      section("## Summary", md`${analysis.summary}`),
      analysis.preface,
      researchSection(analysis.research, reading),
      analysis.body,
    );
    const { name, title } = analyst;
    const path = `${draft.folder}/${name}.md`;
    return {
      document: {
        name,
        title,
        path,
        text,
        summary: analysis.summary,
        searched: reading.unavailable === null,
        versions: [],
        edit: null,
      },
      raised: analysis.questions.map((question) => ({ ...question, askedBy: [name] })),
    };
  });
}

function gateNotes(written: readonly AnalystDocument[], failed: readonly FailedAgent[]): string[] {
  return [...written.map(({ path, summary }) => `${path}: ${summary}`), ...failed.map(describeFailure)];
}

/** The requirement, the project, the analyses so far and the decisions on them. */
export function specForPrompt(draft: Draft): string {
  return paragraphs(
    background(draft),
    ...draft.documents.map(({ name, text }) => artifact(`${name}.md`, text)),
    decisionsForPrompt(draft.decisions),
  );
}
