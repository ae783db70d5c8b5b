import type { Config } from "../../config/config.ts";
import { blocksAnywhere, configFor } from "../../config/overrides.ts";
import type { Task } from "./job.ts";
import { type Ledger, pathOf } from "./ledger.ts";
import { type PullState, presentLedgers, siblingsOf } from "./state.ts";

/** All files of a proposal go by the overrides for its main document. */
export function configOf(state: PullState, ledger: Ledger): Config {
  const main = siblingsOf(state, ledger).find(({ spec }) => spec.proposal?.position === 0) ?? ledger;
  return configFor(state.found.config, pathOf(main));
}

/** A task that is not about one proposal goes by the top of the config. */
export function configOfTask(state: PullState, task: Task): Config {
  if (task.kind === "conform") return configFor(state.found.config, task.target.files[0]?.path ?? "");
  const ledger = "ledger" in task ? state.ledgers.find(({ key }) => key === task.ledger) : undefined;
  return ledger ? configOf(state, ledger) : state.found.config;
}

export function isAdvisory(state: PullState, ledger: Ledger): boolean {
  return configOf(state, ledger).mode === "advisory";
}

/** While the documents are unknown, they may be in any folder. */
export function isAllAdvisory(state: PullState): boolean {
  if (state.found.problem !== null) return !blocksAnywhere(state.found.config);
  return presentLedgers(state).every((ledger) => isAdvisory(state, ledger));
}

/** The pull request as it would be without its advisory proposals. */
export function blockingPart(state: PullState): PullState {
  const ledgers = state.ledgers.filter((ledger) => !isAdvisory(state, ledger));
  const jobs = state.runs.jobs.filter(({ task }) => configOfTask(state, task).mode === "blocking");
  return { ...state, ledgers, runs: { ...state.runs, jobs } };
}
