import { safeInline } from "../../text/safe-text.ts";
import { comparisonJob, contradictionsBlock, isCompared } from "../state/comparison.ts";
import { sendBackToWork } from "../state/job.ts";
import { isBlocker } from "../state/ledger.ts";
import type { UserAction } from "./action.ts";
import type { CommandOf } from "./parse.ts";
import { authorise } from "./run-control.ts";
import { requireModel } from "./tasks.ts";
import { Refusal, usageOf } from "./usage.ts";

export function conform(action: UserAction, { path }: CommandOf<"conform">): string | undefined {
  const { state, facts } = action;
  requireModel(action);
  if (state.found.problem !== null)
    throw new Refusal(`Nothing can be compared yet. ${safeInline(state.found.problem)}`);
  if (!state.conform.code) throw new Refusal("This pull request changes no code, so there is nothing to compare.");
  const choice = path === undefined ? state.conform.choice : facts.choices?.named.get(path);
  if (!choice?.target) {
    throw new Refusal(
      choice?.question ?? `This pull request neither changes a proposal nor links one. Name it: ${usageOf("conform")}`,
    );
  }
  const open = state.conform.entries.filter(isBlocker).map(({ finding }) => finding.id);
  const isOther = choice.target.path !== (state.conform.choice.target?.path ?? choice.target.path);
  if (isOther && open.length > 0 && contradictionsBlock(state)) {
    throw new Refusal(`The code is held to one proposal at a time. Fix or waive ${open.join(", ")} first.`);
  }
  authorise(action);
  state.conform.choice = choice;
  state.conform.chosen = choice.target.path;
  if (isCompared(state)) return "This code has been compared with that proposal, and neither has changed since.";
  state.conform.isAsked = true;
  const job = comparisonJob(state);
  if (job?.status === "stopped") sendBackToWork(job);
  return undefined;
}
