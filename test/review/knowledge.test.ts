import fc from "fast-check";
import { afterAll, afterEach, expect, it, vi } from "vitest";
import { openKnowledge } from "../../src/review/context/knowledge.ts";
import { openStore } from "../../src/store/open.ts";
import { testBackend } from "../support/backends.ts";

const DAY_MS = 24 * 60 * 60 * 1000;
const NOW = Date.now();

const backend = await testBackend();
const store = await openStore(backend.options);
let repositories = 0;

afterAll(async () => {
  await store.close();
  await backend.dispose();
});
afterEach(() => vi.useRealTimers());

const fresh = () => openKnowledge(store, `1/${++repositories}`);
const lesson = (content, op = "add", role = "security") => ({ role, op, section: "Decisions", content });
const daysAgo = (days) => ({ commit: `c${days}`.padEnd(40, "0"), date: new Date(NOW - days * DAY_MS).toISOString() });

it("keeps lessons per repository and role, stamped, newest first", async () => {
  const knowledge = fresh();
  await knowledge.learn([lesson("n < 5"), lesson("Index it", "add", "Odd / role")], daysAgo(2));
  await knowledge.learn([lesson("n > 5")], daysAgo(1));
  expect(await knowledge.recall("security")).toEqual([
    `Decisions: n > 5 (c100000, ${daysAgo(1).date.slice(0, 10)})`,
    `Decisions: n < 5 (c200000, ${daysAgo(2).date.slice(0, 10)})`,
  ]);
  expect(await knowledge.recall("Odd / role")).toHaveLength(1);
  expect(await fresh().recall("security")).toEqual([]);
});

it("refreshes and deprecates an entry by its content or by the line that was shown", async () => {
  const knowledge = fresh();
  await knowledge.learn([lesson("Tokens last an hour.")], daysAgo(9));
  await knowledge.learn(
    [lesson("tokens last  an hour", "confirm-refresh"), lesson("New", "confirm-refresh")],
    daysAgo(5),
  );
  const shown = await knowledge.recall("security");
  expect(shown).toEqual([expect.stringContaining("Tokens last an hour. (c5")]);
  await knowledge.learn([lesson(shown[0], "deprecate")], daysAgo(3));
  await knowledge.learn([lesson("Tokens last an hour.")], daysAgo(4));
  expect(await knowledge.recall("security")).toEqual([]);
  await knowledge.learn([lesson("Tokens last an hour.")], daysAgo(2));
  expect(await knowledge.recall("security")).toHaveLength(1);
});

it("forgets past 200 entries and past 90 days", async () => {
  const knowledge = fresh();
  await knowledge.learn([lesson("Oldest")], daysAgo(89));
  await knowledge.learn(
    Array.from({ length: 199 }, (_, n) => lesson(`Old ${n}`)),
    daysAgo(88),
  );
  await knowledge.learn([lesson("New")], daysAgo(0));
  const kept = await knowledge.recall("security");
  expect([kept.length, kept.join().includes("Oldest")]).toEqual([200, false]);
  vi.useFakeTimers({ toFake: ["Date"], now: NOW + 3 * DAY_MS });
  expect(await knowledge.recall("security")).toEqual([expect.stringContaining("New")]);
});

it("keeps an entry to one bounded line with no secret", async () => {
  const knowledge = fresh();
  await knowledge.learn([lesson(`Use\nghp_${"a1B2".repeat(9)} ${"word ".repeat(5000)}`), lesson(" ")], daysAgo(0));
  expect(await knowledge.recall("security")).toEqual([expect.stringMatching(/^(?!.*a1B2).{400,600}$/)]);
});

it("is not changed by learning any batch again, at any later time", async () => {
  const op = fc.constantFrom("add", "deprecate", "confirm-refresh");
  const batch = fc.array(
    fc.tuple(fc.constantFrom("a", "b", "c"), op).map((args) => lesson(...args)),
    { maxLength: 4 },
  );
  await fc.assert(
    fc.asyncProperty(fc.array(batch, { maxLength: 4 }), async (batches) => {
      const knowledge = fresh();
      for (const [n, lessons] of batches.entries()) await knowledge.learn(lessons, daysAgo(9 - n));
      const before = await knowledge.recall("security");
      for (const [n, lessons] of batches.entries())
        await knowledge.learn(lessons, { ...daysAgo(9 - n), date: daysAgo(0).date });
      expect(await knowledge.recall("security")).toEqual(before);
    }),
    { seed: 1, numRuns: 20 },
  );
});
