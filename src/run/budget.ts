import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { DAY_MS, type Store } from "../store/store.ts";
import { persist, type RecordKind, type Table, table } from "../store/table.ts";
import { isHeld, NO_SPEND, Spend, withCharge, withHold, withRenewal } from "./spend.ts";

/** A live worker renews its holds. Those of a dead one lapse after this long. */
const HOLD_MS = 30_000;
const RENEW_EVERY_MS = HOLD_MS / 3;
const POLL_MS = { first: 20, longest: 1000 };

/** Keyed by `<scope>/<run id>`. */
export const RUN_SPEND: RecordKind<Spend> = { name: "run-spend", version: 1, schema: Spend, ttlMs: 90 * DAY_MS };
/** Keyed by `<account>/<UTC date>`. */
export const DAILY_SPEND: RecordKind<Spend> = { name: "daily-spend", version: 1, schema: Spend, ttlMs: 7 * DAY_MS };

/** The message is fit to show: what was spent, the limit, and how to go on. */
export class OverBudget extends Error {
  override readonly name = "OverBudget";
}

export interface Budget {
  /**
   * Holds money for one call. While other calls hold what is left, it waits for them: only money that was really
   * spent throws `OverBudget`.
   */
  reserve(estimateUsd: number, signal: AbortSignal): Promise<Reservation>;
}

interface Reservation {
  settle(costUsd: number): Promise<void>;
}

export interface BudgetOptions {
  store: Store;
  scope: string;
  runId: string;
  runLimitUsd: number;
  /** `account` is the installation's id. */
  daily?: { account: string; limitUsd: number };
}

interface Limit {
  records: Table<Spend>;
  key(): string;
  usd: number;
  reached(spentUsd: number): string;
}

export function openBudget({ store, scope, runId, runLimitUsd, daily }: BudgetOptions): Budget {
  const perRun: Limit = {
    records: table(store, RUN_SPEND),
    key: () => `${scope}/${runId}`,
    usd: runLimitUsd,
    reached: (spentUsd) =>
      `This run has spent ${dollars(spentUsd)} and its budget is ${dollars(runLimitUsd)}. Its finished work is kept. ` +
      "To go on, raise budget_usd in .github/preflight.yml, then resume or retry the run.",
  };
  const perDay: Limit | undefined = daily && {
    records: table(store, DAILY_SPEND),
    key: () => `${daily.account}/${new Date().toISOString().slice(0, 10)}`,
    usd: daily.limitUsd,
    reached: (spentUsd) =>
      `Preflight has spent ${dollars(spentUsd)} here today and the daily budget is ${dollars(daily.limitUsd)}. ` +
      "This run's finished work is kept. Resume or retry it after 00:00 UTC, or once PREFLIGHT_DAILY_BUDGET_USD is raised.",
  };

  return {
    // Always in this order, so that two calls never wait for each other.
    async reserve(estimateUsd, signal) {
      const held: Reservation[] = [];
      async function settle(costUsd: number): Promise<void> {
        await Promise.all(held.map((reservation) => reservation.settle(costUsd)));
      }
      try {
        for (const limit of perDay ? [perRun, perDay] : [perRun]) held.push(await hold(limit, estimateUsd, signal));
      } catch (error) {
        await settle(0);
        throw error;
      }
      return { settle };
    },
  };
}

export async function runSpend(store: Store, scope: string, runId: string): Promise<number> {
  return (await table(store, RUN_SPEND).get(`${scope}/${runId}`))?.spent_usd ?? 0;
}

/** Ends a run before its first call, when it would only spend its budget and then stop unfinished. */
export function requireBudgetFor(leastUsd: number, limitUsd: number): void {
  if (leastUsd <= limitUsd) return;
  throw new OverBudget(
    `Reviewing this document would cost ${dollars(leastUsd)} or more and the budget is ${dollars(limitUsd)}, so no ` +
      "model was called. Split it, or raise budget_usd in .github/preflight.yml, then resume or retry the run.",
  );
}

async function hold(limit: Limit, usd: number, signal: AbortSignal): Promise<Reservation> {
  const id = randomBytes(6).toString("base64url");
  for (let waitMs = POLL_MS.first; ; waitMs = Math.min(2 * waitMs, POLL_MS.longest)) {
    signal.throwIfAborted();
    const key = limit.key();
    const now = Date.now();
    const spend = await limit.records.update(key, (current = NO_SPEND) =>
      withHold(current, { id, usd, expires_at: now + HOLD_MS }, limit.usd, now),
    );
    if (isHeld(spend, id)) return keepHeld(limit.records, key, id, usd);
    if (spend.spent_usd >= limit.usd) throw new OverBudget(limit.reached(spend.spent_usd));
    await setTimeout(waitMs, undefined, { signal });
  }
}

function keepHeld(records: Table<Spend>, key: string, id: string, usd: number): Reservation {
  const renewals = setInterval(() => {
    const renewed = { id, usd, expires_at: Date.now() + HOLD_MS };
    // At worst a missed renewal lets the hold lapse early. The charge is still made.
    records.update(key, (current) => current && withRenewal(current, renewed)).catch(() => {});
  }, RENEW_EVERY_MS).unref();
  return {
    async settle(costUsd) {
      clearInterval(renewals);
      await persist(() => records.update(key, (current = NO_SPEND) => withCharge(current, id, costUsd)));
    },
  };
}

function dollars(usd: number): string {
  return `$${usd > 0 && usd < 0.01 ? Number(usd.toPrecision(2)) : usd.toFixed(2)}`;
}
