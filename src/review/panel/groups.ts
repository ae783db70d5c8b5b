import { isEvidenced, rankOf } from "../../finding/finding.ts";
import { type Graded, overlaps } from "../draft.ts";
import { readAlike } from "../model-text.ts";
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
  const joined = [...members.values()].map((group) => ({ group, lead: asOne(group) }));
  return {
    findings: joined.map(({ lead }) => lead),
    leads: new Map(joined.flatMap(({ group, lead }) => group.map(({ id }) => [id, lead.id]))),
  };
}

/** For when there is no synthesis: findings on the same words with much the same title. */
export function plainDuplicates(findings: Graded[]): string[][] {
  return findings.map((first) =>
    findings
      .filter((other) => overlaps(first.place, other.place) && readAlike(first.title, other.title))
      .map(({ id }) => id),
  );
}

function asOne(group: [Graded, ...Graded[]]): Graded {
  const [lead = group[0]] = group.toSorted(
    (a, b) =>
      Number(isEvidenced(b)) - Number(isEvidenced(a)) ||
      Number(a.pre_existing) - Number(b.pre_existing) ||
      rankOf(a.severity) - rankOf(b.severity) ||
      Number(b.suggestion !== null) - Number(a.suggestion !== null),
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
    lessons: group.flatMap((member) => member.lessons),
  };
}
