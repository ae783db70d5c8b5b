import type { Config } from "../config/config.ts";
import type { Model } from "../model/model.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import type { Run } from "../run/run.ts";
import type { Knowledge } from "./context/knowledge.ts";

/** What a host gives every workflow. */
export interface Context {
  run: Run;
  /** Undefined when only the static checks are to run. */
  model: Model | undefined;
  config: Config;
  /** The commit under review. */
  repo: Snapshot;
  /** Where the team's roles and knowledge files are read from: on a pull request, the base branch. */
  trusted: Snapshot;
  knowledge: Knowledge;
}
