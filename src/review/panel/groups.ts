import { isEvidenced, rankOf } from "../../finding/finding.ts";
import { type Graded, overlaps } from "../draft.ts";
import { mayBlock } from "./what-blocks.ts";

interface Grouped {
  findings: Graded[];
  /** From the id of every finding to the id of the one that now speaks for it. */
  leads: Map<string, string>;
}

/** An unknown id is ignored, an id counts in the first group that names it, and a finding in no group stays as it is. */
export function groupDuplicates(findings: Graded[], groups: readonly string[][]): Grouped {
  const members = new Map<unknown, [Graded, ...Graded[]]>();
  for (const finding of findings) {
    const key = groups.find((ids) => ids.includes(finding.id)) ?? finding;
    const group = members.get(key);
    if (group) group.push(finding);
    else members.set(key, [finding]);
  }
  const joined = [...members.values()].map((group) => ({ group, lead: asOne(group, groups.flat()) }));
  return {
    findings: joined.map(({ lead }) => lead),
    leads: new Map(joined.flatMap(({ group, lead }) => group.map(({ id }) => [id, lead.id]))),
  };
}

/** Findings on the same words whose titles are `alike`. */
export function onSameWords(findings: Graded[], alike: (a: string, b: string) => boolean): string[][] {
  return findings.map((first) =>
    findings
      .filter((other) => overlaps(first.place, other.place) && alike(first.title, other.title))
      .map(({ id }) => id),
  );
}

export function isSameTitle(a: string, b: string): boolean {
  const bare = (title: string): string => title.toLowerCase().replace(/[\s`*_.,:;"'“”‘’]+/g, "");
  return bare(a) === bare(b);
}

/** Among equals, the one that comes first in `preferred` speaks for the group. */
function asOne(group: [Graded, ...Graded[]], preferred: string[]): Graded {
  const [lead = group[0]] = group.toSorted(
    (a, b) =>
      Number(isEvidenced(b)) - Number(isEvidenced(a)) ||
      Number(a.pre_existing) - Number(b.pre_existing) ||
      rankOf(a.severity) - rankOf(b.severity) ||
      Number(b.card !== null) - Number(a.card !== null) ||
      Number(b.slip) - Number(a.slip) ||
      preferred.indexOf(a.id) - preferred.indexOf(b.id),
  );
  // A MUST that may not block must not borrow the lead's evidence or changed text. Without them it is lowered later.
  const leadMayBlock = isEvidenced(lead) && !lead.pre_existing;
  const counts = (member: Graded): boolean => !leadMayBlock || (mayBlock(member, group) && !member.pre_existing);
  const [severity = lead.severity] = group
    .map((member) => (member.severity === "must" && !counts(member) ? "should" : member.severity))
    .toSorted((a, b) => rankOf(a) - rankOf(b));
  const roles = [...new Set([lead, ...group].flatMap((member) => member.roles))];
  return {
    ...lead,
    severity,
    roles,
    cross_confirmed: roles.length > 1,
    rejects: group.some((member) => member.rejects && counts(member)),
    card: [lead, ...group].find(({ card }) => card)?.card ?? null,
    grave: group.some((member) => member.grave || member.severity === "must"),
    lookup: [lead, ...group].find(({ lookup }) => lookup)?.lookup ?? "",
    lessons: group.flatMap((member) => member.lessons),
  };
}
