import type * as Sarif from "sarif";
import type { Conformance } from "../finding/conformance.ts";
import type { Card, Finding } from "../finding/finding.ts";
import { optionLetter } from "../run/gate.ts";
import { safeTerminal } from "../text/safe-text.ts";
import { byFile, type Reviewed, safeJson } from "./json.ts";
import { labelsFor } from "./labels.ts";
import { plainText } from "./wording.ts";

type Result = Sarif.Result & { ruleId: string };

export function sarifReport(proposals: readonly Reviewed[], version: string): string {
  const documents = proposals.flatMap(byFile);
  const results = documents.flatMap(resultsOf);
  const invocation = {
    // No results from a run that failed must not read as a clean one.
    executionSuccessful: documents.every(({ review }) => review.complete),
    toolExecutionNotifications: documents.flatMap(notificationsOf),
  };
  const artifacts = documents.map((document) => ({
    location: artifactOf(document),
    properties: { verdict: document.review.verdict, complete: document.review.complete },
  }));
  return logOf(version, results, { invocations: [invocation], artifacts });
}

export function conformSarif(result: Conformance, version: string): string {
  const results = result.contradictions.map(({ id, title, evidence, replacement, citation, ...place }): Result => {
    const artifactLocation = { uri: uriOf(place.file ?? result.path), uriBaseId: "%SRCROOT%" };
    return {
      ruleId: "contradiction",
      level: "error",
      message: messageOf([title, evidence, `${citation?.source}: ${citation?.quote}`, replacement]),
      locations: [
        { physicalLocation: { artifactLocation, region: { startLine: place.line, endLine: place.end_line } } },
      ],
      properties: { id },
    };
  });
  const toolExecutionNotifications = result.incomplete_because.map(
    (cause): Sarif.Notification => ({ level: "error", message: messageOf([cause]) }),
  );
  return logOf(version, results, {
    invocations: [{ executionSuccessful: result.complete, toolExecutionNotifications }],
  });
}

function logOf(version: string, results: Result[], run: Pick<Sarif.Run, "invocations" | "artifacts">): string {
  const rules = [...new Set(results.map(({ ruleId }) => ruleId))].sort().map(ruleOf);
  return safeJson({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "Preflight", version, rules } },
        ...run,
        results,
      },
    ],
  } satisfies Sarif.Log);
}

function resultsOf(document: Reviewed): Result[] {
  const { must_fix, should_fix, nice_fix, decisions } = document.review;
  return [
    ...must_fix.map((finding) => findingResult(document, finding, "error")),
    ...decisions.map((card) => cardResult(document, card)),
    ...should_fix.map((finding) => findingResult(document, finding, "warning")),
    ...nice_fix.map((finding) => findingResult(document, finding, "note")),
  ];
}

function findingResult(document: Reviewed, finding: Finding, level: Sarif.Result.level): Result {
  const { id, rule, roles, evidence_source, cross_confirmed, pre_existing, slip, unconfirmed } = finding;
  const outcome = level === "error" ? "blocker" : slip ? "slip" : "advice";
  return {
    ruleId: rule === null ? `panel/${roles[0] ?? "expert"}` : `static/${rule}`,
    level,
    message: messageOf([finding.title, plainText(finding, labelsFor(document.review.language))]),
    locations: [locationOf(document, { startLine: finding.line, endLine: finding.end_line })],
    properties: {
      id,
      roles,
      evidence_source,
      cross_confirmed,
      pre_existing,
      outcome,
      unconfirmed,
      suggestion: finding.suggestion,
    },
  };
}

/** An open card blocks, as a MUST item does. */
function cardResult(document: Reviewed, card: Card): Result {
  const options = card.options.map(
    ({ label, consequence }, index) => `${optionLetter(index)}. ${label}: ${consequence}`,
  );
  return {
    ruleId: "decision",
    level: "error",
    message: messageOf([card.question, options.join("\n"), card.trade_off]),
    locations: [locationOf(document, { startLine: card.line })],
    properties: { id: card.id, roles: card.roles, outcome: "decision" },
  };
}

function notificationsOf(document: Reviewed): Sarif.Notification[] {
  const notification = (level: Sarif.Notification.level, text: string): Sarif.Notification => ({
    level,
    message: messageOf([text]),
    locations: [locationOf(document)],
  });
  const { incomplete_because, warnings } = document.review;
  return [
    ...incomplete_because.map((cause) => notification("error", cause)),
    ...warnings.map((warning) => notification("warning", warning)),
  ];
}

function ruleOf(id: string): Sarif.ReportingDescriptor {
  const [kind, name] = id.split(/\/(.*)/s);
  if (kind === "contradiction") return { id, shortDescription: { text: "Code that contradicts its proposal" } };
  if (kind === "decision") return { id, shortDescription: { text: "A choice that the document has to make" } };
  return { id, shortDescription: { text: kind === "static" ? `The ${name} check` : `A finding of the ${name} role` } };
}

/** In a SARIF message, square brackets make a link and braces a placeholder. */
function messageOf(paragraphs: readonly string[]): Sarif.Message {
  const text = safeTerminal(paragraphs.filter(Boolean).join("\n\n"));
  return { text: text.replace(/\[(?=[^[\]]*\]\()|\](?=\()/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

function locationOf(document: Reviewed, region?: Sarif.Region): Sarif.Location {
  return { physicalLocation: { artifactLocation: artifactOf(document), region } };
}

function artifactOf({ review, repoPath }: Reviewed): Sarif.ArtifactLocation {
  const uri = uriOf(repoPath ?? review.path);
  return repoPath === undefined ? { uri } : { uri, uriBaseId: "%SRCROOT%" };
}

function uriOf(path: string): string {
  return path.split(/[\\/]/).map(encodeURIComponent).join("/");
}
