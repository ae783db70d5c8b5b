import type { Excerpt, Trace } from "../finding/conformance.ts";
import type { Finding } from "../finding/finding.ts";
import { ModelFailure } from "../model/model.ts";
import { prompt } from "../model/prompts.ts";
import { isOnlyComment } from "../proposal/code-files.ts";
import { asLine, asParagraph, because } from "../review/model-text.ts";
import { LONGEST_CITATION } from "../review/panel/citations.ts";
import { type Check, deliberate, listed, missingChecks } from "../review/panel/deliberation.ts";
import { clip } from "../text/safe-text.ts";
import { citeCode } from "./cite-code.ts";
import type { ConformContext } from "./context.ts";
import { groundRules, type Traced } from "./trace.ts";

type Claim = Required<Traced> & { code: Excerpt };

type Place = Pick<Finding, "file" | "line" | "end_line">;

interface Verified {
  traces: Trace[];
  contradictions: Finding[];
  incomplete: string[];
}

/** A fresh context tries to refute each new contradiction. One that it does not confirm is none. */
export async function verifyContradictions(
  context: ConformContext,
  traced: readonly Traced[],
  earlier: readonly Finding[],
): Promise<Verified> {
  const claims = traced.filter((trace): trace is Claim => trace.contradiction !== undefined && trace.code !== null);
  const settled = traced.flatMap(
    ({ state, contradiction, code }) => (state === "contradicted" && !contradiction && code) || [],
  );
  const standing = earlier.filter((finding) => settled.some((code) => overlap(code, finding)));
  if (claims.length === 0) return { traces: [...traced], contradictions: distinct(standing), incomplete: [] };
  context.run.progress("Verifying the contradictions");
  const reply = await deliberate(
    context,
    { text: context.briefing },
    {
      name: "conform/verify",
      system: prompt("conform/verify", groundRules(context)),
      prompt: listed("claimed contradictions", claims.map(claimOf)),
      objection: (proposed) => missingChecks(claims, proposed),
    },
  );
  const failed = reply instanceof ModelFailure;
  const checkOn = (id: string): Check | undefined => (failed ? undefined : reply.checks.find((one) => one.id === id));
  const traces: Trace[] = [];
  for (const { contradiction, ...trace } of traced) {
    traces.push(contradiction ? await ruledOn(context, trace, checkOn(trace.id)) : trace);
  }
  return {
    traces,
    contradictions: distinct([
      ...standing,
      ...claims.filter(({ id }) => checkOn(id)?.outcome === "blocker").map(findingOf),
    ]),
    incomplete: failed
      ? [`${because("The contradictions were not verified", reply.message)} Retry to run only what is missing.`]
      : [],
  };
}

function claimOf({ id, text, spec, code, reason }: Claim): object {
  return { id, requirement: text, spec: spec.quote, file: code.file, line: code.line, code: code.quote, claim: reason };
}

async function ruledOn(context: ConformContext, trace: Trace, check: Check | undefined): Promise<Trace> {
  if (!check) return { ...trace, state: "unknown", reason: "It may be contradicted, but that was not verified." };
  if (check.outcome === "blocker") return trace;
  const reason = asParagraph(check.reason);
  const code = check.outcome === "refuted" ? await citeCode(context, check.citation) : null;
  if (!code || isOnlyComment(code)) return { ...trace, state: "unknown", reason };
  return { ...trace, state: "built", reason, code, files: [...new Set([code.file, ...trace.files])] };
}

/** A proposal often says one thing in its spec, its design and its tasks. The line that breaks it gets one finding. */
function distinct(findings: readonly Finding[]): Finding[] {
  return findings
    .filter((finding) => findings.find((other) => overlap(other, finding)) === finding)
    .map((finding, index) => ({ ...finding, id: `F${index + 1}` }));
}

function overlap(a: Place, b: Place): boolean {
  return a.file === b.file && a.line <= b.end_line && b.line <= a.end_line;
}

function findingOf({ id, contradiction, reason, spec, code }: Claim): Finding {
  return {
    id,
    title: asLine(contradiction.title),
    evidence: reason,
    replacement: [
      `- Change the code: ${asParagraph(contradiction.change_code)}`,
      `- Or change the spec: ${asParagraph(contradiction.change_spec)}`,
    ].join("\n"),
    evidence_source: "code_cited",
    ...code,
    roles: ["conform"],
    citation: { source: `${spec.file}:${spec.line}`, quote: clip(spec.quote, LONGEST_CITATION) },
    ...{ cross_confirmed: false, suggestion: null, rule: null, rejects: false, pre_existing: false },
    ...{ slip: false, unconfirmed: false, notes: [] },
  };
}
