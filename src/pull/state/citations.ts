import { citedFile } from "../../finding/finding.ts";
import { contentOf } from "./document.ts";
import type { Entry, Ledger } from "./ledger.ts";
import { type PullState, presentLedgers } from "./state.ts";

/** Stands for the blob of a file that does not exist. */
export const GONE = "gone";
/** Each costs requests on every pass. */
const MAX_WATCHED = 20;

/** The files outside the proposals whose changes matter to a finding, those of blockers first. */
export function citedPaths(state: PullState): string[] {
  const entries = presentLedgers(state)
    .flatMap(watchedEntries)
    .toSorted((a, b) => Number(b.severity === "must") - Number(a.severity === "must"));
  return [...new Set(entries.flatMap(({ finding }) => citedFile(finding) ?? []))].slice(0, MAX_WATCHED);
}

/** Files that have changed under an open finding, or are back as they were when a closed one stood. */
export function changedCitations(state: PullState, ledger: Ledger): string[] {
  const isDue = (entry: Entry): boolean => {
    const now = versionCited(state.found.cited, entry);
    return now !== undefined && entry.cited !== null && (entry.state === "open") === (now !== entry.cited);
  };
  return watchedEntries(ledger)
    .filter(isDue)
    .flatMap(({ finding }) => citedFile(finding) ?? []);
}

export function versionCited(versions: Readonly<Record<string, string>>, { finding }: Entry): string | undefined {
  const path = citedFile(finding);
  return path !== undefined && Object.hasOwn(versions, path) ? versions[path] : undefined;
}

/** One that is closed and stood on this very text was closed by a change to what it cites, which may be taken back. */
function watchedEntries({ entries, spec }: Ledger): Entry[] {
  return entries.filter(
    ({ state, standsOn, thread }) =>
      state === "open" || (state !== "waived" && !thread.refutation && standsOn.includes(contentOf(spec))),
  );
}
