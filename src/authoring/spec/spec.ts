import { ModelFailure } from "../../model/model.ts";
import type { Handoff } from "../../run/handoff.ts";
import { type AuthoringContext, startedAt } from "../context.ts";
import { analyse } from "./analysis.ts";
import { breakDown } from "./breakdown.ts";
import { writeBrief } from "./brief.ts";
import { chooseModules } from "./choose-modules.ts";
import { withEdits } from "./documents.ts";
import type { Draft, Planned } from "./draft.ts";
import { announceEstimate, wholeRun } from "./estimate.ts";
import { chooseLayout } from "./layouts/choose.ts";
import type { Layout } from "./layouts/layout.ts";
import { writeProposal } from "./layouts/proposal.ts";
import { finishLeftOut } from "./left-out.ts";
import { chooseMode } from "./mode.ts";
import { outputOf, specFolder } from "./output.ts";
import { scanProject } from "./project.ts";
import { readRequest, type SpecRequest } from "./request.ts";
import { assignmentOf } from "./spec-for-prompt.ts";
import { readIndex } from "./task-index.ts";
import { writeBacklog } from "./validation.ts";

type Deliver = (progress: Partial<Draft>) => Promise<void>;

/** From a requirement to four analyses, a breakdown into modules, and validated tasks. */
export async function spec(context: AuthoringContext, handoff: Handoff): Promise<undefined> {
  const request = await readRequest(context, handoff);
  if ("breakdown" in request) return finishLeftOut(context, request.breakdown);
  let draft = await prepare(context, request);

  async function deliver(progress: Partial<Draft>): Promise<void> {
    draft = { ...draft, ...progress };
    await context.deliver(outputOf(draft));
  }

  try {
    await analyse(context, draft, deliver);
    const planned = { ...draft, plan: await breakDown(context, draft) };
    if (draft.layout) await finishProposal(context, planned, draft.layout, deliver);
    else await finishTaskFiles(context, planned, deliver);
  } catch (error) {
    if (error instanceof ModelFailure) await deliver({ stoppedBy: error.message });
    throw error;
  }
  return undefined;
}

async function prepare(context: AuthoringContext, request: SpecRequest): Promise<Draft> {
  const { requirement } = request;
  const scanned = await scanProject(context);
  const layout = await chooseLayout(context, scanned, request.layout);
  // A proposal's checklist cannot depend on what stands in ai/tasks.
  const project = layout ? { ...scanned, tasks: [] } : scanned;
  const estimateUsd = wholeRun(context, requirement, project, layout !== undefined);
  await announceEstimate(context, estimateUsd, "for one module. A larger job costs more");
  const mode = request.mode ?? (await chooseMode(context, requirement, project, estimateUsd));
  const brief = await writeBrief(context, requirement, project);
  const folder = await specFolder(context, project, brief, layout);
  const date = await startedAt(context);
  const { config } = context;
  return { requirement, project, layout, config, mode, brief, folder, date, documents: [], decisions: [], failed: [] };
}

async function finishTaskFiles(context: AuthoringContext, draft: Planned, deliver: Deliver): Promise<void> {
  await deliver({ plan: draft.plan, index: await readIndex(context, "with the breakdowns") });
  const modules = await chooseModules(context, draft);
  const documents = await withEdits(context, draft.documents, "spec/modules");
  await deliver({ documents });
  const backlog = await writeBacklog(context, assignmentOf({ ...draft, documents }), modules);
  await deliver({ backlog, index: await readIndex(context, "with the tasks") });
}

/** A proposal goes to review as a whole, so every module becomes tasks. */
async function finishProposal(
  context: AuthoringContext,
  draft: Planned,
  layout: Layout,
  deliver: Deliver,
): Promise<void> {
  const proposal = await writeProposal(context, draft, layout);
  await deliver({ plan: draft.plan, proposal });
  await deliver({ backlog: await writeBacklog(context, assignmentOf({ ...draft, proposal }), draft.plan.modules) });
}
