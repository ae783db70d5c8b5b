import { posix } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Config } from "../config/config.ts";
import { type Document, lineAt } from "../document/document.ts";
import type { Background } from "../proposal/background.ts";
import type { Branch } from "../proposal/branch.ts";
import { isAttachment } from "../proposal/file-kinds.ts";
import { type Proposal, proposalOf } from "../proposal/proposal.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import type { LineRange } from "../text/ranges.ts";
import type { CheckedClaim } from "./code-claims/check-claims.ts";
import { checkClaimsOnBranch } from "./code-claims/on-branch.ts";
import type { Fault } from "./fault.ts";
import { findingsOf, quoteAt, type StaticFinding } from "./findings.ts";
import { RULES } from "./rules.ts";

const MAX_FACTS = 80;

export interface LintInput {
  document: Document;
  repo: Snapshot;
  config: Config;
  /** By default the document stands alone. */
  proposal?: Proposal;
  background?: readonly Background[];
  /** The branch around it, when that changes other files too. */
  branch?: Branch;
  /** The base branch as it is now. */
  trusted?: Snapshot;
  /** How many lines the panel is shown ahead of this document's first. */
  linesBefore?: number;
}

/** Words of the document that the commit shows to be wrong. The quote is the file's name as written there. */
interface Contradiction extends LineRange {
  quote: string;
  /** What a finding about it would mention: the file without its folders, and the symbol. */
  names: string[];
}

export interface StaticChecks {
  findings: StaticFinding[];
  /** What the commit says of the files that the document names, a line each. Untrusted; empty when it names none. */
  facts: string;
  contradictions: Contradiction[];
  /** What could not be checked, a sentence each. */
  unseen: string[];
}

/** Everything that can be said of a document without a model. */
export async function staticChecks(input: LintInput): Promise<StaticChecks> {
  const { document, repo, config, proposal = proposalOf(document), background = [], branch, linesBefore = 0 } = input;
  const { checked, unseen } = await inTurn(() => checkClaimsOnBranch(document, repo, proposal, branch));
  const isAttached = isAttachment(document.path);
  const claimFaults = onePerTitle(checked.flatMap(({ fault }) => fault ?? []));
  const { trusted } = input;
  const found = new Map<string, Fault[]>();
  for (const { name, find } of RULES.filter((rule) => !isAttached || rule.inAttachments)) {
    const own = await inTurn(
      () => find?.({ document, config, proposal, background, repo, branch, trusted, found }) ?? [],
    );
    found.set(name, [...claimFaults.filter(({ rule }) => rule === name), ...own]);
  }
  const findings = await inTurn(() => findingsOf(document, found));
  return {
    findings,
    facts: factsOf(document, checked, linesBefore),
    contradictions: contradictionsOf(document, checked),
    unseen: [...encodingDoubt(document), ...unseen],
  };
}

/** On a megabyte of hostile text the checks add up to seconds, so webhooks and lock renewals get in between them. */
async function inTurn<T>(check: () => T | Promise<T>): Promise<T> {
  await setImmediate();
  return check();
}

function encodingDoubt({ guessedEncoding }: Document): string[] {
  if (guessedEncoding === undefined) return [];
  return [`The document is not UTF-8 and was read as ${guessedEncoding}. If its quotes look wrong, save it as UTF-8.`];
}

/** A path that is wrong is wrong once, however often it is named. The surest mention stands for the others. */
function onePerTitle<T extends { title: string; doubtful?: boolean }>(faults: readonly T[]): T[] {
  const kept = new Map<string, T>();
  for (const fault of faults) {
    const earlier = kept.get(fault.title);
    if (!earlier || (earlier.doubtful && !fault.doubtful)) kept.set(fault.title, fault);
  }
  return [...kept.values()];
}

function factsOf(document: Document, checked: readonly CheckedClaim[], linesBefore: number): string {
  const faultsFirst = [...checked.filter(({ fault }) => fault), ...checked.filter(({ fault }) => !fault)];
  const facts = onePerTitle(
    faultsFirst.map(({ claim, fact }) => ({ title: fact, line: linesBefore + lineAt(document, claim.start) })),
  );
  const lines = facts.slice(0, MAX_FACTS).map(({ title, line }) => `- Line ${line}: ${title}`);
  return [...lines, ...(facts.length > MAX_FACTS ? [`(${facts.length - MAX_FACTS} more are left out.)`] : [])].join(
    "\n",
  );
}

function contradictionsOf(document: Document, checked: readonly CheckedClaim[]): Contradiction[] {
  return checked
    .filter(({ contradicts }) => contradicts)
    .map(({ claim }) => ({
      ...quoteAt(document, claim),
      names: [posix.basename(claim.path), ...(claim.symbol ? [claim.symbol] : [])],
    }));
}
