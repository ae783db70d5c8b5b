import { compareDocuments } from "../document/change.ts";
import type { Round } from "../finding/round.ts";
import { ModelFailure } from "../model/model.ts";
import { attempt } from "./attempt.ts";
import { conclude } from "./conclude.ts";
import { type Draft, merged } from "./draft.ts";
import { because } from "./model-text.ts";
import { editBriefing, panelBriefing } from "./panel/briefing.ts";
import { challengeRound } from "./panel/challenge.ts";
import { hearExperts } from "./panel/experts.ts";
import { polishSummary } from "./panel/polish.ts";
import { synthesise } from "./panel/synthesis.ts";
import { verifyBlockers } from "./panel/verification.ts";
import { settleSeverity } from "./panel/what-blocks.ts";
import { briefAndSelect } from "./prepare/brief.ts";
import { passGate } from "./prepare/gate.ts";
import { research } from "./prepare/research.ts";
import { openReview, type ReviewContext, type ReviewRequest } from "./request.ts";
import { dropRepeats } from "./rereview/repeats.ts";
import { readEdit, ruleOnHistory } from "./rereview/rereview.ts";
import { checkStatically } from "./static-findings.ts";
import type { Context } from "./workflow-context.ts";

/** One round on one document. Without a model it is the static checks alone. */
export async function review(context: Context, request: ReviewRequest): Promise<Round> {
  const { document, earlier, full } = request;
  context.run.progress("Running the static checks");
  const checks = await checkStatically(context, request);

  const sinceEarlier = earlier && compareDocuments(earlier.document, document);
  const { model } = context;
  if (!model || (sinceEarlier?.kind === "same" && !full)) return conclude(context, request, checks, merged());

  const opened = await openReview({ ...context, model }, request, checks, sinceEarlier);
  const draft = await attempt(sinceEarlier?.kind === "edit" && !full ? reviewEdit(opened) : reviewWithPanel(opened));
  return conclude(context, request, checks, draft instanceof ModelFailure ? unreviewed(draft) : draft);
}

async function reviewWithPanel(context: ReviewContext): Promise<Draft> {
  const selection = await briefAndSelect(context);
  const { experts, ...gate } = await passGate(context, selection);
  if (experts.length === 0) return merged(gate);

  const sources = await research(context, selection.brief.outside_claims);
  const briefing = panelBriefing(context, selection.brief, gate.questions, sources.passages);
  const [reports, rulings] = await Promise.all([hearExperts(context, briefing, experts), ruleOnHistory(context)]);
  const heard = merged(gate, { warnings: sources.warnings }, reports, rulings);

  const challenged = await challengeRound(context, briefing, experts, heard);
  const grouped = await synthesise(context, briefing, challenged);
  const settled = dropRepeats(context, settleSeverity(context, grouped));
  const [verified, polished] = await Promise.all([
    verifyBlockers(context, briefing, settled),
    polishSummary(context, settled.summary),
  ]);
  const summary = verified.summary === "" ? selection.brief.subject : polished.summary;
  return merged(verified, { ...polished, summary });
}

async function reviewEdit(context: ReviewContext): Promise<Draft> {
  const { calledBack, ...read } = await readEdit(context);
  const briefing = editBriefing(context);
  const heard = merged(read, await hearExperts(context, briefing, calledBack));

  const grouped = calledBack.length > 0 ? await synthesise(context, briefing, heard) : heard;
  const settled = dropRepeats(context, settleSeverity(context, grouped));
  return verifyBlockers(context, briefing, settled);
}

function unreviewed(failure: ModelFailure): Draft {
  return merged({
    incomplete: [`${because("The model did not review the document", failure.message)} Retry to go on.`],
  });
}
