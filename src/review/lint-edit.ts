import { followLine } from "../document/change.ts";
import { type Finding, isAboutItsQuote } from "../finding/finding.ts";
import type { StaticFinding } from "../lint/findings.ts";
import { type StaticChecks, staticChecks } from "../lint/lint.ts";
import { collapseSpace } from "../text/strings.ts";
import type { ReviewRequest } from "./request.ts";
import type { Context } from "./workflow-context.ts";

/** Only `base` makes a static finding pre-existing. One that an earlier push brought in blocks until it is gone. */
export async function checkStatically({ repo, config }: Context, request: ReviewRequest): Promise<StaticChecks> {
  const { document, base } = request;
  const checks = await staticChecks({ document, repo, config });
  if (!base) return checks;

  const old = new Set<StaticFinding>();
  for (const { finding } of (await staticChecks({ document: base, repo, config })).findings) {
    // It steers every later review of the document too, so having been merged once is no excuse.
    if (finding.rule === "reviewer-instruction") continue;
    const line = followLine(base, document, finding.line);
    const [twin] = checks.findings
      .filter((now) => !old.has(now) && faultOf(now.finding) === faultOf(finding))
      .toSorted((a, b) => Math.abs(a.finding.line - line) - Math.abs(b.finding.line - line));
    if (twin) old.add(twin);
  }
  return { ...checks, findings: checks.findings.map((found) => (old.has(found) ? preExisting(found) : found)) };
}

function faultOf({ rule, title, quote }: Pick<Finding, "rule" | "title" | "quote">): string {
  return [rule, title, isAboutItsQuote({ rule }) ? collapseSpace(quote) : ""].join("\n");
}

function preExisting({ finding, severity }: StaticFinding): StaticFinding {
  if (severity !== "must") return { finding: { ...finding, pre_existing: true }, severity };
  const notes = [...finding.notes, "Does not block: it was there before this edit."];
  return { finding: { ...finding, pre_existing: true, notes }, severity: "should" };
}
