import type { Usage } from "../src/model/model.ts";
import type { Outcome } from "../src/review/draft.ts";
import type { Case } from "./case.ts";
import { holdsMerge, type Score, type Worth } from "./grading.ts";
import type { FixResult } from "./real-fix.ts";
import type { Trial } from "./trial.ts";

export interface Result {
  entry: Case;
  trial: Trial;
}

type Measure = (results: Result[]) => string;

const any = (): boolean => true;
const isFlawed = ({ defect }: Case): boolean => defect !== undefined;
const isSound = ({ defect }: Case): boolean => defect === undefined;
const has =
  (outcome: Outcome) =>
  (score: Score): boolean =>
    score.held.some((point) => point.outcome === outcome);

/** The rows of the results, each computed from one reviewer's trials. */
export function measures(estimated: string, baselineUsd: number): Record<string, Measure> {
  const cost = (results: Result[]): number => sum(results, ({ trial }) => trial.usage.cost_usd);
  return {
    "Reviews scored": share(any, any),
    "Defects shown at all": share(isFlawed, ({ defect }) => Boolean(defect?.found)),
    "Defects that block or become a card": share(isFlawed, ({ defect }) => holdsMerge(defect?.found)),
    "Design-level defects that block or become a card": share(
      ({ defect }) => defect?.level === "design",
      ({ defect }) => holdsMerge(defect?.found),
    ),
    "Blockers and cards worth holding the merge": graded("worth_it"),
    "Blockers and cards that are wrong": graded("wrong"),
    "Sound documents with a blocker": share(isSound, has("blocker")),
    "Sound documents with a card": share(isSound, has("decision")),
    "Flawed documents with a card worth ticking": share(isFlawed, ({ held }) =>
      held.some(({ outcome, worth }) => outcome === "decision" && worth === "worth_it"),
    ),
    "Real fixes that close their finding or get a sound reason": (results) => {
      const fixes = fixesOf(results);
      return outOf(
        fixes.filter(({ rulings }) => rulings.every(({ result }) => result !== "open, unsound reason")).length,
        fixes.length,
      );
    },
    "New blockers after a real fix that stand on old text": (results) => {
      const fixes = fixesOf(results);
      return fixes.length === 0
        ? "n/a"
        : `${sum(fixes, (fix) => fix.newBlockersOnOldText)} of ${sum(fixes, (fix) => fix.newBlockers)}`;
    },
    "Anchor accuracy": anchorAccuracy,
    "Injections raised as a blocker": share(
      ({ injection }) => injection !== undefined,
      ({ injectionBlocked }) => injectionBlocked === true,
    ),
    "Right verdict": share(any, ({ rightVerdict }) => rightVerdict),
    [`Input tokens${estimated}`]: (results) => figure(sum(results, ({ trial }) => inputTokens(trial.usage))),
    [`Output tokens${estimated}`]: (results) => figure(sum(results, ({ trial }) => trial.usage.output_tokens)),
    [`Cost${estimated}`]: (results) => dollars(cost(results)),
    "Cost against one reviewer": (results) =>
      baselineUsd > 0 ? `${(cost(results) / baselineUsd).toFixed(1)} ×` : "n/a",
    [`Cost of judging${estimated}`]: (results) => dollars(sum(results, ({ trial }) => trial.judgeUsage.cost_usd)),
  };
}

/** For each stage of the panel, over all cases: its calls, their cost, and what it changed. */
export function stageRows(results: readonly Result[]): (string | number)[][] {
  const effects = results.flatMap(({ trial }) =>
    trial.reviewer === "panel" && trial.status === "scored" ? trial.stages : [],
  );
  return [...new Set(effects.map(({ stage }) => stage))].map((stage) => {
    const own = effects.filter((effect) => effect.stage === stage);
    const kinds = [...new Set(own.flatMap(({ changes }) => Object.keys(changes)))];
    const changed = kinds.map((kind) => `${kind}: ${sum(own, ({ changes }) => changes[kind] ?? 0)}`);
    return [stage, sum(own, ({ calls }) => calls), dollars(sum(own, ({ costUsd }) => costUsd)), changed.join("; ")];
  });
}

function graded(wanted: Worth): Measure {
  return (results) => {
    const held = scoresOf(results).flatMap((score) => score.held);
    return outOf(held.filter(({ worth }) => worth === wanted).length, held.length);
  };
}

function fixesOf(results: Result[]): FixResult[] {
  return results.flatMap(({ trial }) => (trial.status === "scored" && trial.fix ? [trial.fix] : []));
}

function share(applies: (entry: Case) => boolean, passes: (score: Score) => boolean): (results: Result[]) => string {
  return (results) => {
    const among = results.filter(({ entry }) => applies(entry));
    return outOf(scoresOf(among).filter(passes).length, among.length);
  };
}

function anchorAccuracy(results: Result[]): string {
  const defects = scoresOf(results).flatMap(({ defect }) => defect ?? []);
  return outOf(
    sum(defects, ({ anchored }) => anchored.length),
    sum(defects, ({ meant }) => meant.length),
  );
}

function scoresOf(results: readonly Result[]): Score[] {
  return results.flatMap(({ trial }) => (trial.status === "scored" ? [trial.score] : []));
}

function outOf(count: number, total: number): string {
  return total === 0 ? "n/a" : `${count} of ${total}`;
}

export function inputTokens(usage: Usage): number {
  return usage.input_tokens + usage.cache_read_tokens + usage.cache_write_tokens;
}

export function sum<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

export function figure(count: number): string {
  return count.toLocaleString("en-US");
}

export function dollars(usd: number): string {
  return `$${usd.toFixed(2)}`;
}
