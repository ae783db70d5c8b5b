import { containsQuote } from "../../src/document/quote.ts";
import type { MessagesRequest, Reply, Search } from "./messages/script.ts";

// A stand-in for the model in a review: it judges nothing, and says what the test scripted.

export interface ScriptedFinding {
  title: string;
  quote: string;
  /** By default the first role of the panel. Several roles each raise it, and the synthesis groups them. */
  role?: string | string[];
  /** By default "must". */
  severity?: "must" | "slip" | "should" | "nice";
  /** Advice that goes before the verifier. */
  grave?: boolean;
  /** Search words for the outside fact that it rests on. */
  lookup?: string;
  evidence?: string;
  replacement?: string;
  evidence_source?: string;
  citation?: { source: string; quote: string };
  suggestion?: string;
  line?: number;
  /** Raised even though its quote is not in the document, or not in the changed text. */
  always?: boolean;
  /** A knowledge candidate that refers to this finding. */
  lesson?: string;
  /** A peer challenges it with this reason, citing the finding's own quote. */
  challenged?: string;
  /** The title of a finding that asks for the opposite. */
  conflictsWith?: string;
  /** The synthesis marks it as noise, with this reason. */
  noise?: string;
  /** Findings with the same value are grouped as duplicates. */
  group?: string;
  /** The verifier refutes it with this reason, citing the finding's own quote. */
  refuted?: string;
  /** What the verifier says in place of upholding it as proposed. */
  check?: Check;
}

interface Check {
  outcome?: "blocker" | "decision" | "slip" | "advice" | "refuted";
  reason?: string;
  citation?: { source: string; quote: string };
  wording?: { title: string; evidence: string; replacement: string };
  suggestion?: string;
  decision?: ScriptedCard;
}

export interface ScriptedCard {
  question: string;
  options: (string | { label: string; consequence: string; record?: string })[];
  quote: string;
  /** By default the first role of the panel. */
  role?: string;
  always?: boolean;
  check?: Check;
  trade_off?: string;
  /** An index into `options`. It cites the card's own quote, unless `citation` says otherwise. */
  recommended?: number;
  citation?: string;
}

export interface PanelScript {
  roles?: (string | { role: string; tier?: "standard" | "deep"; prompt?: string })[];
  nearMisses?: string[];
  /** The brief's one sentence, and its reason for each role or near miss. */
  subject?: string;
  reasons?: Record<string, string>;
  questions?: (string | { question: string; options?: string[]; recommended?: number | null })[];
  findings?: ScriptedFinding[];
  cards?: ScriptedCard[];
  /** Topics that an expert defers. `coveredBy` is the title of the finding that the synthesis matches to it. */
  deferrals?: { role: string; topic: string; owner: string; coveredBy?: string }[];
  /** The roles whose verdict is REJECT. */
  rejecting?: string[];
  /** By id or title. Without one, an earlier finding or card is ruled fixed exactly when its quote is gone. */
  rulings?: Record<string, Outcome | { outcome: Outcome; reason?: string; quote?: string }>;
  /** The roles that a re-review calls back; they then raise the new findings themselves. */
  callBack?: string[];
  passages?: Search["passages"];
  answer?: string;
  /** What the model makes of a reply in a thread, by words in that reply. Any other gets silence. */
  replies?: Record<string, ScriptedReply>;
  /** Why the verifier holds that a passage does not settle a finding. Without it, every passage does. */
  passageFallsShort?: string;
}

export interface ScriptedReply {
  kind: "refutes" | "fact" | "risk" | "stands" | "silence";
  answer?: string;
  citation?: { source: string; quote: string };
  record?: string;
}

type Outcome = "open" | "fixed" | "withdrawn";
export type Stage = keyof typeof STAGES;

export const DEFAULT_ROLES = ["security", "api-design", "ops-reliability"];
const CONSTRAINT = "Existing clients must keep working.";

