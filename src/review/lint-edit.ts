import { followLine } from "../document/change.ts";
import type { Document } from "../document/document.ts";
import { hasPictureExtension } from "../document/picture.ts";
import { type Finding, isAboutItsQuote } from "../finding/finding.ts";
import type { StaticFinding } from "../lint/findings.ts";
import { type StaticChecks, staticChecks } from "../lint/lint.ts";
import { type Part, shifted } from "../proposal/joined.ts";
import { collapseSpace } from "../text/strings.ts";
import type { Subject } from "./subject.ts";
import type { Context } from "./workflow-context.ts";

/** The static checks of every file, on the lines of the joined text. */
export async function checkStatically(context: Context, subject: Subject): Promise<StaticChecks> {
  const all: StaticChecks[] = [];
  for (const [index, part] of subject.parts.entries()) {
    if (hasPictureExtension(part.file.path)) continue;
    const { findings, contradictions, ...rest } = await checkFile(context, subject, part, subject.files[index]?.base);
    const down = (line: number): number => line + part.linesBefore;
    all.push({
      ...rest,
      contradictions: contradictions.map((contradiction) => shifted(contradiction, part)),
      findings: findings.map(({ finding, severity }) => ({
        severity,
        finding: { ...finding, line: down(finding.line), end_line: down(finding.end_line) },
      })),
    });
  }
  return {
    findings: all.flatMap(({ findings }) => findings),
    facts: all.flatMap(({ facts }) => facts || []).join("\n"),
    contradictions: all.flatMap(({ contradictions }) => contradictions),
    unseen: [...subject.proposal.notes, ...all.flatMap(({ unseen }) => unseen)],
  };
}

/** Only `base` makes a static finding pre-existing. One that an earlier push brought in blocks until it is gone. */
async function checkFile(
  { repo, trusted, config }: Context,
  { proposal, files, background, branch }: Subject,
  { file: document, linesBefore }: Part,
  base: Document | undefined,
): Promise<StaticChecks> {
  const around = { repo, trusted, config, background, branch };
  const checks = await staticChecks({ ...around, document, proposal, linesBefore });
  if (!base) return checks;

  const earlier = { ...proposal, files: files.flatMap((file) => file.base ?? []) };
  const old = new Set<StaticFinding>();
  for (const { finding } of (await staticChecks({ ...around, document: base, proposal: earlier })).findings) {
    // It steers every later review of the document too, so having been merged once is no excuse.
    if (finding.rule === "reviewer-instruction") continue;
    const line = followLine(base, document, finding.line);
    const [twin] = checks.findings
      .filter((now) => !old.has(now) && faultOf(now.finding) === faultOf(finding))
      .toSorted((a, b) => Math.abs(a.finding.line - line) - Math.abs(b.finding.line - line));
    if (twin) old.add(twin);
  }
  // A file that is only read along is not the author's business now.
  const isReadAlong = files.length > 1 && base.substance === document.substance;
  const findings = checks.findings.flatMap((found) => {
    if (!old.has(found)) return found;
    return isReadAlong || isCarriedOut(found) ? [] : preExisting(found);
  });
  return { ...checks, findings };
}

/** What a merged plan creates is bound to exist sooner or later. */
function isCarriedOut({ finding }: StaticFinding): boolean {
  return finding.rule === "already-exists";
}

function faultOf({ rule, title, quote }: Pick<Finding, "rule" | "title" | "quote">): string {
  return [rule, title, isAboutItsQuote({ rule }) ? collapseSpace(quote) : ""].join("\n");
}

function preExisting({ finding, severity }: StaticFinding): StaticFinding {
  if (severity !== "must") return { finding: { ...finding, pre_existing: true }, severity };
  const notes = [...finding.notes, "Does not block: it was there before this edit."];
  return { finding: { ...finding, pre_existing: true, notes }, severity: "should" };
}
