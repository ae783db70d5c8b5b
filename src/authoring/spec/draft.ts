import type { FailedAgent } from "../agents.ts";
import type { AnalystName } from "./analysts/analyst.ts";
import type { Brief } from "./brief.ts";
import type { Mode } from "./mode.ts";
import type { Project } from "./project.ts";
import type { SettledQuestion } from "./questions.ts";
import type { Index } from "./task-index.ts";

/** All that the workflow knows so far. Every file is rendered from it. */
export interface Draft extends Analyses {
  requirement: string;
  project: Project;
  mode: Mode;
  brief: Brief;
  /** Where the analyses and the overview go. */
  folder: string;
  date: string;
  plan?: Plan;
  index?: Index;
  /** Set when the run has reached its end, even with no task. */
  backlog?: Backlog;
  /** The failure that the run could not go on from. */
  stoppedBy?: string;
}

export interface Planned extends Draft {
  plan: Plan;
}

export interface Analyses {
  documents: AnalystDocument[];
  decisions: SettledQuestion[];
  failed: FailedAgent[];
}

export interface AnalystDocument {
  name: AnalystName;
  title: string;
  path: string;
  text: string;
  summary: string;
  searched: boolean;
  /** What the workflow has delivered of it before. */
  versions: string[];
  /** The person's latest version, which `text` extends. */
  edit: string | null;
}

export interface Plan {
  summary: string;
  conflicts: { conflict: string; resolution: string }[];
  /** In dependency order, from `devops` to `integration`. */
  modules: Module[];
  /** What code had to put right in the modules' dependencies. */
  corrections: string[];
}

export interface Module {
  name: string;
  /** The id of its breakdown. */
  id: string;
  title: string;
  purpose: string;
  scope: string[];
  notes: string[];
  /** Names of modules. */
  dependsOn: string[];
  priority: number;
}

export interface Task {
  id: string;
  module: string;
  title: string;
  context: string;
  criteria: string[];
  notes: string[];
  hours: number;
  /** Ids of tasks and breakdowns. */
  dependsOn: string[];
  tags: string[];
}

export type Check = "coverage" | "granularity" | "testability" | "dependencies";

export interface Issue {
  check: Check;
  module: string;
  /** Null when it is about no one task. */
  task: string | null;
  problem: string;
  fix: string;
}

export interface Backlog {
  /** In the order of work. No task comes before one that it depends on. */
  tasks: (Task & { priority: number })[];
  /** What the checks found before the repair. */
  found: Issue[];
  remaining: Issue[];
  /** Checks that gave no result on the tasks as they now stand. */
  unchecked: Check[];
  failed: FailedAgent[];
}