const STAGES = {
  brief,
  research,
  expert,
  challenge,
  synthesis,
  verify,
  rereview,
  answer,
  reply,
  "reply-verify": weighPassage,
};

/** Undefined for a request of another workflow. */
export function stageOf(request: Pick<MessagesRequest, "name">): Stage | undefined {
  const [workflow, stage = ""] = request.name.split("/");
  return workflow === "review" && stage in STAGES ? (stage as Stage) : undefined;
}

/** The role of an expert's or a challenger's request. */
export function roleOf(request: Pick<MessagesRequest, "name">): string {
  return request.name.split("/")[2] ?? "";
}

/** `script` is read at each request, so a test may change it between rounds. */
export function scriptedPanel(script: PanelScript = {}): (request: MessagesRequest) => Reply {
  return (request) => {
    const stage = stageOf(request);
    if (!stage) throw new Error(`The scripted panel has no reply for "${request.name}".`);
    return STAGES[stage](script, request);
  };
}

function brief(script: PanelScript): Reply {
  const questions = (script.questions ?? []).map((entry) => (typeof entry === "string" ? { question: entry } : entry));
  const json = {
    subject: script.subject ?? "A proposed change to the service.",
    facts: [],
    constraints: [CONSTRAINT],
    questions: questions.map(({ question, options = ["Yes", "No"], recommended = 0 }) => ({
      question,
      why: "The design depends on it.",
      options: options.map((label) => ({ label, gain: "The panel can rely on it.", cost: "It is not checked again." })),
      recommended,
    })),
    panel: seatsOf(script).map(({ role, tier = "standard", prompt = null }) => ({
      role,
      reason: script.reasons?.[role] ?? `The design touches ${role}.`,
      tier,
      prompt,
    })),
    near_misses: (script.nearMisses ?? []).map((role) => ({
      role,
      reason: script.reasons?.[role] ?? `Little here concerns ${role}.`,
    })),
  };
  return { json };
}

function research(script: PanelScript): Reply {
  return { search: { notes: "Scripted passages.", passages: script.passages ?? [] } };
}

function expert(script: PanelScript, request: MessagesRequest): Reply {
  const role = roleOf(request);
  const { text } = documentIn(request);
  const isRaised = (item: ScriptedFinding | ScriptedCard) =>
    rolesOf(script, item).includes(role) && (item.always || containsQuote(text, item.quote));
  const raised = (script.findings ?? []).filter(isRaised);
  const graded = (wanted: string) => raised.filter(({ severity = "must" }) => severity === wanted);
  const json = {
    role,
    verdict: script.rejecting?.includes(role) ? "REJECT" : graded("must").length > 0 ? "REVISE" : "APPROVE",
    must_fix: graded("must").map(stated),
    decisions: (script.cards ?? []).filter(isRaised).map(decisionOf),
    slips: graded("slip").map(slipOf),
    should_fix: graded("should").map((finding) => ({ ...stated(finding), grave: finding.grave ?? false })),
    nice_fix: graded("nice").map(stated),
    out_of_scope: (script.deferrals ?? [])
      .filter((deferral) => deferral.role === role)
      .map(({ topic, owner }) => ({ topic, owner_role: owner })),
    kb_candidates: raised.flatMap(({ lesson, title }) =>
      lesson ? [{ op: "add", section: "Patterns", content: lesson, finding_ref: title }] : [],
    ),
  };
  return { json };
}

function challenge(script: PanelScript, request: MessagesRequest): Reply {
  const challenges = listedFindings(script, request).flatMap(({ id, quote, scripted }) =>
    scripted?.challenged ? [{ id, reason: scripted.challenged, citation: { source: "document", quote } }] : [],
  );
  return deliberation({ challenges });
}

