import type { Handoff } from "../../run/handoff.ts";
import type { AuthoringContext } from "../context.ts";
import { save } from "../prototype/save.ts";
import { assemble } from "./assemble.ts";
import { assess } from "./assess.ts";
import type { Contract } from "./contract.ts";
import { contractFile } from "./contract-file.ts";
import { coordinate, override } from "./coordinator.ts";
import { type Design, lastRound } from "./design.ts";
import { draftContract, estimateRounds } from "./draft.ts";
import { askDraft, askMoreRounds, askNext, askOverrides, askRedo, askRound } from "./gates.ts";
import { type StopReason, stopReason } from "./negotiation.ts";
import { settleConstraints } from "./proposed-constraints.ts";
import type { Conclusion } from "./recommendation.ts";
import { describeMerge, describeParking, finalOutput, interimOutput, pathsOf } from "./report.ts";
import { askRequirements, MERGED, type Request, readRequest } from "./request.ts";
import { buildRound, type Rework } from "./round.ts";
import { writeSharedCode } from "./shared-code.ts";

/** The rounds to come: up to round number `cap`, or one that builds some subsystems anew. */
interface Rounds extends Rework {
  cap: number;
}

/** Settles the contract between coupled subsystems by building each against it and negotiating what does not work. */
export async function entangle(context: AuthoringContext, handoff: Handoff): Promise<Handoff | undefined> {
  const request = await readRequest(context, handoff);
  let design = await agreeOnDraft(context, request);
  let rounds: Rounds = { cap: request.rounds };
  while (design) {
    const negotiated = await negotiate(context, design, rounds);
    design = negotiated.design;
    const assembly = await assemble(context, design);
    const conclusion = { stop: negotiated.stop, assembly, assessment: await assess(context, design, assembly) };
    await context.deliver(finalOutput(design, conclusion));

    const next = await close(context, design, conclusion, request.rounds);
    if (typeof next === "string") return finish(context, design, conclusion, next);
    rounds = { ...next, found: conclusion };
  }
  return undefined;
}

/** Drafts contract v0 until the person accepts it. Undefined if they stop. */
async function agreeOnDraft(context: AuthoringContext, request: Request): Promise<Design | undefined> {
  const { subsystems, rounds } = request;
  const estimate = estimateRounds(context, request, { fresh: 1, later: rounds - 1 });
  const requirements = request.requirements ?? (await askRequirements(context, subsystems, estimate));
  const corrections: string[] = [];
  let contract: Contract | undefined;
  for (;;) {
    contract = await draftContract(context, { subsystems, requirements, corrections, earlier: contract });
    const corrected = [requirements, ...corrections.map((text) => `Correction: ${text}`)].join("\n\n").trim();
    const design: Design = {
      requirements: corrected,
      contract,
      shared: { files: [], writtenFor: "" },
      parts: new Map(),
      rounds: [],
      decisions: [],
    };
    await context.deliver(interimOutput(design));
    const answer = await askDraft(context, design, { rounds, draft: corrections.length + 1 });
    if (typeof answer === "string") return answer === "build" ? design : undefined;
    corrections.push(answer.text);
  }
}

async function negotiate(
  context: AuthoringContext,
  start: Design,
  { cap, redo, found }: Rounds,
): Promise<{ design: Design; stop: StopReason }> {
  let design = start;
  for (;;) {
    const isFirst = design === start;
    design = await writeSharedCode(context, design);
    design = await buildRound(context, design, { redo, found: isFirst ? found : undefined });
    design = await settleConstraints(context, await coordinate(context, design));
    const stop = stopReason(design, cap);
    if (stop) return { design, stop };
    const reviewed = await reviewRound(context, design, cap);
    design = reviewed.design;
    if (reviewed.next === "stop") return { design, stop: "stopped" };
  }
}

/** The gate after a round. It comes back after each override, to show what that changed. */
async function reviewRound(
  context: AuthoringContext,
  start: Design,
  cap: number,
): Promise<{ design: Design; next: "continue" | "stop" }> {
  let design = start;
  for (let visit = 1; ; visit++) {
    await context.deliver(interimOutput(design));
    const next = await askRound(context, design, { cap, visit });
    if (next === "continue" || next === "stop") return { design, next };
    const wishes =
      next === "override" ? await askOverrides(context, design, visit) : [{ decision: undefined, wish: next }];
    for (const { decision, wish } of wishes) design = await override(context, design, decision, wish);
  }
}

async function close(
  context: AuthoringContext,
  design: Design,
  conclusion: Conclusion,
  cap: number,
): Promise<Rounds | "merge" | "review" | "park"> {
  const played = lastRound(design).number;
  for (let visit = 1; ; visit++) {
    const next = await askNext(context, design, conclusion, { cap, visit });
    if (next === "more") return { cap: played + (await askMoreRounds(context, design)) };
    if (next !== "redo") return next;
    const redo = await askRedo(context, design, visit);
    if (redo.size > 0) return { cap: played + 1, redo };
  }
}

async function finish(
  context: AuthoringContext,
  design: Design,
  conclusion: Conclusion,
  next: "merge" | "review" | "park",
): Promise<Handoff | undefined> {
  const { contract } = design;
  if (next === "review") {
    return {
      workflow: "review",
      words: [],
      text: contractFile(contract, "STABILIZED"),
      path: pathsOf(contract).contract,
    };
  }
  const ending = next === "merge" ? await merge(context, design, conclusion) : describeParking(design);
  await context.deliver(finalOutput(design, conclusion, ending));
  return undefined;
}

async function merge(context: AuthoringContext, design: Design, conclusion: Conclusion): Promise<string> {
  const message = `Merge the builds of ${[...design.parts.keys()].join(", ")}`;
  return describeMerge(await save(context, MERGED, conclusion.assembly.files, message), conclusion.assembly.conflicts);
}
