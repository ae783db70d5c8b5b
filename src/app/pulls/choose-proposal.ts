import type { Config } from "../../config/config.ts";
import type { Changes } from "../../github/changes.ts";
import { isCode, isSpec } from "../../proposal/code-files.ts";
import { isProse } from "../../proposal/file-kinds.ts";
import { findProposals, mayBeInProposal } from "../../proposal/find.ts";
import { linkedPaths } from "../../proposal/linked.ts";
import type { LoadedProposal } from "../../proposal/load.ts";
import { MAX_PROPOSAL_FILES } from "../../proposal/proposal.ts";
import { usageOf } from "../../pull/commands/usage.ts";
import type { Choices, FoundDocuments } from "../../pull/facts.ts";
import { type ChangedCode, type Choice, NO_CHOICE } from "../../pull/state/conform.ts";
import type { PullState } from "../../pull/state/state.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import { clip, codeSpan, safeInline } from "../../text/safe-text.ts";
import type { Pass } from "./pass.ts";
import { openSides, type PullSides } from "./read-documents.ts";

const MAX_LISTED = 10;
const LONGEST_NAME = 200;

/** From the list of changed files alone. GitHub sends no patch for a large one, which may then differ with each commit. */
export function changedCode(config: Config, { files, deleted }: Changes, head: string): ChangedCode | null {
  const paths = files.map(({ path }) => path);
  if (![...paths, ...deleted].some((path) => isCode(config, path))) return null;
  const proposalFiles = paths.filter((path) => mayBeInProposal(config, path));
  const others = files.filter(({ path }) => !isSpec(config, path));
  const key = hashOf([others.map(({ path, patch }) => [path, patch ?? head]), deleted]);
  return { key, proposalFiles: proposalFiles.slice(0, MAX_PROPOSAL_FILES) };
}

/**
 * The proposal that the code is held to, and those that `commands` name. It asks GitHub for nothing unless a comparison
 * is wanted and something points to a proposal.
 */
export async function chooseProposals(
  pass: Pass,
  { conform, found: stored }: PullState,
  found: FoundDocuments | undefined,
  commands: readonly { path: string | undefined }[],
): Promise<Choices | undefined> {
  const { pull } = pass;
  const { config, problem } = found ?? stored;
  const code = found?.code === undefined ? conform.code : found.code;
  const isWanted = config.conform !== "manual" || conform.chosen !== null || commands.length > 0;
  if (!code || !isWanted || problem !== null || pull.state !== "open") return undefined;

  const sides = openSides(pass, []);
  const named = new Map<string, Choice>();
  for (const path of new Set(commands.flatMap(({ path }) => path ?? []))) {
    const missing = `There is no proposal ${codeSpan(clip(path, LONGEST_NAME))} at this commit. Give its path from the root of the repository.`;
    named.set(path, (await choose(sides, () => proposalsNamed(sides, config, path))) ?? asking(missing));
  }

  const linked = linkedPaths(config, pull.description, pull.repositoryUrl);
  const key = hashOf([pull.head, config, linked]);
  if (key === conform.choiceKey) return { named };
  const choice = await choose(sides, async () => {
    const before = conform.chosen === null ? [] : await proposalsNamed(sides, config, conform.chosen);
    if (before.length > 0) return before;
    const [changed, links] = [
      await proposalsAt(sides, config, code.proposalFiles),
      await proposalsAt(sides, config, linked),
    ];
    const both = changed.filter(({ path }) => links.some((other) => other.path === path));
    return [both, changed, links].find((proposals) => proposals.length > 0) ?? [];
  });
  return { named, standing: { key, choice: choice ?? NO_CHOICE } };
}

/** Undefined when it finds no proposal. */
async function choose(sides: PullSides, find: () => Promise<LoadedProposal[]>): Promise<Choice | undefined> {
  const proposals = await refusalOr(find);
  if (proposals instanceof InputError) return asking(safeInline(proposals.message));
  const [proposal] = proposals;
  if (!proposal) return undefined;
  if (proposals.length > 1) {
    const names = proposals.slice(0, MAX_LISTED).map(({ path }) => codeSpan(path));
    return asking(`Which proposal does this code build: ${names.join(" or ")}? Name it: ${usageOf("conform")}`);
  }
  const [cause] = proposal.refused.values();
  if (cause !== undefined) return asking(safeInline(cause));
  const { path, layout, notes } = proposal;
  const tracked = await sides.track({ ...proposal, bases: new Map() });
  const fingerprint = tracked[0]?.proposal?.fingerprint ?? "";
  return { target: { path, layout, notes, fingerprint, files: tracked.map(({ source }) => source) }, question: null };
}

function asking(question: string): Choice {
  return { target: null, question };
}

/** What someone names is a proposal wherever it stands. */
async function proposalsNamed(sides: PullSides, config: Config, name: string): Promise<LoadedProposal[]> {
  const watched = await proposalsAt(sides, config, [name]);
  return watched.length > 0 ? watched : proposalsAt(sides, { ...config, paths: ["**", ...config.paths] }, [name]);
}

async function proposalsAt(sides: PullSides, config: Config, names: readonly string[]): Promise<LoadedProposal[]> {
  if (names.length === 0) return [];
  const source = await sides.head();
  const paths = source.paths.filter((path) =>
    names.some((name) => path === name || (path.startsWith(`${name}/`) && isProse(path))),
  );
  return findProposals(source, config, paths.slice(0, MAX_PROPOSAL_FILES));
}
