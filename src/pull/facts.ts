import type { Config } from "../config/config.ts";
import type { Document } from "../document/document.ts";
import type { PullRequest } from "../github/pulls.ts";
import type { ChangedCode, Choice } from "./state/conform.ts";
import type { Source, TrackedDocument } from "./state/document.ts";
import type { Event } from "./state/event.ts";
import type { MergedResult } from "./state/merged.ts";
import type { PullState } from "./state/state.ts";

/** What the pull request changes, under the base branch's config. */
export interface FoundDocuments {
  /** Equal for equal inputs, so that an unchanged pull request is searched once. */
  key: string;
  config: Config;
  specs: TrackedDocument[];
  problem: string | null;
  settingsMistakes: string[];
  /** The requested paths that are among `specs`. */
  requested: string[];
  /** The others, each with the reason. */
  declined: ReadonlyMap<string, string>;
  /** Null when it changes no code. Left out when that cannot be told. */
  code?: ChangedCode | null | undefined;
}

/** Which proposal the code is held to. */
export interface Choices {
  /** Left out when the last one still holds. */
  standing?: { key: string; choice: Choice };
  /** By the path that a command names. */
  named: ReadonlyMap<string, Choice>;
}

/** Undefined for a document that cannot be read. */
export type DocumentLookup = (source: Source) => Document | undefined;

/** `foreign`: of an organisation that does not own the repository. */
export interface UnreadableTeam {
  team: string;
  why: "forbidden" | "no-such-team" | "foreign";
}

/** What GitHub says about the teams under `approvers`. */
export interface Teams {
  /** Those of the people involved who are in one. */
  members: ReadonlySet<string>;
  unreadable: readonly UnreadableTeam[];
}

/** The page that tells an author what the comments mean. */
export interface Guide {
  markdown: string;
  /** Undefined when the App does not know an address at which people reach it. */
  url: string | undefined;
}

/** All that one pass has read. Nothing in `pull/` reads anything else. */
export interface Facts {
  pull: PullRequest;
  /** False when the App runs the static checks alone. */
  hasPanel: boolean;
  guide: Guide;
  now: string;
  events: readonly Event[];
  /** Undefined when the documents that were last found still hold. */
  found: FoundDocuments | undefined;
  /** By path, the blob of each file that a finding cites. Left out when the pass did not look. */
  cited?: Record<string, string> | undefined;
  /** By proposal: the result that its new text was merged with on another branch. */
  merged: ReadonlyMap<string, MergedResult>;
  choices?: Choices | undefined;
  documentAt: DocumentLookup;
  /** Those of the people involved who have write access. */
  writers: ReadonlySet<string>;
  teams: Teams;
  /** Needed only to credit ticks. */
  appLogin: string | undefined;
  /** The finding that each thread is about, by its first comment. */
  threads: ReadonlyMap<number, string>;
}

/** One pull request as a pass knows it: what was stored, and what has just been read. */
export interface KnownPull {
  state: PullState;
  facts: Facts;
}
