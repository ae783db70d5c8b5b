import { z } from "zod";
import { citedFile, Severity } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip } from "../../text/safe-text.ts";
import { attempt } from "../attempt.ts";
import { markedDocument } from "../context/material.ts";
import { type Draft, merged } from "../draft.ts";
import { asLine, because } from "../model-text.ts";
import { decisionCandidate, slipCandidate } from "../panel/candidates.ts";
import { checkEvidence } from "../panel/evidence.ts";
import { RaisedDecision, RaisedFinding, RaisedSlip } from "../panel/expert-report.ts";
import { allowedRoles, catalogExpert, type Expert, READER, returningExperts } from "../prepare/roster.ts";
import { groundRules, type ReviewContext } from "../request.ts";
import { hasThreads, withoutThreads } from "./history.ts";
import { checkedRulings, missingRulings, type Pending, pendingRulings, RulingReply } from "./rulings.ts";

const MAX_CALLED_BACK = 3;
const LONGEST_CITED_FILE = 60_000;
/** Signs a finding that the model gave to no role of the panel. */
const OWN_ROLE = "re-review";

export const Reply = z.object({
  rulings: z.array(RulingReply),
  findings: z.array(RaisedFinding.extend({ severity: Severity, role: z.string() })),
  slips: z.array(RaisedSlip),
  decisions: z.array(RaisedDecision),
  call_back: z.array(z.object({ role: z.string(), reason: z.string() })),
});
export type Reply = z.infer<typeof Reply>;

/** The one call that an edit costs: it rules on what is open and reads the change. Throws `ModelFailure`. */
export async function readEdit(context: ReviewContext): Promise<Draft & { calledBack: Expert[] }> {
  context.run.progress("Reading the change");
  const pending = pendingRulings(context);
  const isQuick = context.depth === "quick";
  const panel = [READER, ...(isQuick ? [] : returningExperts(context))];
  const others = (isQuick ? [] : allowedRoles(context))
    .filter(({ name }) => !panel.some(({ role }) => role === name))
    .map(({ name }) => name);
  const task = prompt("review/rereview-edit", {
    panel: panel.map(({ role }) => role).join(", "),
    others: others.join(", ") || "none",
  });
  const reply = await askRereview(context, pending, task);

  const candidates = [
    ...reply.findings.map(({ severity, role, ...raised }) => {
      const seated = panel.some((expert) => expert.role === role);
      return { raised, severity, role: seated ? role : OWN_ROLE };
    }),
    ...[...reply.decisions.map(decisionCandidate), ...reply.slips.map(slipCandidate)].map((candidate) => ({
      ...candidate,
      role: OWN_ROLE,
    })),
  ].map((candidate, index) => ({ ...candidate, id: `edit#${index + 1}` }));
  const found = await checkEvidence(context, candidates);
  return { ...merged(found, ruled(context, pending, reply)), calledBack: calledBack(reply, panel, others) };
}

/** Beside a whole panel, which reads the change itself, or when the document is the same, only the rulings are wanted. */
export async function ruleOnHistory(context: ReviewContext): Promise<Partial<Draft>> {
  const pending = pendingRulings(context);
  if (pending.length === 0) return {};
  const reply = await attempt(askRereview(context, pending, prompt("review/rereview-rewrite")));
  if (!(reply instanceof ModelFailure)) return ruled(context, pending, reply);
  return { incomplete: [`${because("The earlier findings were not judged", reply.message)} Retry to judge them.`] };
}

/** What people said in a thread may keep a blocker open. It closes one only if a call that has not read it agrees. */
async function askRereview(context: ReviewContext, pending: Pending[], task: string): Promise<Reply> {
  const reply = await callRereview(context, pending, task);
  const isClosed = (id: string): boolean =>
    reply.rulings.some((ruling) => ruling.id === id && ruling.outcome !== "open");
  const closing = pending.filter(({ id, blocks }) => blocks && isClosed(id));
  if (closing.length === 0 || !hasThreads(context.history)) return reply;
  const blind = { ...context, history: withoutThreads(context.history) };
  const { rulings } = await callRereview(blind, closing, prompt("review/rereview-rewrite"));
  const isConfirming = ({ id }: { id: string }): boolean => closing.some((other) => other.id === id);
  return { ...reply, rulings: [...rulings.filter(isConfirming), ...reply.rulings.filter((one) => !isConfirming(one))] };
}

function callRereview(context: ReviewContext, pending: Pending[], task: string): Promise<Reply> {
  const ids = pending.map(({ id }) => id).join(", ");
  return context.model.call({
    name: "review/rereview",
    tier: "standard",
    effort: "high",
    system: prompt("review/rereview", groundRules(context)),
    prompt: paragraphs(
      markedDocument(context, context.sinceEarlier),
      changedCitationsText(context),
      ids && prompt("review/rereview-rulings", { ids }),
      task,
    ),
    output: Reply,
    objection: (reply) => missingRulings(pending, reply.rulings),
  });
}

function changedCitationsText({ changedCitations = [], history }: ReviewContext): string {
  const files = changedCitations.map(({ path, text }) => {
    const citing = history.findings.filter(({ finding }) => citedFile(finding) === path);
    const before = citing.map(({ finding }) => `${finding.id} cited: ${finding.citation?.quote}`).join("\n");
    const now = text === undefined ? "(The file no longer exists.)" : clip(text, LONGEST_CITED_FILE);
    return paragraphs(artifact(`what was cited of ${path}`, before), artifact(`${path} now`, now));
  });
  return files.length > 0 ? prompt("review/rereview-cited", { files: paragraphs(...files) }) : "";
}

function ruled(context: ReviewContext, pending: Pending[], reply: Reply): Partial<Draft> {
  const rulings = checkedRulings(context, pending, reply.rulings);
  const missed = pending.map(({ id }) => id).filter((id) => !rulings.some((ruling) => ruling.id === id));
  return {
    rulings,
    warnings: missed.length > 0 ? [`Not ruled on in this round, so unchanged: ${missed.join(", ")}.`] : [],
  };
}

function calledBack(reply: Reply, panel: Expert[], others: string[]): Expert[] {
  const experts = reply.call_back.flatMap(({ role, reason }) => {
    const newcomer = others.includes(role) ? catalogExpert(role, asLine(reason)) : undefined;
    return panel.find((expert) => expert.role === role) ?? newcomer ?? [];
  });
  return [...new Map(experts.map((expert) => [expert.role, expert])).values()].slice(0, MAX_CALLED_BACK);
}
