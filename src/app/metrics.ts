import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { CallUsage } from "../model/model.ts";
import type { Queue, QueueStats } from "../queue/queue.ts";

export interface Metrics {
  registry: Registry;
  webhooks: Counter<"event" | "outcome">;
  verdicts: Counter<"verdict" | "complete">;
  decisions: Counter<"action">;
  blockers: Counter<"role" | "outcome">;
  rateLimits: Counter<"source">;
  failures: Counter<"queue">;
  stageSeconds: Histogram<"stage">;
  countUsage(usage: CallUsage): void;
}

const STAGE_BUCKETS = [0.1, 0.5, 2, 5, 15, 30, 60, 120, 300, 900];

export function createMetrics(queues: Record<string, Queue>): Metrics {
  const registry = new Registry();
  const registers = [registry];
  function counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ name: `preflight_${name}_total`, help, labelNames, registers });
  }
  const tokens = counter("model_tokens", "Tokens billed, by model and kind.", ["model", "kind"]);
  const cost = counter("model_cost_usd", "Dollars billed, by model.", ["model"]);
  watchQueues(registry, queues);

  return {
    registry,
    webhooks: counter("webhooks", "Webhooks, by what became of them.", ["event", "outcome"]),
    verdicts: counter("verdicts", "Rounds of review, by their own verdict.", ["verdict", "complete"]),
    decisions: counter("decisions", "Entries in the audit trail: waivers, overrides, answers and so on.", ["action"]),
    blockers: counter("blockers_ended", "Blockers, by who raised them and how they ended.", ["role", "outcome"]),
    rateLimits: counter("rate_limits", "Waits: for GitHub's limit, the model's, or Preflight's own pacing.", [
      "source",
    ]),
    failures: counter("job_failures", "Jobs that threw and are tried again.", ["queue"]),
    stageSeconds: new Histogram({
      name: "preflight_stage_seconds",
      help: "Time in a run's stage, or in one pass over a pull request (`reconcile`).",
      labelNames: ["stage"],
      buckets: STAGE_BUCKETS,
      registers,
    }),
    countUsage({ model, cost_usd, ...usage }) {
      for (const kind of ["input", "output", "cache_read", "cache_write"] as const) {
        tokens.inc({ model, kind }, usage[`${kind}_tokens`]);
      }
      cost.inc({ model }, cost_usd);
    },
  };
}

function watchQueues(registry: Registry, queues: Record<string, Queue>): void {
  const registers = [registry];
  // While Redis is away these two have no values, and the other metrics can still be scraped.
  async function readStats(): Promise<(QueueStats & { queue: string })[]> {
    const all = Object.entries(queues).map(async ([queue, port]) => ({ queue, ...(await port.stats()) }));
    return Promise.all(all).catch(() => []);
  }
  new Gauge({
    name: "preflight_queue_jobs",
    help: "Jobs in a queue, by state.",
    labelNames: ["queue", "state"],
    registers,
    async collect() {
      const stats = await readStats();
      this.reset();
      for (const { queue, ...jobs } of stats) {
        for (const state of ["waiting", "active", "delayed"] as const) this.set({ queue, state }, jobs[state]);
      }
    },
  });
  new Gauge({
    name: "preflight_queue_oldest_waiting_seconds",
    help: "Age of the job that has waited longest.",
    labelNames: ["queue"],
    registers,
    async collect() {
      const stats = await readStats();
      this.reset();
      for (const { queue, oldestWaitingMs } of stats) this.set({ queue }, oldestWaitingMs / 1000);
    },
  });
}
