import type { Document } from "../../document/document.ts";
import { baseSpecPath } from "../../proposal/background.ts";
import { readFrom } from "../../proposal/file-source.ts";
import { InputError } from "../../text/errors.ts";
import { clip } from "../../text/safe-text.ts";
import { nearest } from "../../text/strings.ts";
import type { Fault, RuleInput } from "../fault.ts";
import { type NamedRequirement, namedRequirements } from "../named-requirements.ts";

const VERBS: Record<string, string> = { modified: "modifies", removed: "removes", from: "renames" };
const MAX_OTHER_DELTAS = 20;
const MAX_GUESSES = 10;
const MAX_CANDIDATES = 500;

/** An OpenSpec delta changes a requirement that its capability's spec lacks, so `openspec archive` will refuse it. */
export async function unknownRequirements(input: RuleInput): Promise<Fault[]> {
  const { document, background, repo } = input;
  const specPath = baseSpecPath(document.path);
  const changed = specPath ? namedRequirements(document).filter(({ operation = "" }) => operation in VERBS) : [];
  if (!specPath || changed.length === 0) return [];

  // The pull request may already have applied the delta to the spec.
  const atHead = await readFrom(repo, specPath);
  if (atHead instanceof InputError) return [];
  const onBase = background.find((file) => file.document.path === specPath)?.document;
  const specs = [onBase, atHead].filter((spec) => spec !== undefined);
  const existing = specs.flatMap(namedRequirements).map(({ name }) => name);
  const missing = without(changed, existing);
  if (missing.length === 0) return [];

  const coming = [document, ...(await otherDeltas(input, specPath))]
    .flatMap(namedRequirements)
    .flatMap(({ name, operation }) => (operation === "added" || operation === "to" ? name : []));
  return without(missing, coming).map(({ start, end, name, operation = "" }, index) => {
    const guess = index < MAX_GUESSES ? nearest(name, existing.slice(0, MAX_CANDIDATES)) : undefined;
    const otherwise = operation === "modified" ? "list it under ADDED if it is new" : "leave it out";
    return {
      start,
      end,
      title: `The delta ${VERBS[operation]} "${clip(name, 80)}", which its base spec lacks`,
      evidence: `${specs.length > 0 ? `${specPath} has no requirement of that name` : `There is no ${specPath}`}, and no other open change adds one.`,
      fix: `${guess ? `Write "${guess}" if you mean that one` : "Use the name that the base spec has"}, or ${otherwise}.`,
    };
  });
}

function without(requirements: readonly NamedRequirement[], names: readonly string[]): NamedRequirement[] {
  const known = new Set(names);
  return requirements.filter(({ name }) => !known.has(name));
}

/** One change may build on another that is not archived yet. */
async function otherDeltas({ document, repo }: RuleInput, specPath: string): Promise<Document[]> {
  const { files } = await repo.list();
  const others = files.filter(({ path }) => path !== document.path && baseSpecPath(path) === specPath);
  const read = await Promise.all(others.slice(0, MAX_OTHER_DELTAS).map(({ path }) => readFrom(repo, path)));
  return read.flatMap((delta) => (delta === undefined || delta instanceof InputError ? [] : delta));
}
