import { z } from "zod";
import { ModelFailure } from "../model/model.ts";
import type { Run } from "../run/run.ts";
import { pin } from "./context.ts";

export const FailedAgent = z.object({ name: z.string(), reason: z.string() });
export type FailedAgent = z.infer<typeof FailedAgent>;

interface Team<Agent, Result> {
  /** Unique within the run: include the round, if there are several. */
  name: string;
  agents: readonly Agent[];
  /** With fewer finished, or with the model down, the run stops with a `ModelFailure` and can be resumed. */
  needed: number;
  /** Throws `ModelFailure` to fail the agent. It must not ask at a gate. */
  work(agent: Agent): Promise<Result>;
}

interface TeamResult<Agent, Result> {
  /** In the order of `agents`. */
  finished: { agent: Agent; result: Result }[];
  failed: FailedAgent[];
}

/**
 * Runs agents side by side. Once the run goes on without an agent, its replays do too: a late success would change
 * the documents and gates that a person has already answered. A new run tries it again and replays the others.
 */
export async function runAgents<Agent extends { name: string }, Result>(
  run: Run,
  team: Team<Agent, Result>,
): Promise<TeamResult<Agent, Result>> {
  let fresh: TeamResult<Agent, Result> | undefined;
  const failed = await pin(run, `failed-agents/${team.name}`, z.array(FailedAgent), async () => {
    fresh = await attempt(team, team.agents);
    return fresh.failed;
  });
  if (fresh) return fresh;
  const survivors = team.agents.filter((agent) => !failed.some(({ name }) => name === agent.name));
  const replayed = await attempt(team, survivors);
  return { finished: replayed.finished, failed: [...failed, ...replayed.failed] };
}

async function attempt<Agent extends { name: string }, Result>(
  team: Team<Agent, Result>,
  agents: readonly Agent[],
): Promise<TeamResult<Agent, Result>> {
  const finished: TeamResult<Agent, Result>["finished"] = [];
  const failures: { name: string; error: ModelFailure }[] = [];
  const outcomes = await Promise.all(
    agents.map((agent) =>
      team.work(agent).then(
        (result) => ({ agent, result }),
        (error: unknown) => ({ agent, error }),
      ),
    ),
  );
  for (const outcome of outcomes) {
    if ("result" in outcome) finished.push(outcome);
    else if (outcome.error instanceof ModelFailure) failures.push({ name: outcome.agent.name, error: outcome.error });
    else throw outcome.error;
  }
  const failed = failures.map(({ name, error }) => ({ name, reason: error.message }));
  const [first] = failures;
  const mustStop = failures.some(({ error }) => isModelDown(error, finished.length));
  if (first && (mustStop || finished.length < team.needed)) {
    const needed = mustStop ? "" : `, and it takes ${team.needed} to go on`;
    const count = `${finished.length} of ${team.agents.length} agents finished${needed}.`;
    const message = [count, ...failed.map(describeFailure), "Finished work is kept for the next attempt."].join(" ");
    throw new ModelFailure(first.error.kind, message, { cause: first.error });
  }
  return { finished, failed };
}

/** Going on without an agent is final, so a fault that is not the agent's own stops the run instead. */
export function isModelDown({ kind }: ModelFailure, othersFinished = 0): boolean {
  return kind === "quota" || kind === "misconfigured" || (kind === "unavailable" && othersFinished === 0);
}

export function describeFailure({ name, reason }: FailedAgent): string {
  return `${name} failed: ${reason}`;
}
