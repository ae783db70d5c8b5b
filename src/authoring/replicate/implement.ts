import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { BUILD_TURNS, build, Summary } from "../prototype/builder.ts";
import { type Saved, save } from "../prototype/save.ts";
import { briefLines, type Plan } from "./brief.ts";

export const NOTES_FILE = "IMPLEMENTATION_NOTES.md";

export interface Implementation {
  agent: string;
  files: FileChange[];
  saved: Saved;
  /** An earlier run made this very build, so it is no new sample. */
  isReplayed: boolean;
}

/** No request names its agent, so that all of them start from the same bytes. */
export async function implement(
  context: AuthoringContext,
  plan: Plan,
): Promise<{ implementations: Implementation[]; failed: FailedAgent[] }> {
  const job = {
    system: prompt("replicate/implementer", {
      turns: BUILD_TURNS,
      language: languageName(context.config, "the spec"),
    }),
    shared: [
      artifact("brief", briefLines(plan.brief, plan.instructions).join("\n")),
      artifact("spec", plan.spec.text),
    ].join("\n\n"),
    prompt: "Build it.",
    notesFile: NOTES_FILE,
    files: [],
    output: Summary,
  };
  context.run.progress(`${plan.agents} agents are building`);
  const { finished, failed } = await runAgents(context.run, {
    name: `replicate/${plan.pass}`,
    agents: Array.from({ length: plan.agents }, (_, index) => ({ name: `agent-${index + 1}` })),
    needed: 2,
    work: ({ name }) => build(context, { ...job, name: `replicate/${plan.pass}/${name}` }),
  });

  const implementations: Implementation[] = [];
  for (const { agent, result } of finished) {
    const ref = plan.pass === 1 ? agent.name : `${agent.name}-pass-${plan.pass}`;
    const saved = await save(context, ref, result.files, `Build the spec as ${agent.name} read it`);
    const made = [plan.pass, agent.name, job.shared, result.files];
    const madeBy = await context.run.step("replicate/made-by", made, z.string(), async () => context.run.id);
    implementations.push({ agent: agent.name, files: result.files, saved, isReplayed: madeBy !== context.run.id });
  }
  return { implementations, failed };
}
