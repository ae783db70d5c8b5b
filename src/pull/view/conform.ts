import { conformanceBlocks, contradictionComment } from "../../report/conformance.ts";
import { linkedLines, type MarkdownStyle, quoteSpan } from "../../report/finding-markdown.ts";
import { labelsFor } from "../../report/labels.ts";
import type { Block } from "../../text/blocks.ts";
import { list, paragraphs } from "../../text/markdown.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { comparisonJob, contradictionsBlock, isComparisonCurrent } from "../state/comparison.ts";
import { type Entry, isBlocker } from "../state/ledger.ts";
import type { PullState } from "../state/state.ts";
import type { LineComment } from "./line-comments.ts";
import { permalink, person } from "./links.ts";

/** The one comment on the comparison; empty until there is something to say. */
export function conformBlocks(known: KnownPull): Block[] {
  const { state } = known;
  const { last, choice, code, entries } = state.conform;
  const job = comparisonJob(state);
  const result = last?.comparison.conformance;
  // An incomplete result gives its own causes.
  const cause = job?.status === "stopped" && job.note !== result?.incomplete_because.join(" ") && job.note;
  const question = code && state.found.config.conform !== "manual" && choice.question;
  if (!result && !cause && !question) return [];
  const isWorking = job?.status === "working";
  const notices = [
    `### Preflight conform${result ? `: ${codeSpan(result.path)}` : ""}`,
    question,
    cause && `**Not compared.** ${safeInline(cause)}`,
    last && !isComparisonCurrent(state) && "_The code or the proposal has changed since the report below._",
    !isWorking && !question && (job || !isComparisonCurrent(state)) && "`/preflight conform` compares them again.",
  ];
  const head: Block = { priority: "control", text: paragraphs(...notices) };
  if (!last) return [head];
  const links = list(entries.map(entryLine));
  return [head, ...conformanceBlocks(last.comparison.conformance, styleAt(known, last.commit), links)];
}

/** For the review's summary, whose verdict is on the proposal alone. */
export function notComparedLine({ conform }: PullState): string | undefined {
  if (!conform.code || conform.last) return undefined;
  return "_The code in this pull request was not compared with the proposal. `/preflight conform` does that._";
}

export function contradictionNotes(known: KnownPull): LineComment[] {
  const { state, facts } = known;
  if (facts.pull.state !== "open" || !isComparisonCurrent(state)) return [];
  const style = styleAt(known, facts.pull.head);
  return state.conform.entries.filter(isBlocker).map(({ finding }) => {
    const { headline, body } = contradictionComment(finding, style, contradictionsBlock(state));
    const range = { line: finding.line, endLine: finding.end_line };
    const where = linkedLines({ ...range, file: finding.file }, style);
    return {
      key: finding.id,
      path: finding.file ?? "",
      isInDiff: true,
      onLines: { range, body: paragraphs(headline, body), hasSuggestion: false },
      linked: paragraphs(headline, `${where} · ${quoteSpan(finding.quote)}`, body),
      brief: `${headline} · ${where}`,
    };
  });
}

function entryLine({ finding, state, decided, reason }: Entry): string {
  const ending = state === "waived" ? `waived by ${person(decided?.by ?? "")}: ${safeInline(reason ?? "")}` : state;
  return `**${finding.id}** · ${codeSpan(finding.file ?? "")} · ${safeInline(finding.title)} · ${ending}`;
}

function styleAt({ state, facts }: KnownPull, commit: string): MarkdownStyle {
  return {
    labels: labelsFor("en"),
    folder: state.conform.last?.comparison.conformance.path,
    lineUrl: (line, endLine, file = "") => permalink(facts.pull, commit, { line, endLine, file }),
  };
}
