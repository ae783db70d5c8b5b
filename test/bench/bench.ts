/** `npm run bench [-- name…]`. docs/benchmarks.md describes each measure. */
import "../faults/loopback.mjs";
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus, loadavg } from "node:os";
import build from "../support/build.ts";
import { measureBurst } from "./burst.ts";
import { type Figure, isMet, lineOf, tableOf } from "./figure.ts";
import { measurePanels } from "./panel.ts";
import { measureProposals } from "./proposal.ts";
import { measureReview } from "./review.ts";
import { measureStatic } from "./static.ts";
import { measureTick } from "./tick.ts";
import { measureWebhooks } from "./webhooks.ts";

interface Measure {
  run(): Promise<Figure[]>;
  needsRedis: boolean;
  onlyByName?: true;
}

const MEASURES: Record<string, Measure> = {
  webhooks: { run: measureWebhooks, needsRedis: true },
  review: { run: measureReview, needsRedis: true },
  tick: { run: measureTick, needsRedis: true },
  burst: { run: () => measureBurst(1000), needsRedis: true },
  "burst-instant": { run: () => measureBurst(0), needsRedis: true, onlyByName: true },
  "burst-slow": { run: () => measureBurst(2000), needsRedis: true, onlyByName: true },
  static: { run: measureStatic, needsRedis: false },
  proposal: { run: measureProposals, needsRedis: false },
  panel: { run: measurePanels, needsRedis: false },
};

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

const known = Object.keys(MEASURES);
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !known.includes(name));
if (unknown !== undefined) refuse(`There is no measure "${unknown}". Choose from: ${known.join(", ")}.`);
const names = asked.length > 0 ? asked : known.filter((name) => !MEASURES[name].onlyByName);

if (names.some((name) => MEASURES[name].needsRedis) && spawnSync("redis-server", ["--version"]).error) {
  refuse(
    "The benchmarks start their own Redis, and redis-server is not on the PATH. " +
      "Install it (apt-get install redis-server, or brew install redis), or run `npm run bench -- static panel`.",
  );
}

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`;
console.log(`${machine}, load ${loadavg()[0].toFixed(1)} at the start. GitHub and the model are stand-ins.`);
// Through `exit`, which also ends the private Redis.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));
build();
const figures: Figure[] = [];
for (const name of names) {
  console.error(`Measuring ${name}…`);
  try {
    const measured = await MEASURES[name].run();
    for (const figure of measured) console.error(`  ${lineOf(figure)}`);
    figures.push(...measured);
  } catch (error) {
    console.error(`${name} could not be measured.`, error);
    process.exitCode = 1;
  }
}
console.log(`\n${tableOf(figures)}`);
if (!figures.every(isMet)) process.exitCode = 1;
