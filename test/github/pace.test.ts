import { expect, test } from "vitest";
import { createPace } from "../../src/github/pace.ts";

test("writes take turns a second apart, and those that would hold a worker come back one by one", () => {
  const pace = createPace();
  expect(Array.from({ length: 6 }, () => pace.take(0, true))).toEqual([
    ...[0, 1000, 2000, 3000].map((waitMs) => ({ waitMs })),
    ...[4000, 5000].map((comeBackInMs) => ({ comeBackInMs })),
  ]);
  expect([pace.take(0, false), pace.take(4000, true)]).toEqual([{ waitMs: 0 }, { waitMs: 0 }]);
});

test("a hold on writes lets reads and the check through, and a hold on everything does not", () => {
  const pace = createPace();
  pace.holdUntil(60_000, "writes");
  expect([pace.take(0, true), pace.take(0, false)]).toEqual([{ comeBackInMs: 60_000 }, { waitMs: 0 }]);
  pace.holdUntil(5000, "everything");
  expect(pace.take(0, false)).toEqual({ comeBackInMs: 5000 });
});
