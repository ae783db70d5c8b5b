import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import type { Assembly } from "./assemble.ts";
import type { Assessment } from "./assess.ts";
import { labelOf } from "./contract.ts";
import { type Design, failures, nameOf } from "./design.ts";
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
  return [
    ...failures(design).map(describeFailure),
    ...assembly.conflicts.map(describeConflict),
    ...("failure" in wiring ? [`The parts are not wired together. ${wiring.failure}`] : wiring.problems),
    ...assembly.redeclared,
    ...assessed(design, assessment),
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
  return [...parts].flatMap(([id, { completeness, builtAgainst }]) => {
    const name = nameOf(contract, id);
    const missed = decisions
      .filter(({ version, cosmetic }) => version > builtAgainst && !cosmetic)
      .flatMap(({ changes }) => changes.map(({ target }) => target));
    const terms = counted(new Set(missed).size, "term has", "terms have");
    return [
      ...(missed.length > 0 ? [`${name} was built against v${builtAgainst}, and ${terms} changed since.`] : []),
      ...(completeness < WORKING_COMPLETENESS ? [`${name} lacks some of its main path, by its own estimate.`] : []),
    ];
  });
}

function describeConflict({ path, subsystems, outcome }: Conflict): string {
  return outcome === "markers"
    ? `\`${path}\` was written differently by ${subsystems.join(" and ")}. Merged, it holds each version between conflict markers.`
    : `\`${path}\` of ${subsystems.join(" and ")} clashes with another path, and is left out of a merge.`;
}
