import { describeFailure } from "../agents.ts";
import type { Assembly } from "./assemble.ts";
import type { Assessment } from "./assess.ts";
import { itemOf, labelOf } from "./contract.ts";
import { type Design, failures, nameOf, type Part } from "./design.ts";
import type { Conflict } from "./merge.ts";
import type { StopReason } from "./negotiation.ts";

/** On the builders' own scale, the lowest at which the main path is there. */
const WORKING_COMPLETENESS = 3;

export interface Conclusion {
  stop: StopReason;
  assembly: Assembly;
  assessment: Assessment;
}

/** What speaks against merging, in plain text. Merging is recommended only when there is nothing. */
export function obstacles(design: Design, { assembly, assessment }: Conclusion): string[] {
  const { wiring } = assembly;
  const faults = assessed(design, assessment);
  return [
    ...failures(design).map(describeFailure),
    ...assembly.conflicts.map(describeConflict),
    ...("failure" in wiring ? [`The parts are not wired together. ${wiring.failure}`] : wiring.unconnected),
    ...assembly.redeclared,
    // The assessment reads the same code as the wiring's agent, and would only say the same in other words.
    ...(faults.length === 0 && "problems" in wiring ? wiring.problems : faults),
    ...unfinished(design),
  ];
}

/** What one agent is told when it builds again. */
export function findingsFor(design: Design, { assembly, assessment }: Conclusion, id: string): string[] {
  return [
    ...assembly.conflicts.filter(({ subsystems }) => subsystems.includes(id)).map(describeConflict),
    ...("problems" in assembly.wiring ? assembly.wiring.problems : []),
    ...assembly.redeclared,
    ...deviations(design, assessment, id),
    ...("failure" in assessment ? [] : [...assessment.breaks, ...assessment.concerns]),
  ];
}

export function deviations({ contract }: Design, assessment: Assessment, id: string): string[] {
  const entry = "failure" in assessment ? undefined : assessment.subsystems.find((subsystem) => subsystem.id === id);
  return (entry?.deviations ?? []).map(
    ({ target, file, problem }) => `\`${file}\` deviates from ${labelOf(contract, target)}: ${problem}`,
  );
}

function assessed(design: Design, assessment: Assessment): string[] {
  if ("failure" in assessment) return [`The code was not checked against the contract: ${assessment.failure}`];
  const faults = [
    ...assessment.breaks,
    ...[...design.parts.keys()].flatMap((id) => deviations(design, assessment, id)),
  ];
  return [
    ...(assessment.worksTogether || faults.length > 0
      ? faults
      : ["The assessment doubts that the parts work together."]),
    ...assessment.unseen.map((file) => `Too large to check: \`${file}\``),
  ];
}

function unfinished({ contract, parts, decisions }: Design): string[] {
  const names = (matches: (part: Part) => boolean): string =>
    [...parts].flatMap(([id, part]) => (matches(part) ? nameOf(contract, id) : [])).join(", ");
  const versions = new Set([...parts.values()].map(({ builtAgainst }) => builtAgainst));
  const outdated = [...versions].flatMap((built) => {
    const changed = decisions
      .filter(({ version, cosmetic }) => version > built && !cosmetic)
      .flatMap(({ changes }) => changes.map(({ target }) => target))
      .filter((target) => itemOf(contract, target)?.kind !== "question");
    const who = names(({ builtAgainst }) => builtAgainst === built);
    return changed.length > 0
      ? `Built against v${built}, before the changes to ${[...new Set(changed)].join(", ")}: ${who}.`
      : [];
  });
  const partial = names(({ completeness }) => completeness < WORKING_COMPLETENESS);
  return [...outdated, ...(partial ? [`Short of the main path, by the agent's own estimate: ${partial}.`] : [])];
}

function describeConflict({ path, subsystems, outcome }: Conflict): string {
  return outcome === "markers"
    ? `\`${path}\` was written differently by ${subsystems.join(" and ")}. Merged, it holds each version between conflict markers.`
    : `\`${path}\` of ${subsystems.join(" and ")} clashes with another path, and is left out of a merge.`;
}
