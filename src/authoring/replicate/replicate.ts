import type { Handoff } from "../../run/handoff.ts";
import type { AuthoringContext } from "../context.ts";
import { adopt, combine } from "./adopt.ts";
import { approveBrief, writeBrief } from "./brief.ts";
import { askNext, proposeRevision, reviseSpec } from "./closing.ts";
import { compare } from "./compare.ts";
import { implement } from "./implement.ts";
import { type BuildInput, readRequest } from "./input.ts";
import { outputOf, stoppedOutput, type Trial } from "./report.ts";
import { scoreOf } from "./score.ts";

/** Tests whether a spec is clear enough to build from, by having several agents build it apart. */
export async function replicate(context: AuthoringContext, request: Handoff): Promise<undefined> {
  const { agents, spec: first } = await readRequest(context, request);
  let spec: BuildInput | undefined = first;
  let last: Trial | undefined;
  for (let pass = 1; spec; pass++) {
    const brief = await writeBrief(context, spec.document);
    const instructions = last?.plan.instructions ?? [];
    const plan = await approveBrief(context, { pass, agents, spec: spec.document, brief, instructions });
    if (!plan) {
      await context.deliver(stoppedOutput(spec, last));
      return;
    }
    const { implementations, failed } = await implement(context, plan);
    const comparison = await compare(context, plan, implementations);
    const earlier = last ? [...last.earlier, scoreOf(last.comparison)] : [];
    last = { spec, plan, implementations, failed, comparison, earlier };
    await context.deliver(outputOf(last));
    spec = await close(context, last);
  }
}

/** The closing gate. Resolves to the spec for another pass, if there is to be one. */
async function close(context: AuthoringContext, trial: Trial): Promise<BuildInput | undefined> {
  let spec = trial.spec;
  for (let visit = 1; ; visit++) {
    const next = await askNext(context, trial, visit);
    if (next === "proceed") return undefined;
    if (next !== "revise") {
      const ending = next === "propose" ? proposeRevision(trial) : await { adopt, combine }[next](context, trial);
      await context.deliver(outputOf(trial, ending));
      return undefined;
    }
    spec = await reviseSpec(context, { ...trial, spec });
    if (spec.document.text !== trial.spec.document.text) return spec;
  }
}
