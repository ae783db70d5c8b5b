import fc from "fast-check";
import { expect, test } from "vitest";
import { STEPS } from "../../src/run/steps.ts";
import { table } from "../../src/store/table.ts";
import type { LoggedRequest } from "../support/github/faults.ts";
import { latch } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";
import { type Fleet, openFleet } from "./fleet.ts";
import { PANEL, Story } from "./story.ts";

const SEED = 20_260_107;
const STORIES_PER_KILL = 10;

/** The process dies during the story's `nth` request of this kind: before it is performed, or after, without its answer. */
interface Point {
  kind: "read" | "write" | "model";
  nth: number;
  when: "before" | "after";
}

/** How many requests of each kind the story makes at the least, and how many points lie among them. */
const KINDS = [
  { kind: "write", requests: 34, points: 32, whens: ["before", "after"] },
  { kind: "read", requests: 120, points: 10, whens: ["before"] },
  { kind: "model", requests: 9, points: 8, whens: ["before"] },
] as const;

/** In the order of the story, so that the stories which share a kill reach their points at about the same time. */
function seededPoints(): Point[] {
  const chosen = KINDS.flatMap(({ kind, requests, points, whens }) => {
    const all = whens.flatMap((when) =>
      Array.from({ length: requests }, (_, index) => ({ point: { kind, nth: index + 1, when }, at: index / requests })),
    );
    return fc.sample(fc.subarray(all, { minLength: points, maxLength: points }), { seed: SEED, numRuns: 1 })[0];
  });
  return chosen.toSorted((a, b) => a.at - b.at).map(({ point }) => point);
}

/** Brings one story to its point and holds it there, so that one kill finds ten stories each at its own. */
function trap({ github }: Fleet, story: Story, point: Point, killed: Promise<void>) {
  story.timeout = 200_000;
  story.argues = true;
  const tokens = new Set<unknown>();
  const state = { story, point, seen: 0, isSprung: false, isTold: false, springs };
  let held: LoggedRequest | undefined;

  function springs(kind: Point["kind"]): boolean {
    if (kind !== point.kind || ++state.seen !== point.nth) return false;
    state.isSprung = true;
    return true;
  }
  function isPoint(request: LoggedRequest): boolean {
    // Each story has its own installation, and a GraphQL request shows whose it is only by the token.
    if (story.isAbout(request)) tokens.add(request.authorization);
    return tokens.has(request.authorization) && springs(request.writes ? "write" : "read");
  }
  github.before(isPoint, (request) => {
    held = request;
    return killed;
  });
  github.fail((request) => request === held, { status: "cut", when: point.when });
  return state;
}

/** The names of the model calls whose replies are in the store. */
async function storedCalls({ store }: Fleet, { repo }: Story): Promise<string[]> {
  const steps = table(store, STEPS);
  const stored = await Promise.all((await steps.keys(`${repo.installation.id}/`)).map((key) => steps.get(key)));
  return stored.flatMap((step) => step?.value?.charges?.map(({ name }) => name) ?? []);
}

test("SIGKILL at 50 seeded points of a review and an argument harms none", { timeout: 900_000 }, async () => {
  const panel = scriptedPanel(PANEL);
  const fleet = await openFleet();
  const { github, api } = fleet;
  const points = seededPoints();
  expect(new Set(points.map((point) => JSON.stringify(point))).size).toBe(50);
  const stories: Story[] = [];
  let replayed = 0;
  let served = await fleet.serve();

  while (points.length > 0) {
    const killed = latch();
    const traps = points.splice(0, STORIES_PER_KILL).map((point, index) => {
      return trap(fleet, new Story(github, `team-${stories.length + index}`), point, killed.opened);
    });
    stories.push(...traps.map(({ story }) => story));
    api.script = (request) => {
      const own = traps.find(({ story }) => story.callsTo({ requests: [request] }).length > 0);
      return own?.springs("model") ? killed.opened.then(() => panel(request)) : panel(request);
    };
    const told = Promise.all(traps.map((one) => one.story.tell().then(() => (one.isTold = true))));
    await Promise.race([told, until(() => traps.every(({ isSprung, isTold }) => isSprung || isTold), 200_000)]);
    expect(traps.filter(({ isSprung }) => !isSprung).map(({ point, seen }) => ({ ...point, seen }))).toEqual([]);

    await served.end("SIGKILL");
    killed.open();
    const stored = await Promise.all(traps.map(({ story }) => storedCalls(fleet, story)));
    const callsBefore = api.requests.length;
    served = await fleet.serve();
    await told;
    await fleet.idle();

    replayed += stored.flat().length;
    for (const [index, { story, point }] of traps.entries()) {
      const since = story.callsTo({ requests: api.requests.slice(callsBefore) }).map(({ name }) => name);
      // Each reply in a thread is a call of the same name.
      const needed = (name: string) =>
        new Set(story.callsTo(api).flatMap((call) => (call.name === name ? call.raw : []))).size;
      const paid = (name: string) => [...stored[index], ...since].filter((other) => other === name).length;
      const repaid = since.filter((name) => stored[index].includes(name) && paid(name) > needed(name));
      expect(repaid, JSON.stringify(point)).toEqual([]);
    }
  }

  expect(replayed).toBeGreaterThan(50);
  for (const story of stories) story.expectUnharmed();
  expect([...api.problems, ...github.unknownRoutes]).toEqual([]);
});
