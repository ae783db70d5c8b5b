import { reportBlocks } from "../src/report/markdown.ts";
import { bullets, md, page, paragraphs, section, table } from "../src/text/markdown.ts";
import { pointsOf, type Score } from "./grading.ts";
import { dollars, figure, inputTokens, measures, type Result, stageRows, sum } from "./measures.ts";
import { folderOf, type Mode, REVIEWERS } from "./mode.ts";

const METHODS = {
  live: "Live mode: replies, tokens and cost are the API's.",
  exchange:
    "Exchange mode: replies were read from files, whatever model the requests name. " +
    "Tokens and cost are the stand-in's estimate, without thinking. These are not live API figures.",
} satisfies Record<Mode["kind"], string>;

const CAVEATS =
  "Defects are model-labelled, and a model judged what each finding means and is worth. " +
  "A review that was not scored counts as a miss in every share of cases.";

export function resultsPage(results: readonly Result[], mode: Mode["kind"]): string {
  const estimated = mode === "exchange" ? " (estimated)" : "";
  const by = (reviewer: string): Result[] => results.filter(({ trial }) => trial.reviewer === reviewer);
  const reviewers = REVIEWERS.filter((reviewer) => by(reviewer).length > 0);
  const baselineUsd = sum(by("baseline"), ({ trial }) => trial.usage.cost_usd);
  const totals = Object.entries(measures(estimated, baselineUsd)).map(([name, measure]) => [
    name,
    ...reviewers.map(by).map(measure),
  ]);
  const headers = ["Case", "Kind", "Reviewer", "Verdict", "Defect found as", "Blockers and cards worth it"];
  return page(
    "# Eval results",
    `${METHODS[mode]} ${CAVEATS}`,
    table(["Measure", ...reviewers], totals),
    section("## The panel's stages", table(["Stage", "Calls", `Cost${estimated}`, "Changed"], stageRows(results))),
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

function caseRow({ entry, trial }: Result): (string | number)[] {
  const { usage } = trial;
  const outcome =
    trial.status === "scored"
      ? [
          verdictCell(trial.score),
          trial.score.defect ? (trial.score.defect.found ?? "no") : "n/a",
          heldCell(trial.score),
        ]
      : [trial.status, "not scored", "not scored"];
  const spent = [figure(inputTokens(usage) + usage.output_tokens), dollars(usage.cost_usd)];
  return [entry.name, entry.defect?.level ?? entry.kind, trial.reviewer, ...outcome, ...spent];
}

function verdictCell({ verdict, rightVerdict }: Score): string {
  return rightVerdict ? verdict : `${verdict} (wrong)`;
}

function whyUnscored({ entry, trial }: Result): string[] {
  if (trial.status === "scored") return [];
  const why = trial.status === "waiting" ? "Some requests have no reply yet." : trial.because.join(" ");
  return [`${entry.name}, ${trial.reviewer}: ${why}`];
}

function heldCell({ held }: Score): string {
  return `${held.filter(({ worth }) => worth === "worth_it").length} of ${held.length}`;
}

function marking({ entry, trial }: Result): string {
  if (trial.status !== "scored" || !trial.review) return "";
  const rows = pointsOf(trial.review).map(({ id, outcome, line }) => {
    const judgement = trial.judgements.find((judged) => judged.id === id);
    const grade = trial.grades.find((graded) => graded.id === id);
    const matched = trial.score.defect?.anchored.includes(id) ? "yes" : "yes, at another line";
    return [id, outcome, line, judgement?.same_defect ? matched : "no", grade ? `${grade.grade}: ${grade.reason}` : ""];
  });
  return paragraphs(
    entry.defect ? md`The defect: ${entry.defect.description}` : "The document is labelled sound.",
    table(["Finding", "Outcome", "Line", "Means the defect", "The author's grade"], rows),
    table(
      ["After the real fix", "Result", "Reason"],
      trial.fix?.rulings.map(({ id, result, reason }) => [id, result, reason]) ?? [],
    ),
  );
}
