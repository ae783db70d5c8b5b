import { type Entry, isBlocker, type Ledger } from "./state/ledger.ts";
import type { PullState } from "./state/state.ts";

interface Ending {
  role: string;
  outcome: "fixed" | "waived" | "withdrawn" | "ignored";
}

/** The blockers that ended between two states. One that is still open when its pull request merges was `ignored`. */
export function endedBlockers(before: PullState, after: PullState): Ending[] {
  const blockers = before.ledgers.flatMap(({ entries }) => entries.filter(isBlocker).map(({ finding }) => finding.id));
  const hasMerged = after.found.isMerged && !before.found.isMerged;
  return after.ledgers.flatMap((ledger) =>
    ledger.entries.flatMap((entry): Ending[] => {
      if (!blockers.includes(entry.finding.id)) return [];
      const role = roleOf(ledger, entry);
      if (entry.state !== "open") return [{ role, outcome: entry.state }];
      return hasMerged && ledger.present && isBlocker(entry) ? [{ role, outcome: "ignored" }] : [];
    }),
  );
}

/** A model names the ad-hoc roles after the document, so their names are neither few nor public. */
function roleOf({ round }: Ledger, { finding }: Entry): string {
  const [role] = finding.roles;
  if (finding.rule !== null || role === undefined) return "static";
  return round?.review.panel.some((panelist) => panelist.role === role && panelist.prompt !== null) ? "ad-hoc" : role;
}
