import type { Output } from "../../run/handoff.ts";
import { bullets, list, page, paragraphs, section, table } from "../../text/markdown.ts";
import { codeSpan, fenced, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import { howToTake, type Saved, sizeOf, whereSaved } from "../prototype/save.ts";
import { slug } from "../slug.ts";
import type { Assessment } from "./assess.ts";
import { type Contract, labelOf, liveItems } from "./contract.ts";
import { contractFile } from "./contract-file.ts";
import {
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
import { type Risk, riskDiagram, riskMap } from "./risk.ts";
import { describeProposal, groundsOf } from "./wording.ts";

export interface Conclusion {
  stop: StopReason;
  assessment: Assessment;
}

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
  const { assessment } = conclusion;
  const paths = pathsOf(contract);
  const title = `Entanglement: ${safeInline(contract.title)}`;
  const lead = paragraphs(
    `**Contract v${contract.version}, STABILIZED.** ${describeStop(design, conclusion.stop)}`,
    bullets(failures(design).map(describeFailure)),
    ending,
  );
  const report = page(
    `# ${title}`,
    lead,
    section("## Fitness of the contract", fitness(design, assessment)),
    section("## Subsystems", statusTable(design, assessment), ...details(design, assessment)),
    section("## Risk map", risks(design)),
    section("## Contract changelog", changelog(design)),
    section("## Negotiation history", ...history(design)),
  );
  return {
    outcome: failures(design).length > 0 || "failure" in assessment ? "partial" : "success",
    summary: paragraphs(
      `## ${title}`,
      lead,
      fitness(design, assessment),
      statusTable(design, assessment),
      section(
        "### Deviations from the contract",
        list([...design.parts.keys()].flatMap((id) => deviations(contract, assessment, id))),
      ),
      section("### Builds", builds(design)),
      `The contract is ${codeSpan(paths.contract)}, and the full report ${codeSpan(paths.report)}.`,
    ),
    files: [
      { path: paths.contract, content: contractFile(contract, "STABILIZED"), extends: null },
      { path: paths.report, content: report, extends: null },
    ],
    remarks: [],
  };
}

export function describeStop(design: Design, stop: StopReason): string {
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

export function describeMerge(saved: Saved, conflicts: readonly Conflict[]): string {
  const lines = conflicts.map(({ path, subsystems, outcome }) =>
    outcome === "markers"
      ? `${codeSpan(path)} was written differently by ${subsystems.join(" and ")}. It holds each version between conflict markers.`
      : `${codeSpan(path)} of ${subsystems.join(" and ")} clashes with another path and was left out.`,
  );
  const outcome = conflicts.length === 0 ? "no conflict" : counted(conflicts.length, "conflict");
  return paragraphs(`Merged the builds with ${outcome}. ${howToTake(saved)}`, list(lines));
}

export function describeParking({ contract }: Design): string {
  const names = contract.subsystems.map(({ id }) => id).join(" ");
  return `Parked. To take it up again from this contract, run ${codeSpan(`preflight entangle ${names} ${pathsOf(contract).contract}`)}.`;
}

function builds({ contract, parts }: Design): string {
  return bullets([...parts].map(([id, { saved }]) => `${nameOf(contract, id)}: ${whereSaved(saved)}`));
}

function fitness(design: Design, assessment: Assessment): string {
  const rated = riskMap(design);
  const open = liveItems(design.contract).filter(({ kind }) => kind === "question").length;
  const counts = RISKS.map((risk) => `${rated.filter((item) => item.risk === risk).length} ${risk}`).join(", ");
  const figures = `Items: ${counts}; ${counted(open, "open question")}.`;
  if ("failure" in assessment) {
    return paragraphs(`The code was not checked against the contract: ${safeInline(assessment.failure)}`, figures);
  }
  return paragraphs(
    safeInline(assessment.fitness),
    list([
      ...assessment.concerns.map((concern) => safeInline(concern)),
      ...assessment.unseen.map((file) => `Too large to check: ${codeSpan(file)}`),
    ]),
    figures,
  );
}

function deviationsOf(
  assessment: Assessment,
  id: string,
): { target: string; file: string; problem: string }[] | undefined {
  return "failure" in assessment ? undefined : assessment.subsystems.find((entry) => entry.id === id)?.deviations;
}

function deviations(contract: Contract, assessment: Assessment, id: string): string[] {
  return (deviationsOf(assessment, id) ?? []).map(({ target, file, problem }) =>
    safeInline(`${codeSpan(file)} deviates from ${labelOf(contract, target)}: ${problem}`),
  );
}

function statusTable(design: Design, assessment: Assessment): string {
  const made = design.rounds.flatMap(({ proposals }) => proposals);
  const accepted = standingResolutions(design).flatMap((decision) => decision.accepted);
  const rows = design.contract.subsystems.map(({ id, name }) => {
    const part = design.parts.get(id);
    if (!part) return [name, "no build", "", "", "", "", ""];
    const found = deviationsOf(assessment, id)?.length;
    const compliance = found === 0 ? "no deviation found" : found && counted(found, "deviation");
    return [
      name,
      `${part.completeness} of 5`,
      compliance || "not checked",
      `${accepted.filter(({ from }) => from === id).length} of ${made.filter(({ from }) => from === id).length}`,
      sizeOf(part.saved, [NOTES_FILE, PROPOSAL_FILE]),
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

function details({ contract, parts }: Design, assessment: Assessment): string[] {
  return [...parts].map(([id, { files, saved, fragilePoints }]) => {
    const code = files.flatMap(({ path }) => (path === NOTES_FILE || path === PROPOSAL_FILE ? [] : codeSpan(path)));
    return section(
      `### ${safeInline(nameOf(contract, id))}`,
      safeInline(`${whereSaved(saved)}: ${code.join(", ")}`),
      list([...deviations(contract, assessment, id), ...fragilePoints.map((point) => `Fragile: ${safeInline(point)}`)]),
    );
  });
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