function synthesis(script: PanelScript, request: MessagesRequest): Reply {
  const findings = listedFindings(script, request);
  const idOf = (wanted: unknown) => findings.find(({ title }) => title === wanted)?.id;
  const keys = findings.map(({ scripted, title, line }) => scripted?.group ?? `${line} ${title}`);
  return synthesised({
    groups: [...new Set(keys)]
      .map((key) => findings.filter((_, index) => keys[index] === key).map(({ id }) => id))
      .filter((ids) => ids.length > 1),
    conflicts: findings.flatMap(({ id, scripted }) =>
      scripted?.conflictsWith ? [[id, idOf(scripted.conflictsWith)]] : [],
    ),
    noise: findings.flatMap(({ id, scripted }) =>
      scripted?.noise ? [{ id, kind: "generic", reason: scripted.noise }] : [],
    ),
    covered: listIn(request, "deferred topics").flatMap(({ id, topic }) => {
      const by = idOf(script.deferrals?.find((deferral) => deferral.topic === topic)?.coveredBy);
      return by ? [{ topic: id, by }] : [];
    }),
  });
}

/** Upholds each finding as it was proposed, unless the script says otherwise. */
function verify(script: PanelScript, request: MessagesRequest): Reply {
  const checks = listedFindings(script, request).map(({ id, title, quote, scripted }) => {
    const card = script.cards?.find(({ question }) => title.length > 0 && question.startsWith(title.slice(0, 100)));
    const proposed = { must: "blocker", slip: "slip", should: "advice", nice: "advice" }[scripted?.severity ?? "must"];
    const refuted = scripted?.refuted && {
      outcome: "refuted",
      reason: scripted.refuted,
      citation: { source: "document", quote },
    };
    const { decision, ...said } = (scripted ?? card)?.check ?? {};
    return checked({
      id,
      outcome: card && !scripted ? "decision" : proposed,
      ...refuted,
      ...said,
      decision: decision ? decisionOf(decision) : null,
    });
  });
  return deliberation({ checks });
}

function rereview(script: PanelScript, request: MessagesRequest): Reply {
  const { text, changed } = documentIn(request);
  const history = listIn(request, "history");
  const asked = /^Rule on: (.*)\.$/m.exec(request.prompt)?.[1]?.split(", ") ?? [];
  const rulings = history
    .filter(({ id }) => asked.includes(id))
    .map(({ id, title, quote }) => {
      const given = script.rulings?.[id] ?? script.rulings?.[title] ?? (containsQuote(text, quote) ? "open" : "fixed");
      const ruling = typeof given === "string" ? { outcome: given } : given;
      const reason = ruling.outcome === "open" ? "The text still allows it." : "The new text rules it out.";
      return { id, reason, quote: null, ...ruling };
    });

  const callBack = script.callBack ?? [];
  const isOwn = (item: ScriptedFinding | ScriptedCard) =>
    (item.always || containsQuote(changed, item.quote)) &&
    !rolesOf(script, item).some((role) => callBack.includes(role));
  const own = (script.findings ?? []).filter(isOwn);
  const json = {
    rulings,
    findings: own
      .filter(({ severity }) => severity !== "slip")
      .map((finding) => ({
        ...stated(finding),
        severity: finding.severity ?? "must",
        role: rolesOf(script, finding)[0],
      })),
    slips: own.filter(({ severity }) => severity === "slip").map(slipOf),
    decisions: (script.cards ?? []).filter(isOwn).map(decisionOf),
    call_back: callBack.map((role) => ({ role, reason: "The change concerns it." })),
  };
  return { json };
}

function answer(script: PanelScript): Reply {
  return { json: { answer: script.answer ?? "The document does not say." } };
}

function reply(script: PanelScript, request: MessagesRequest): Reply {
  const said = artifactIn(request, "new replies");
  const [, scripted] = Object.entries(script.replies ?? {}).find(([words]) => said.includes(words)) ?? [];
  const nothing = { reasoning: "Scripted.", kind: "silence", citation: null, record: null, answer: "Noted." };
  return { json: { ...nothing, ...scripted } };
}

