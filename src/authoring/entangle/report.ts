import type { FileChange } from "../../repo/snapshot.ts";
import type { Output } from "../../run/handoff.ts";
import { bullets, list, page, paragraphs, section, table } from "../../text/markdown.ts";
import { codeSpan, fenced, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import { howToTake, type Saved, sizeOf, whereSaved } from "../prototype/save.ts";
import { slug } from "../slug.ts";
import type { Assembly } from "./assemble.ts";
import type { Assessment } from "./assess.ts";
import { type Contract, labelOf } from "./contract.ts";
import { contractFile } from "./contract-file.ts";
import {
  codeOf,
  type Design,
  failures,
  lastRound,
  NOTES_FILE,
  nameOf,
  PROPOSAL_FILE,
  type Resolution,
  standingResolutions,
} from "./design.ts";
import type { Conflict } from "./merge.ts";
import type { StopReason } from "./negotiation.ts";
import { type Conclusion, deviations, obstacles } from "./recommendation.ts";
import { type Risk, riskDiagram, riskMap } from "./risk.ts";
import { describeProposal, groundsOf } from "./wording.ts";

const RISKS: readonly Risk[] = ["volatile", "settled", "stable"];

export function pathsOf({ subsystems }: Contract): { contract: string; report: string } {
  const name = slug(subsystems.map(({ id }) => id).join("-"));
  return { contract: `entangle_contract_${name}.md`, report: `entangle_${name}.md` };
}

/** The contract while it is still being drafted or negotiated. */
export function interimOutput(design: Design): Output {
  const { contract } = design;
  const status = design.rounds.length === 0 ? "DRAFT" : "NEGOTIATING";
  const path = pathsOf(contract).contract;
  return {
    outcome: failures(design).length > 0 ? "partial" : "success",
    summary: paragraphs(
      `## Entanglement: ${safeInline(contract.title)}`,
      `Contract v${contract.version}, ${status}, is in ${codeSpan(path)}.`,
      section("### Builds", builds(design)),
    ),
    files: [{ path, content: contractFile(contract, status), extends: null }],
    remarks: [],
  };
}

/** `ending` is safe Markdown on what the person chose at the closing gate. */
export function finalOutput(design: Design, conclusion: Conclusion, ending = ""): Output {
  const { contract } = design;
  const { assembly, assessment } = conclusion;
  const paths = pathsOf(contract);
  const title = `Entanglement: ${safeInline(contract.title)}`;
  const lead = paragraphs(
    `**Contract v${contract.version}, STABILIZED.** ${describeStop(design, conclusion.stop)}`,
    recommendation(design, conclusion),
  );
  const fitness = "failure" in assessment ? "" : safeInline(assessment.fitness);
  const report = page(
    `# ${title}`,
    lead,
    ending,
    section("## Fitness of the contract", fitness, "failure" in assessment ? "" : bullets(assessment.concerns)),
    section("## Subsystems", statusTable(design, assessment), ...details(design), jointCode(design, assembly)),
    section("## Risk map", risks(design)),
    section("## Contract changelog", changelog(design)),
    section("## Negotiation history", ...history(design)),
  );
  const isWiringMissing = "failure" in assembly.wiring && assembly.conflicts.length === 0;
  return {
    outcome: failures(design).length > 0 || isWiringMissing || "failure" in assessment ? "partial" : "success",
    summary: paragraphs(
      `## ${title}`,
      lead,
      section("### Is the contract fit to build on?", fitness),
      section("### Builds", builds(design)),
      `The contract is ${codeSpan(paths.contract)}, and the full report ${codeSpan(paths.report)}.`,
      ending,
    ),
    files: [
      { path: paths.contract, content: contractFile(contract, "STABILIZED"), extends: null },
      { path: paths.report, content: report, extends: null },
    ],
    remarks: [],
  };
}

function describeStop(design: Design, stop: StopReason): string {
  const { number, built, failed, proposals } = lastRound(design);
  const isRedo = built.length + failed.length < design.contract.subsystems.length;
  const round = `round ${number}${isRedo ? `, which rebuilt only ${built.join(", ")}` : ""}`;
  const closed = proposals.length > 0 ? ", except on terms that were already closed" : "";
  return {
    "no-proposals": `Nobody proposed a change in ${round}${closed}.`,
    cosmetic: `All changes were cosmetic in ${round}.`,
    cap: `The cap of ${number} rounds was reached before the agents agreed.`,
    stopped: `You stopped the negotiation after round ${number}.`,
  }[stop];
}

function recommendation(design: Design, conclusion: Conclusion): string {
  const against = obstacles(design, conclusion);
  if (against.length === 0) {
    return "**Ready to merge.** The parts are wired together, and a reading of all the code found no fault at their boundaries.";
  }
  return paragraphs(
    "**Not ready to merge.** Another round can take these up, or you can mend them yourself:",
    bullets(against),
  );
}

export function describeMerge(saved: Saved, conflicts: readonly Conflict[]): string {
  return `Merged the builds with ${conflicts.length === 0 ? "no conflict" : counted(conflicts.length, "conflict")}. ${howToTake(saved)}`;
}

export function describeParking({ contract }: Design): string {
  const names = contract.subsystems.map(({ id }) => id).join(" ");
  return `Parked. To take it up again from this contract, run ${codeSpan(`preflight entangle ${names} ${pathsOf(contract).contract}`)}.`;
}

function builds({ contract, parts }: Design): string {
  return bullets([...parts].map(([id, { saved }]) => `${nameOf(contract, id)}: ${whereSaved(saved)}`));
}

function statusTable(design: Design, assessment: Assessment): string {
  const made = design.rounds.flatMap(({ proposals }) => proposals);
  const accepted = standingResolutions(design).flatMap((decision) => decision.accepted);
  const rows = design.contract.subsystems.map(({ id, name }) => {
    const part = design.parts.get(id);
    if (!part) return [name, "no build", "", "", "", "", ""];
    const found = deviations(design, assessment, id).length;
    const compliance = found === 0 ? "no deviation found" : counted(found, "deviation");
    return [
      name,
      `${part.completeness} of 5`,
      "failure" in assessment ? "not checked" : compliance,
      `${accepted.filter(({ from }) => from === id).length} of ${made.filter(({ from }) => from === id).length}`,
      sizeOf(part.saved, [NOTES_FILE, PROPOSAL_FILE, ...design.shared.files.map(({ path }) => path)]),
      String(part.fragilePoints.length),
      `v${part.builtAgainst}`,
    ];
  });
  const header = [
    "Subsystem",
    "Completeness (own estimate)",
    "Compliance",
    "Proposals accepted",
    "Files",
    "Fragile points",
    "Built against",
  ];
  return table(header, rows);
}

function details({ contract, parts }: Design): string[] {
  return [...parts].map(([id, part]) =>
    section(
      `### ${safeInline(nameOf(contract, id))}`,
      safeInline(`${whereSaved(part.saved)}: ${pathList(codeOf(part))}`),
      bullets(part.fragilePoints.map((point) => `Fragile: ${point}`)),
    ),
  );
}

function jointCode({ shared }: Design, { wiring }: Assembly): string {
  return section(
    "### Shared code and wiring",
    bullets([
      `The contract's types: ${pathList(shared.files)}`,
      ...("files" in wiring
        ? [`The wiring, which comes with a merge: ${pathList(wiring.files)}. ${wiring.summary}`, ...wiring.problems]
        : []),
    ]),
  );
}

function pathList(files: readonly FileChange[]): string {
  return files.map(({ path }) => codeSpan(path)).join(", ");
}

function risks(design: Design): string {
  const rated = riskMap(design);
  const rows = RISKS.flatMap((risk) => rated.filter((item) => item.risk === risk)).map(({ item, risk, changedIn }) => [
    `${item.id} ${item.name}`,
    item.kind,
    risk,
    changedIn.join(", "),
  ]);
  return paragraphs(
    "`stable` was never changed, `settled` changed and then held, `volatile` changed in the last round.",
    table(["Item", "Kind", "Risk", "Changed in round"], rows),
    fenced(riskDiagram(design.contract, rated), "mermaid"),
  );
}

function changelog({ contract, decisions }: Design): string {
  const rows = decisions.flatMap(({ version, changes }) =>
    changes.map(({ target, before, after }) => [
      `v${version}`,
      labelOf(contract, target),
      before || "*absent*",
      after || "*removed*",
    ]),
  );
  return table(["Version", "Term", "Before", "After"], rows) || "The draft was never changed.";
}

function history({ contract, rounds, decisions }: Design): string[] {
  return rounds.map(({ number, built, failed, proposals }) =>
    section(
      `### Round ${number}`,
      `Built: ${safeInline(built.map((id) => nameOf(contract, id)).join(", "))}. ${counted(proposals.length, "proposal")}.`,
      list([
        ...failed.map((agent) => safeInline(describeFailure(agent))),
        ...decisions.filter(({ round }) => round === number).map((decision) => historyEntry(contract, decision)),
      ]),
    ),
  );
}

function historyEntry(contract: Contract, decision: Resolution): string {
  const { title, why, accepted, rejected, overridden } = decision;
  return [
    `**${safeInline(title)}** (${groundsOf(decision)}${overridden ? "; later overridden" : ""}). ${safeInline(why)}`,
    ...accepted.map(
      ({ id, from, target, why }) =>
        `Accepted ${safeInline(`${id} from ${nameOf(contract, from)}, on ${labelOf(contract, target)}. Its reason: ${why}`)}`,
    ),
    ...rejected.map(
      (proposal) => `Rejected ${safeInline(`${describeProposal(contract, proposal)} Its reason: ${proposal.why}`)}`,
    ),
  ].join("\n  - ");
}
