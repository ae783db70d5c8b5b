import { findMergedAs } from "../../github/pulls.ts";
import type { FoundDocuments } from "../../pull/facts.ts";
import { baseSources, type Merge, mergedResult, textKey } from "../../pull/merged-result.ts";
import { contentOf, type Source, type TrackedDocument } from "../../pull/state/document.ts";
import type { MergedResult } from "../../pull/state/merged.ts";
import { type PullState, presentProposals } from "../../pull/state/state.ts";
import { loadDocuments } from "../document-cache.ts";
import { pullKey, scopeOf } from "../records.ts";
import type { Pass } from "./pass.ts";

/** One text is merged once for each branch that it passes through. */
const MAX_RESULTS_PER_TEXT = 5;

/** Stores the result of each proposal of a merged pull request under its text. Doing so twice changes nothing. */
export async function keepMergedResults(pass: Pass, merge: Merge, state: PullState): Promise<void> {
  const { records, documents } = pass.host;
  for (const ledgers of presentProposals(state)) {
    const specs = ledgers.map(({ spec }) => spec);
    const sources = specs.map(({ source }) => source);
    const [text, before] = [await textOf(pass, sources), await textOf(pass, baseSources(specs))];
    if (!text || !before || !specs[0]?.proposal) continue;
    const earlier = { text: before, results: await resultsFor(pass, before) };
    const result = mergedResult(merge, ledgers, await loadDocuments(documents, pass, sources), earlier);
    if (!result) continue;
    await records.merged.update(`${scopeOf(pass.address)}/${text}`, (results = []) =>
      results.some(({ pull }) => pull === merge.number) ? results : [result, ...results].slice(0, MAX_RESULTS_PER_TEXT),
    );
  }
}

/** By proposal: the result that its text was merged with elsewhere, if that covers all that this pull request changes. */
export async function readMergedResults(
  pass: Pass,
  state: PullState,
  found: FoundDocuments | undefined,
): Promise<Map<string, MergedResult>> {
  const isNew = (spec: TrackedDocument): boolean => !state.ledgers.some(({ known }) => known.includes(contentOf(spec)));
  const specs = (pass.pull.state === "open" && found?.specs.filter(isNew)) || [];
  const paths = new Set(specs.flatMap(({ proposal }) => proposal?.path ?? []));
  if (paths.size > 0) await keepResultsOfHead(pass, state);

  const results = new Map<string, MergedResult>();
  for (const path of paths) {
    const files = specs.filter(({ proposal }) => proposal?.path === path);
    if (files.some(({ refusal }) => refusal !== null)) continue;
    const text = await textOf(
      pass,
      files.map(({ source }) => source),
    );
    const candidates = text ? (await resultsFor(pass, text)).filter(({ into }) => into !== pass.pull.baseBranch) : [];
    const before = candidates.length > 0 && (await textOf(pass, baseSources(files)));
    const result = before && candidates.find(({ since }) => since.includes(before));
    if (result) results.set(path, result);
  }
  return results;
}

/** Merging into the branch of an open pull request tells both at once, and this pass may be the first of the two. */
async function keepResultsOfHead(pass: Pass, state: PullState): Promise<void> {
  const { host, github, repository, address, pull } = pass;
  if (pull.branch === undefined || ["", pull.head].includes(state.found.content.head)) return;
  const merge = await findMergedAs(github, repository, pull.head);
  const record = merge && (await host.records.pulls.get(pullKey({ ...address, number: merge.number })));
  if (record && record.state.found.content.head === merge.head) await keepMergedResults(pass, merge, record.state);
}

async function textOf(pass: Pass, sources: readonly Source[]): Promise<string | undefined> {
  const documentAt = await loadDocuments(pass.host.documents, pass, sources);
  return textKey(sources.map(documentAt));
}

async function resultsFor({ host, address }: Pass, text: string): Promise<MergedResult[]> {
  return (await host.records.merged.get(`${scopeOf(address)}/${text}`)) ?? [];
}
