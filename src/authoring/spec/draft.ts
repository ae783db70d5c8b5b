import type { Config } from "../../config/config.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import type { FailedAgent } from "../agents.ts";
import type { Analysis, Analyst, AnalystName } from "./analysts/analyst.ts";
import type { Brief } from "./brief.ts";
import type { Layout } from "./layouts/layout.ts";
import type { Mode } from "./mode.ts";
import type { Project } from "./project.ts";
import type { SettledQuestion } from "./questions.ts";
import type { Reading } from "./research.ts";
import type { Index } from "./task-index.ts";

/** All that the workflow knows so far. Every file is rendered from it. */
export interface Draft extends Analyses {
  requirement: string;
  project: Project;
  /** Undefined for `ai/tasks/`. */
  layout: Layout | undefined;
  config: Config;
  mode: Mode;
  brief: Brief;
  /** Where the analyses and the overview go, or the proposal. */
  folder: string;
  date: string;
  plan?: Plan;
  index?: Index;
  proposal?: Proposal;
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
  analyst: Analyst;
  path: string;
  reply: Analysis;
  reading: Reading;
  /** The reply as a file, with the answers and a person's edits. */
  text: string;
  /** `partly` where the revision met a person's edit. */
  revised?: "wholly" | "partly";
  /** What the workflow has delivered of it before. */
  versions: string[];
  /** The person's latest version, which `text` extends. */
  edit: string | null;
}

export interface Plan {
  summary: string;
  conflicts: { conflict: string; resolution: string }[];
  /** In dependency order. `devops` and `integration`, if they have work, come first and last. */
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

/** A spec in the layout of another tool, without its tasks. */
export interface Proposal {
  /** The one to read first comes first. */
  files: FileChange[];
  requirements: Requirement[];
}

export interface Requirement {
  /** As the layout's tasks cite it. */
  id: string;
  text: string;
  /** The module that builds it, as the model named it. */
  module: string;
  /** In spec-kit, the user story that it belongs to. */
  story?: string;
}

/** What tasks are written from and checked against. */
export interface Assignment {
  /** Ready for a prompt. */
  spec: string;
  project: Project;
  /** In dependency order, those that are left out too. */
  modules: Module[];
  /** Set when the tasks are a proposal's checklist, and not files of their own. */
  requirements?: Requirement[] | undefined;
  /** Set when an earlier run kept priorities free for these tasks. */
  firstPriority?: number | undefined;
}

export interface TaskPath {
  path: string;
  isNew: boolean;
}

export interface Task {
  id: string;
  module: string;
  title: string;
  context: string;
  criteria: string[];
  notes: string[];
  files: TaskPath[];
  tests: TaskPath[];
  /** Ids of a proposal's requirements. */
  requirements: string[];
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
  /** For each module that was left out, by its id: the first of the priorities kept free for it. */
  reserved: Map<string, number>;
  /** What the checks found before the repair. */
  found: Issue[];
  remaining: Issue[];
  /** Checks that gave no result on the tasks as they now stand. */
  unchecked: Check[];
  failed: FailedAgent[];
}