function weighPassage({ passageFallsShort }: PanelScript, request: MessagesRequest): Reply {
  const check = passageFallsShort
    ? { outcome: "blocker", reason: passageFallsShort }
    : { outcome: "refuted", reason: "That passage rules the failure out." };
  return deliberation({ checks: listIn(request, "findings").map(({ id }) => checked({ id, ...check })) });
}

/** A reply of the challenge round or the verifier. */
export function deliberation(fields: object): Reply {
  return { json: { challenges: [], checks: [], ...fields } };
}

/** One of the verifier's checks. */
export function checked(fields: object) {
  const nothing = { citation: null, wording: null, suggestion: null, decision: null };
  return { reason: "Nothing else in the document handles it.", ...nothing, ...fields };
}

export function synthesised(fields: object): Reply {
  return { json: { groups: [], conflicts: [], noise: [], repeats: [], covered: [], ...fields } };
}

function slipOf({ title, quote, line = 1, suggestion = "" }: ScriptedFinding) {
  return { title, quote, line, suggestion };
}

function decisionOf({ question, quote, options, trade_off, recommended, citation }: ScriptedCard) {
  return {
    question,
    trade_off: trade_off ?? "Each option gives up what the other gains.",
    quote,
    line: 1,
    options: options.map((option) => ({
      consequence: "The design follows this choice.",
      record: "",
      ...(typeof option === "string" ? { label: option } : option),
    })),
    recommendation:
      recommended === undefined
        ? null
        : { option: recommended, reason: "It fits the constraints.", citation: citation ?? quote },
  };
}

function listedFindings(script: PanelScript, request: MessagesRequest) {
  return listIn(request, "findings").map((entry) => ({
    ...entry,
    scripted: script.findings?.find(({ title }) => title === entry.title),
  }));
}

function stated(finding: ScriptedFinding) {
  return {
    title: finding.title,
    evidence: finding.evidence ?? finding.title,
    replacement: finding.replacement ?? "State the intended behaviour.",
    evidence_source: finding.evidence_source ?? "artifact_self",
    quote: finding.quote,
    line: finding.line ?? 1,
    lookup: finding.lookup ?? "",
    citation: finding.citation ?? null,
    suggestion: finding.suggestion ?? null,
  };
}

function seatsOf(script: PanelScript) {
  return (script.roles ?? DEFAULT_ROLES).map((seat) => (typeof seat === "string" ? { role: seat } : seat));
}

function rolesOf(script: PanelScript, finding: Pick<ScriptedFinding, "role">): string[] {
  return [finding.role ?? seatsOf(script)[0]?.role ?? []].flat();
}

/** The entries of one of the request's lists: "findings", "history", "deferred topics" or "static blockers". */
export function listIn(
  request: MessagesRequest,
  label: string,
): { id: string; title: string; quote: string; line?: number; topic?: string }[] {
  const lines = artifactIn(request, label).split("\n").filter(Boolean);
  return lines.map((line) => JSON.parse(line));
}

function artifactIn(request: MessagesRequest, label: string): string {
  return new RegExp(`<<ARTIFACT-START>> ${label}\\n([^]*?)\\n<<ARTIFACT-END>>`).exec(request.text)?.[1] ?? "";
}

function documentIn(request: MessagesRequest): { text: string; changed: string } {
  const files = request.text.matchAll(/<<ARTIFACT-START>> document .*\n([\s\S]*?)\n<<ARTIFACT-END>>/g);
  const lines = [...files].flatMap(([, text = ""]) => text.split("\n"));
  const bare = (some: string[]) => some.map((line) => line.replace(/^\d+\+?\| /, "")).join("\n");
  return { text: bare(lines), changed: bare(lines.filter((line) => /^\d+\+\||⟦text was deleted here⟧$/.test(line))) };
}
