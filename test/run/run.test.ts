import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { z } from "zod";
import { OverBudget, openBudget, runSpend } from "../../src/run/budget.ts";
import { executeRun } from "../../src/run/execute.ts";
import { NO_SPEND, withCharge, withHold } from "../../src/run/spend.ts";
import { openStore } from "../../src/store/open.ts";
import { hashOf } from "../../src/text/hash.ts";
import { testBackend } from "../support/backends.ts";

const DAY_MS = 24 * 60 * 60 * 1000;
const GATE = { title: "Go on?", notes: [], questions: [], seats: [], otherRoles: [], estimateUsd: null };
const REPLY = { answers: {}, roles: ["security"] };
const never = new AbortController().signal;

const backend = await testBackend();
const store = await openStore(backend.options);
let account = 0;
let scope = "";

afterAll(async () => {
  await store.close();
  await backend.dispose();
});
beforeEach(() => {
  scope = `${++account}/1`;
});
afterEach(() => vi.useRealTimers());

const execute = (workflow, host = {}) => executeRun({ store, scope, id: "a", ...host }, workflow);
const text = (run, fn, name = "step") => run.step(name, {}, z.string(), fn);
const done = (value) => ({ status: "done", value });

/** Fails its next `times` writes, before or after they take effect. */
function flaky(when) {
  const faulty = {
    ...store,
    times: 0,
    async update(...args) {
      const fails = faulty.times-- > 0;
      if (!fails || when === "after") await store.update(...args);
      if (fails) throw new Error("The store is away");
    },
  };
  return faulty;
}

function skipTo(time) {
  vi.useFakeTimers({ toFake: ["Date"], now: time });
}

describe("steps", () => {
  it("are shared by the runs of a repository, and by no other", async () => {
    await execute((run) => text(run, async () => "first"));
    expect(await execute((run) => text(run, async () => "second"), { id: "b" })).toEqual(done("first"));
    expect(await execute((run) => text(run, async () => "third"), { scope: `${scope}1` })).toEqual(done("third"));
  });

  it("do not store a failure", async () => {
    await expect(execute((run) => text(run, () => Promise.reject(new Error("no"))))).rejects.toThrow("no");
    expect(await execute((run) => text(run, async () => "yes"))).toEqual(done("yes"));
  });

  it("give the first run what a replay will see, nothing included", async () => {
    const fn = vi.fn(async () => undefined);
    const workflow = async (run) => [
      await run.step("date", {}, z.unknown(), async () => new Date(0)),
      await run.step("void", {}, z.void(), fn),
    ];
    expect(await execute(workflow)).toEqual(done(["1970-01-01T00:00:00.000Z", undefined]));
    expect(await execute(workflow)).toEqual(done(["1970-01-01T00:00:00.000Z", undefined]));
    expect(fn).toHaveBeenCalledOnce();
  });

  it("refuse a result of the wrong shape, and redo one stored in an older shape", async () => {
    await expect(execute((run) => text(run, async () => 1))).rejects.toThrow("expected string");
    await execute((run) => run.step("step", {}, z.number(), async () => 1));
    expect(await execute((run) => text(run, async () => "new"))).toEqual(done("new"));
  });

  it("share one execution while in flight", async () => {
    const fn = vi.fn(async () => "once");
    expect(await execute((run) => Promise.all([text(run, fn), text(run, fn)]))).toEqual(done(["once", "once"]));
    expect(fn).toHaveBeenCalledOnce();
  });

  it("give two workers the result that was stored first", async () => {
    const slow = await execute((run) =>
      text(run, async () => {
        await execute((other) => text(other, async () => "quick"));
        return "slow";
      }),
    );
    expect(slow).toEqual(done("quick"));
  });

  it("keep a result that finished after the run was cancelled, and start no more", async () => {
    const cancel = new AbortController();
    const next = vi.fn();
    const outcome = await execute(
      async (run) => {
        await text(run, async () => {
          cancel.abort();
          return "paid";
        });
        await text(run, next, "next");
      },
      { signal: cancel.signal },
    );
    expect(outcome).toEqual({ status: "cancelled" });
    expect(next).not.toHaveBeenCalled();
    expect(await execute((run) => text(run, async () => "paid twice"))).toEqual(done("paid"));
  });

  it("outlast a brief outage of the store", async () => {
    const faulty = Object.assign(flaky("before"), { times: 2 });
    await execute((run) => text(run, async () => "paid"), { store: faulty });
    expect(await execute((run) => text(run, async () => "paid twice"))).toEqual(done("paid"));
  });

  it("live for a month after their last use", async () => {
    const update = vi.fn(store.update);
    const replay = () => execute((run) => text(run, async () => "kept"), { store: { ...store, update } });
    await replay();
    await replay();
    expect(update).toHaveBeenCalledExactlyOnceWith(expect.any(String), expect.any(Function), { ttlMs: 35 * DAY_MS });
    skipTo(Date.now() + 29 * DAY_MS);
    await replay();
    expect(update).toHaveBeenCalledTimes(2);
  });

  it.each([
    ["a gate", (run) => run.ask("gate", GATE)],
    ["the budget", (run) => text(run, () => Promise.reject(new OverBudget("spent")), "costly")],
    ["an error", () => Promise.reject(new Error("bug"))],
  ])("in flight are stored before %s ends the run, and no new one starts", async (_name, stop) => {
    const next = vi.fn();
    const slow = (run) => text(run, () => setTimeout(30, "paid")).then(() => text(run, next, "next"));
    await execute((run) => Promise.all([slow(run), stop(run)])).catch(() => {});
    expect(await execute((run) => text(run, async () => "paid twice"))).toEqual(done("paid"));
    expect(next).not.toHaveBeenCalled();
  });

  it("are keyed by content, not by the order of keys", () => {
    fc.assert(
      fc.property(fc.dictionary(fc.string(), fc.jsonValue()), (input) => {
        expect(hashOf([Object.fromEntries(Object.entries(input).reverse())])).toBe(hashOf([input]));
        expect(hashOf([input, 1])).not.toBe(hashOf([input, "1"]));
      }),
      { seed: 1, numRuns: 50 },
    );
    expect(() => hashOf({ roles: new Set(["a"]) })).toThrow("roles");
  });
});

