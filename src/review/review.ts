import type { Round } from "../finding/round.ts";
import type { StaticChecks } from "../lint/lint.ts";
import { ModelFailure } from "../model/model.ts";
import { loadPictures } from "../proposal/pictures.ts";
import { attempt } from "./attempt.ts";
import { changeToRead } from "./change-to-read.ts";
import { conclude } from "./conclude.ts";
import { withPictures } from "./context/with-pictures.ts";
import { type Draft, merged } from "./draft.ts";
import { landInFiles } from "./land-in-files.ts";
import { checkStatically } from "./lint-edit.ts";
import { because } from "./model-text.ts";
import { type Briefing, briefingOf } from "./panel/briefing.ts";
import { challengeRound } from "./panel/challenge.ts";
import { hearExperts, readAhead } from "./panel/experts.ts";
import { withinLimits } from "./panel/limits.ts";
import { research } from "./panel/research.ts";
import { synthesise } from "./panel/synthesis.ts";
import { verify } from "./panel/verification.ts";
import { requireEvidence, weighByCode } from "./panel/what-blocks.ts";
import { briefAndSelect } from "./prepare/brief.ts";
import { learnCost, requireBudget } from "./prepare/estimate.ts";
import { passGate } from "./prepare/gate.ts";
import { openReview, type ReviewContext, type ReviewRequest } from "./request.ts";
import { dropRepeatedCards, dropRepeats } from "./rereview/repeats.ts";
import { readEdit, ruleOnHistory } from "./rereview/rereview.ts";
import { type Subject, subjectOf } from "./subject.ts";
import type { Context } from "./workflow-context.ts";

const STATUS_ALONE = "Only the status changed, so no panel was heard.";

/** One round on one proposal. Without a model it is the static checks alone. */
export async function review(context: Context, request: ReviewRequest): Promise<Round> {
  context.run.progress("Running the static checks");
  const subject = await subjectOf(context, request);
  const checks = await checkStatically(context, subject);
  const draft = await hearPanel(context, request, subject, checks);
  return landInFiles(subject, conclude(context, subject, checks, draft));
}

async function hearPanel(
  context: Context,
  request: ReviewRequest,
  subject: Subject,
  checks: StaticChecks,
): Promise<Draft> {
  const change = request.full ? undefined : changeToRead(request, subject);
  if (!context.model || (change === "same" && !request.changedCitations?.length)) return merged();

  const pictures = await loadPictures(context.repo, subject.proposal.files);
  const { model, warnings } = withPictures(context.model, pictures.shown);
  const opened = await openReview({ ...context, model }, request, subject, checks, pictures.shown.length > 0);
  const stages =
    change === "same" || change === "status" ? ruleOnHistory : change === "edit" ? reviewEdit : reviewWithPanel;
  const draft = await attempt(stages(opened));
  return merged(draft instanceof ModelFailure ? unreviewed(draft) : draft, {
    warnings: [
      ...(change === "status" ? [STATUS_ALONE] : []),
      ...opened.surroundings.warnings,
      ...pictures.notes,
      ...warnings(),
    ],
  });
}

async function reviewWithPanel(context: ReviewContext): Promise<Draft> {
  await requireBudget(context, "panel");
  const reading = readAhead(context);
  // If the brief fails, the reader's call is paid for all the same, and is stored before the run ends.
  return briefAndHear(context, reading).finally(() => Promise.allSettled([reading]));
}

async function briefAndHear(context: ReviewContext, reading: Promise<Draft> | undefined): Promise<Draft> {
  const selection = await briefAndSelect(context);
  const { experts, ...gate } = await passGate(context, selection);
  if (gate.incomplete.length > 0) return merged(gate);
  const briefing = briefingOf(context, selection.brief, gate.questions);
  const [reports, rulings] = await Promise.all([
    hearExperts(context, briefing, experts, reading),
    ruleOnHistory(context),
  ]);
  const heard = merged(gate, reports, rulings, { summary: selection.brief.subject });
  const draft = await sortFindings(context, briefing, heard);
  if (draft.incomplete.length === 0) await learnCost(context, experts);
  return draft;
}

async function reviewEdit(context: ReviewContext): Promise<Draft> {
  await requireBudget(context, "edit");
  const { calledBack, ...read } = await readEdit(context);
  const briefing = briefingOf(context);
  return sortFindings(context, briefing, merged(read, await hearExperts(context, briefing, calledBack)));
}

/** From what was proposed to the four outcomes. A stage that has nothing to do makes no call. */
async function sortFindings(context: ReviewContext, briefing: Briefing, heard: Draft): Promise<Draft> {
  const after = (stage: string, draft: Draft): Draft => {
    context.watch?.(stage, draft);
    return draft;
  };
  after("experts", heard);
  const [{ draft, conflicts }, { passages, warnings }] = await Promise.all([
    synthesise(context, heard),
    research(context, heard),
  ]);
  const distinct = after("synthesis", dropRepeats(context, weighByCode(context, merged(draft, { warnings }))));
  const challenged = after("challenge", await challengeRound(context, briefing, distinct, conflicts));
  const verified = after("verify", await verify(context, briefing, challenged, passages));
  return after("code", withinLimits(context, dropRepeatedCards(context, requireEvidence(context, verified))));
}

function unreviewed(failure: ModelFailure): Draft {
  return merged({
    incomplete: [`${because("The model did not review the document", failure.message)} Retry to go on.`],
  });
}
