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

/** The findings whose cited file is neither as it was when they stood, nor as it was when it closed them. */
export function awaitingRuling(state: PullState, ledger: Ledger): Entry[] {
  return watchedEntries(ledger).filter((entry) => {
    const now = versionCited(state.found.cited, entry);
    const known = entry.state === "open" ? [entry.cited] : [entry.cited, entry.clearedBy];
    return now !== undefined && !known.includes(now);
  });
}

/** Whether a change to a cited file calls for a new round: for a ruling, or because a fix was taken back. */
export function hasCitationChanged(state: PullState, ledger: Ledger): boolean {
  const isBack = (entry: Entry): boolean =>
    entry.state !== "open" && versionCited(state.found.cited, entry) === entry.cited;
  return awaitingRuling(state, ledger).length > 0 || watchedEntries(ledger).some(isBack);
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
