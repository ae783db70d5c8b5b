import type { RepositoryClient } from "../../github/client.ts";
import { type PullRequest, readPull } from "../../github/pulls.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import { bindModel } from "../../model/bind.ts";
import type { Model } from "../../model/model.ts";
import { configOfTask } from "../../pull/state/config-of.ts";
import type { Job } from "../../pull/state/job.ts";
import { openKnowledge } from "../../review/context/knowledge.ts";
import type { Context } from "../../review/workflow-context.ts";
import { openBudget } from "../../run/budget.ts";
import type { Run } from "../../run/run.ts";
import { InputError } from "../../text/errors.ts";
import type { Host } from "../host.ts";
import { baseSnapshot } from "../pulls/settings.ts";
import { onGitHub, type Pull, scopeOf } from "../records.ts";
import type { Reporter } from "./reporter.ts";

export interface Assignment {
  host: Host;
  record: Pull;
  job: Job;
  run: Run;
  reporter: Reporter;
}

/** What a task works with. `pull` is as it stands now, and may be ahead of the commit that the run reads. */
export interface TaskContext extends Assignment, RepositoryClient {
  pull: PullRequest;
  context: Context;
}

export async function openTaskContext(assignment: Assignment): Promise<TaskContext> {
  const { host, record, job, run } = assignment;
  const { address, state } = record;
  const github = await host.clients.installation(address.installation);
  const client = { github, repository: { owner: address.owner, repo: address.repo } };
  const pull = await readPull(github, onGitHub(address));
  if (!pull) throw new InputError("GitHub no longer shows this pull request to the App.");
  const context = {
    run,
    model: modelFor(assignment),
    config: configOfTask(state, job.task),
    repo: githubSnapshot(github, client.repository, job.commit),
    trusted: await baseSnapshot(client, pull),
    knowledge: openKnowledge(host.store, scopeOf(address)),
  };
  return { ...assignment, ...client, pull, context };
}

function modelFor({ host, record: { address, state }, job, run }: Assignment): Model | undefined {
  const { provider, store, environment, metrics } = host;
  if (!provider) return undefined;
  const account = String(address.installation);
  const limitUsd = environment.dailyBudgetUsd;
  const budget = openBudget({
    store,
    scope: scopeOf(address),
    runId: run.id,
    runLimitUsd: configOfTask(state, job.task).budget_usd,
    daily: limitUsd === undefined ? undefined : { account, limitUsd },
  });
  return bindModel({ provider, run, budget, account, onUsage: metrics.countUsage });
}
