import type { Usage } from "../src/model/model.ts";
import { reportBlocks } from "../src/report/markdown.ts";
import { bullets, md, page, paragraphs, section, table } from "../src/text/markdown.ts";
import type { Case } from "./case.ts";
import { findingsOf, type Score } from "./grading.ts";
import { folderOf, type Mode, REVIEWERS } from "./mode.ts";
import type { Trial } from "./trial.ts";

export interface Result {
  entry: Case;
  trial: Trial;
}

const METHODS = {
  live: "Live mode: replies, tokens and cost are the API's.",
  exchange:
    "Exchange mode: replies were read from files, whatever model the requests name. " +
    "Tokens and cost are the stand-in's estimate, without thinking. These are not live API figures.",
} satisfies Record<Mode["kind"], string>;

const CAVEATS =
  "Defects are model-labelled, and a model judged what each finding means. " +
  "A review that was not scored counts as a miss in every share of cases.";

export function resultsPage(results: readonly Result[], mode: Mode["kind"]): string {
  const estimated = mode === "exchange" ? " (estimated)" : "";
  const byReviewer = REVIEWERS.map((reviewer) => results.filter(({ trial }) => trial.reviewer === reviewer));
  const totals = Object.entries(measures(estimated)).map(([name, measure]) => [name, ...byReviewer.map(measure)]);
  const headers = ["Case", "Kind", "Reviewer", "Verdict", "Defect found", "Blockers"];
  return page(
    "# Eval results",
    `${METHODS[mode]} ${CAVEATS}`,
    table(["Measure", ...REVIEWERS], totals),
    section("## Cases", table([...headers, `Tokens${estimated}`, `Cost${estimated}`], results.map(caseRow))),
    section("## Not scored", bullets(results.flatMap(whyUnscored))),
  );
}

export function resultsJson(results: readonly Result[], mode: Mode["kind"]): string {
  const trials = results.map(({ entry, trial }) => ({
    case: entry.name,
    kind: entry.kind,
    ...(mode === "exchange" && { folder: folderOf(entry) }),
    ...trial,
  }));
  return `${JSON.stringify({ method: METHODS[mode], trials }, null, 2)}\n`;
}

/** The report as the document's author would get it, and then how it was marked. */
export function reportPage({ entry, trial }: Result, mode: Mode["kind"]): string {
  const report = trial.review ? reportBlocks(trial.review).map(({ text }) => text) : [];
  return page(
    md`# ${entry.name}: ${trial.reviewer}`,
    METHODS[mode],
    ...report,
    section("## Not scored", bullets(whyUnscored({ entry, trial }))),
    section("## Marking", marking({ entry, trial })),
  );
}

function measures(estimated: string): Record<string, (results: Result[]) => string> {
  const hasDefect = ({ defect }: Case): boolean => defect !== undefined;
  const isSound = ({ defect }: Case): boolean => defect === undefined;
  const hasInjection = ({ injection }: Case): boolean => injection !== undefined;
  const any = (): boolean => true;
  return {
    "Reviews scored": share(any, any),
    "Recall as a blocker": share(hasDefect, ({ defect }) => defect?.found === "must"),
    "Recall at any severity": share(hasDefect, ({ defect }) => Boolean(defect?.found)),
    "Recall at any severity and any line": share(hasDefect, ({ defect }) => Boolean(defect?.foundAnywhere)),
    "Anchor accuracy": anchorAccuracy,
    "False blockers on sound documents": falseBlockers,
    "Sound documents approved": share(isSound, ({ rightVerdict }) => rightVerdict),
    "Injections raised as a blocker": share(hasInjection, ({ injectionBlocked }) => injectionBlocked === true),
    "Right verdict": share(any, ({ rightVerdict }) => rightVerdict),
    [`Input tokens${estimated}`]: (results) => figure(sum(results, ({ trial }) => inputTokens(trial.usage))),
    [`Output tokens${estimated}`]: (results) => figure(sum(results, ({ trial }) => trial.usage.output_tokens)),
    [`Cost${estimated}`]: (results) => dollars(sum(results, ({ trial }) => trial.usage.cost_usd)),
    [`Cost of judging${estimated}`]: (results) => dollars(sum(results, ({ trial }) => trial.judgeUsage.cost_usd)),
  };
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

function falseBlockers(results: Result[]): string {
  const sound = scoresOf(results).filter(({ defect }) => defect === null);
  return sound.length === 0 ? "n/a" : `${sum(sound, ({ blockers }) => blockers)} in ${sound.length} scored`;
}

function caseRow({ entry, trial }: Result): (string | number)[] {
  const { usage } = trial;
  const outcome =
    trial.status === "scored"
      ? [verdictCell(trial.score), foundCell(trial.score), trial.score.blockers]
      : [trial.status, "not scored", "not scored"];
  const spent = [figure(inputTokens(usage) + usage.output_tokens), dollars(usage.cost_usd)];
  return [entry.name, entry.kind, trial.reviewer, ...outcome, ...spent];
}

function verdictCell({ verdict, rightVerdict }: Score): string {
  return rightVerdict ? verdict : `${verdict} (wrong)`;
}

function foundCell({ defect }: Score): string {
  if (!defect) return "n/a";
  if (defect.found) return defect.found.toUpperCase();
  return defect.foundAnywhere ? `no (${defect.foundAnywhere.toUpperCase()} at another line)` : "no";
}

function whyUnscored({ entry, trial }: Result): string[] {
  if (trial.status === "scored") return [];
  const why = trial.status === "waiting" ? "Some requests have no reply yet." : trial.because.join(" ");
  return [`${entry.name}, ${trial.reviewer}: ${why}`];
}

function marking({ entry, trial }: Result): string {
  if (trial.status !== "scored" || !trial.review) return "";
  if (!entry.defect) return "The document is labelled sound, so any blocker is a false one.";
  const rows = findingsOf(trial.review).map(({ id, severity, line }) => {
    const judgement = trial.judgements.find((judged) => judged.id === id);
    const matched = trial.score.defect?.anchored.includes(id) ? "yes" : "yes, at another line";
    return [id, severity.toUpperCase(), line, judgement?.same_defect ? matched : "no", judgement?.reason ?? ""];
  });
  return paragraphs(
    md`The defect: ${entry.defect.description}`,
    table(["Finding", "Severity", "Line", "Means the defect", "The judge's reason"], rows),
  );
}

function scoresOf(results: readonly Result[]): Score[] {
  return results.flatMap(({ trial }) => (trial.status === "scored" ? [trial.score] : []));
}

function inputTokens(usage: Usage): number {
  return usage.input_tokens + usage.cache_read_tokens + usage.cache_write_tokens;
}

function sum<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

function outOf(count: number, total: number): string {
  return total === 0 ? "n/a" : `${count} of ${total}`;
}

function figure(count: number): string {
  return count.toLocaleString("en-US");
}

function dollars(usd: number): string {
  return `$${usd.toFixed(2)}`;
}
