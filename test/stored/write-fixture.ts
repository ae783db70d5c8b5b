/** `npx tsx test/stored/write-fixture.ts NAME` records what this version stores. Run it when a format changes. */
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sweepDeliveries } from "../../src/app/sweep.ts";
import { startRun } from "../../src/cli/host/runs.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { Stage } from "../support/stage.ts";
import { FIXTURES, openPulls } from "./past.ts";

const name = process.argv[2];
if (!name) throw new Error("Name the fixture, such as v2.");
const folder = fileURLToPath(new URL(name, FIXTURES));
mkdirSync(FIXTURES, { recursive: true });
// Throws if it is there: a released fixture is never written again.
mkdirSync(folder);

const script = scriptedPanel({
  questions: ["Do old clients refresh?"],
  findings: [
    { title: "A stolen token works for ever", quote: "A token never expires.", lesson: "Tokens here are long-lived." },
    { title: "Refreshes can flood the server", quote: "tried again at once, without limit" },
  ],
  cards: [{ question: "How long?", options: ["A day", "A year"], quote: "Revoked tokens are kept for some time." }],
});
const stage = await Stage.open(script, { env: { PREFLIGHT_DAILY_BUDGET_USD: "10" } });
const { repo, reviewed, gated, merged } = await openPulls(stage.github);
const acts = [
  () => stage.github.deliveries.release(),
  () => reviewed.comment("maintainer", "/preflight start"),
  () => reviewed.comment("maintainer", "/preflight waive F1 they are rotated by hand"),
  () => gated.comment("author", "/preflight answer Q1=Only since spring"),
  () => merged.comment("maintainer", "/preflight start"),
  () => merged.merge(),
  () => sweepDeliveries(stage.app.host),
];
for (const act of acts) await act().then(() => stage.idle());

// An acknowledged tick that no pass has seen yet, and the records that exist only for moments.
const { store, records, queues } = stage.app.host;
queues.pulls.enqueue = async () => {};
await reviewed.tick("author", "A year");
await records.tries.put("1/2/3/run/1", { deaths: 1, errors: 0, outageSince: null });
await records.removals.put("1/2/", { id: "request", repository: null });
const job = {
  kind: "review" as const,
  names: ["plan.md"],
  piped: {},
  format: "json" as const,
  base: null,
  roles: null,
};
await startRun(store, { scope: "local/shop", repo: memorySnapshot({}) }, "/srv/shop", job);
await stage.app.stop();

copyFileSync(join(stage.backend.options.dataDir, "store/data.mdb"), join(folder, "data.mdb"));
const { comments, checkRuns, pulls } = repo.record;
const onGitHub = {
  writtenAt: new Date().toISOString(),
  comments: comments.map((comment) => ({ ...comment, versions: [] })),
  checkRuns,
  pulls: pulls.map(({ state, reviews, reviewComments }) => ({ state, reviews, reviewComments })),
};
writeFileSync(join(folder, "github.json"), `${JSON.stringify(onGitHub, null, 1)}\n`);
await stage.close();