describe("gates", () => {
  const ask = (run) => run.ask("gate", GATE);

  it("suspend the run, then remember the reply for this run only", async () => {
    const waiting = await execute(ask);
    expect(waiting).toEqual({ status: "waiting", gate: GATE, key: expect.any(String) });
    expect(await execute(ask, { reply: async (_gate, key) => (key === waiting.key ? REPLY : undefined) })).toEqual(
      done(REPLY),
    );
    expect(await execute(ask)).toEqual(done(REPLY));
    expect(await execute(ask, { id: "b" })).toEqual(waiting);
  });

  it("ask again when the content differs, or when a loop comes back", async () => {
    await execute(ask, { reply: async () => REPLY });
    expect((await execute((run) => run.ask("gate", { ...GATE, notes: ["new"] }))).status).toBe("waiting");
    expect((await execute((run) => ask(run).then(() => ask(run)))).status).toBe("waiting");
  });

  it("cannot be passed by swallowing the suspension", async () => {
    expect((await execute((run) => ask(run).catch(() => "approved"))).status).toBe("waiting");
  });
});

describe("budgets", () => {
  const budget = (options = {}) => openBudget({ store, scope, runId: "a", runLimitUsd: 1, ...options });
  const daily = (limitUsd) => ({ account: String(account), limitUsd });
  const spend = async (from, usd) => (await from.reserve(usd, never)).settle(usd);

  it("say what was spent and how to go on, and go on once raised", async () => {
    await spend(budget(), 1.2);
    await expect(spend(budget(), 0.1)).rejects.toThrow(/spent \$1\.20 and its budget is \$1\.00.*raise budget_usd/);
    await spend(budget({ runLimitUsd: 2 }), 0.3);
    expect(await runSpend(store, scope, "a")).toBe(1.5);
  });

  it("wait for a pessimistic hold rather than pausing", async () => {
    const held = await budget().reserve(5, never);
    const second = spend(budget(), 0.25);
    await setTimeout(30);
    expect(await runSpend(store, scope, "a")).toBe(0);
    await held.settle(0.25);
    await second;
    expect(await runSpend(store, scope, "a")).toBe(0.5);
  });

  it("let parallel workers cross the limit by one call at most", async () => {
    const calls = await Promise.allSettled(Array.from({ length: 12 }, () => spend(budget(), 0.375)));
    expect(calls.filter((call) => call.status === "fulfilled")).toHaveLength(3);
    expect(await runSpend(store, scope, "a")).toBe(1.125);
  });

  it("release a dead worker's hold, and still charge it if it wakes", async () => {
    const frozen = await budget().reserve(5, never);
    skipTo(Date.now() + 31_000);
    await spend(budget(), 0.25);
    await frozen.settle(0.5);
    expect(await runSpend(store, scope, "a")).toBe(0.75);
  });

  it("keep a live worker's hold however long its call takes", async () => {
    vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] });
    const held = await budget().reserve(5, never);
    await vi.advanceTimersByTimeAsync(60_000);
    await expect(budget().reserve(1, AbortSignal.timeout(60))).rejects.toThrow(/abort/i);
    await held.settle(0);
  });

  it("charge once when a write is repeated", async () => {
    const faulty = flaky("after");
    const held = await budget({ store: faulty }).reserve(1, never);
    faulty.times = 1;
    await held.settle(0.5);
    expect(await runSpend(store, scope, "a")).toBe(0.5);
  });

  it("share a day between an installation's repositories, until midnight UTC", async () => {
    skipTo(new Date().setUTCHours(23, 59, 59));
    await spend(budget({ daily: daily(0.5) }), 0.5);
    const other = { scope: `${account}/2`, daily: daily(0.5) };
    await expect(budget(other).reserve(5, never)).rejects.toThrow(/\$0\.50.*00:00 UTC.*PREFLIGHT_DAILY_BUDGET_USD/);
    await spend(budget({ ...other, daily: { account: "other", limitUsd: 0.5 } }), 0.25);
    vi.setSystemTime(Date.now() + 2000);
    await spend(budget(other), 0.25);
    expect(await runSpend(store, other.scope, "a")).toBe(0.5);
  });

  it("never commit more than the limit and one call, in any order of events", () => {
    const event = fc.record({ id: fc.nat(20).map(String), usd: fc.nat(4), settles: fc.boolean() });
    fc.assert(
      fc.property(fc.array(event, { maxLength: 60, size: "max" }), (events) => {
        let state = NO_SPEND;
        for (const { id, usd, settles } of events) {
          const hold = state.holds.find((held) => held.id === id);
          if (settles && hold) state = withCharge(state, id, Math.min(usd, hold.usd));
          else state = withHold(state, { id, usd, expires_at: 1 }, 10, 0);
          expect(state.holds.reduce((sum, held) => sum + held.usd, state.spent_usd)).toBeLessThan(14);
        }
      }),
      { seed: 1, numRuns: 50 },
    );
  });
});
