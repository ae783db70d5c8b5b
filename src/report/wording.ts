import { type Finding, isLineAdvice } from "../finding/finding.ts";
import type { Review } from "../finding/review.ts";
import { paragraphs } from "../text/markdown.ts";
import type { Labels } from "./labels.ts";

/** A finding's words as plain, untrusted text. Each format makes them safe and lays them out. */
interface FindingWords {
  /** What is wrong, what shows it and what to do, without the parts that are empty. */
  parts: { kind: "why" | "source" | "fix"; label: string; text: string }[];
  by: { label: string; names: string[] };
}

export function findingWords(finding: Finding, labels: Labels): FindingWords {
  const { evidence, citation, replacement, rule, roles } = finding;
  const texts = { why: evidence, source: citation?.quote ?? "", fix: replacement };
  return {
    parts: (["why", "source", "fix"] as const)
      .map((kind) => ({ kind, label: labels[kind], text: texts[kind] }))
      .filter(({ text }) => text.trim() !== ""),
    by: {
      label: finding.cross_confirmed ? labels.confirmedBy : labels.raisedBy,
      names: rule === null ? roles : [rule],
    },
  };
}

/** Why the verdict is what it is, in one line of plain text. */
export function verdictReason(review: Review, labels: Labels): string {
  const undecided = review.verdict === "APPROVE" ? 0 : review.decisions.length;
  const reasons = [
    !review.complete && labels.incomplete,
    review.must_fix.length > 0 && `${labels.mustFix}: ${review.must_fix.length}`,
    review.must_fix.some((finding) => finding.rejects) && labels.rejected,
    undecided > 0 && `${labels.decisions}: ${undecided}`,
    review.verdict === "APPROVE" && labels.nothingBlocks,
    review.complete && review.panel.length === 0 && labels.staticOnly,
  ];
  return reasons.filter(Boolean).join(" · ") || labels.decisions;
}

/** Calls, tokens, cost and time as plain text; empty when no model was called. */
export function usageLine(usage: Review["usage"], labels: Labels): string {
  if (usage.calls.length === 0) return "";
  const count = (tokens: number): string => tokens.toLocaleString("en-US");
  const input = usage.input_tokens + usage.cache_read_tokens + usage.cache_write_tokens;
  return [
    `${labels.calls}: ${usage.calls.length}`,
    `${labels.tokensIn}: ${count(input)} (${labels.tokensCached}: ${count(usage.cache_read_tokens)})`,
    `${labels.tokensOut}: ${count(usage.output_tokens)}`,
    `$${usage.cost_usd.toFixed(2)}`,
    `${Math.round(usage.seconds)} s`,
  ].join(" · ");
}

/** Why and the fix, for SARIF and the check's annotations. */
export function plainText(finding: Finding, labels: Labels): string {
  const { evidence, replacement } = finding;
  return paragraphs(evidence, replacement && `${labels.fix}: ${replacement}`);
}

/** The findings that do not block, under the heading that each goes by. */
export function adviceSections(
  { should_fix, nice_fix }: Review,
  labels: Labels,
): { title: string; findings: Finding[] }[] {
  const all = [...should_fix, ...nice_fix];
  const own = all.filter(({ pre_existing }) => !pre_existing);
  return [
    { title: labels.unconfirmed, findings: own.filter(({ unconfirmed }) => unconfirmed) },
    { title: labels.slips, findings: own.filter(({ slip }) => slip) },
    { title: labels.worthConsidering, findings: own.filter((finding) => !isLineAdvice(finding)) },
    { title: labels.preExisting, findings: all.filter(({ pre_existing }) => pre_existing) },
  ].filter(({ findings }) => findings.length > 0);
}
