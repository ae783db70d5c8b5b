import { type Entry, isBlocker, type Ledger } from "./state/ledger.ts";
import type { HeldEntry, PullState } from "./state/state.ts";

interface Ending {
  role: string;
  outcome: "fixed" | "waived" | "withdrawn" | "ignored";
}

/** The blockers that ended between two states. One that is still open when its pull request merges was `ignored`. */
export function endedBlockers(before: PullState, after: PullState): Ending[] {
  const blockers = allEntries(before).flatMap(({ entry }) => (isBlocker(entry) ? entry.finding.id : []));
  const hasMerged = after.found.isMerged && !before.found.isMerged;
  return allEntries(after).flatMap(({ ledger, entry }): Ending[] => {
    if (!blockers.includes(entry.finding.id)) return [];
    const role = ledger ? roleOf(ledger, entry) : "conform";
    if (entry.state !== "open") return [{ role, outcome: entry.state }];
    return hasMerged && (ledger?.present ?? true) && isBlocker(entry) ? [{ role, outcome: "ignored" }] : [];
  });
}

function allEntries({ ledgers, conform }: PullState): HeldEntry[] {
  return [
    ...ledgers.flatMap((ledger) => ledger.entries.map((entry) => ({ ledger, entry }))),
    ...conform.entries.map((entry) => ({ ledger: undefined, entry })),
  ];
}

/** A model names the ad-hoc roles after the document, so their names are neither few nor public. */
function roleOf({ round }: Ledger, { finding }: Entry): string {
  const [role] = finding.roles;
  if (finding.rule !== null || role === undefined) return "static";
  return round?.review.panel.some((panelist) => panelist.role === role && panelist.prompt !== null) ? "ad-hoc" : role;
}
