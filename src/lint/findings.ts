import { type Document, lineAt } from "../document/document.ts";
import { locationOf } from "../document/quote.ts";
import type { Finding, Severity } from "../finding/finding.ts";
import type { Span } from "../text/ranges.ts";
import { type Fault, LONGEST_QUOTE, type RuleInput } from "./fault.ts";
import { RULES, type Rule } from "./rules.ts";

const MAX_OF_A_KIND = 5;
const MAX_LINES_LISTED = 30;

export interface StaticFinding {
  finding: Omit<Finding, "id">;
  severity: Severity;
}

/** Findings in the order of the document. A flood of one kind is cut short by one finding that counts the rest. */
export function findingsOf(document: Document, found: RuleInput["found"]): StaticFinding[] {
  const surestFirst = (a: Fault, b: Fault): number =>
    Number(a.doubtful ?? 0) - Number(b.doubtful ?? 0) || a.start - b.start;
  return RULES.flatMap((rule) =>
    capped(document, rule, found.get(rule.name)?.toSorted(surestFirst) ?? []).map((fault) => ({ rule, fault })),
  )
    .toSorted((a, b) => a.fault.start - b.fault.start)
    .map(({ rule, fault }) => findingOf(document, rule, fault));
}

/** What to quote for a span: without the white space around it, and not too long. */
export function quoteAt(document: Document, span: Span): { quote: string; line: number; endLine: number } {
  const text = document.text.slice(span.start, span.end);
  const start = span.start + text.length - text.trimStart().length;
  const kept = text
    .trim()
    .slice(0, LONGEST_QUOTE)
    .replace(/[\uD800-\uDBFF]$/, "")
    .trimEnd();
  const { line, endLine } = locationOf(document, { start, end: start + kept.length });
  return { quote: kept, line, endLine };
}

function capped(document: Document, rule: Rule, faults: Fault[]): Fault[] {
  const rest = faults.slice(MAX_OF_A_KIND);
  const [next] = rest;
  // Each missing section is named, so that each can be waived. The config bounds their number.
  if (!next || rest.length === 1 || rule.name === "required-section") return faults;
  const lines = [...new Set(rest.map(({ start }) => lineAt(document, start)))].toSorted((a, b) => a - b);
  const listed = lines.slice(0, MAX_LINES_LISTED).join(", ") + (lines.length > MAX_LINES_LISTED ? ", …" : "");
  const summary: Fault = {
    start: next.start,
    end: next.end,
    doubtful: next.doubtful,
    title: `${rest.length} more ${rule.many}`,
    evidence: `Only the first ${MAX_OF_A_KIND} of ${faults.length} are listed one by one. The others are on ${lines.length === 1 ? "line" : "lines"} ${listed}.`,
    fix: "Fix these in the same way as the ones listed.",
  };
  return [...faults.slice(0, MAX_OF_A_KIND), summary];
}

function findingOf(document: Document, rule: Rule, fault: Fault): StaticFinding {
  const { quote, line, endLine } = quoteAt(document, fault);
  return {
    severity: fault.doubtful ? "nice" : rule.severity,
    finding: {
      title: fault.title,
      evidence: fault.evidence,
      replacement: fault.fix,
      evidence_source: fault.citation ? "code_cited" : "artifact_self",
      quote,
      line,
      end_line: endLine,
      roles: [],
      cross_confirmed: false,
      citation: fault.citation ?? null,
      suggestion: null,
      rule: rule.name,
      rejects: false,
      pre_existing: false,
      slip: false,
      unconfirmed: false,
      notes: [],
    },
  };
}
