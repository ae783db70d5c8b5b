import { z } from "zod";
import type { Document } from "../../document/document.ts";
import { locateAll, locateQuote } from "../../document/quote.ts";
import { withSuggestions } from "../../document/suggestion.ts";
import type { Finding } from "../../finding/finding.ts";
import type { Said, ThreadAnswer } from "../../finding/thread.ts";
import { prompt } from "../../model/prompts.ts";
import { partAt } from "../../proposal/joined.ts";
import { InputError } from "../../text/errors.ts";
import { paragraphs } from "../../text/markdown.ts";
import { asParagraph } from "../model-text.ts";
import { usableSuggestion } from "../panel/citations.ts";
import { listed } from "../panel/deliberation.ts";
import { Citation } from "../panel/expert-report.ts";
import { isNonGoal } from "../panel/what-blocks.ts";
import type { Context } from "../workflow-context.ts";
import { admitCitation } from "./admit-citation.ts";
import { type Dispute, disputeOver, proposalText } from "./dispute.ts";
import { claimIn, verifyPassage } from "./verify-passage.ts";

const TOOL_TURNS = 5;

export const Reply = z.object({
  reasoning: z.string(),
  kind: z.enum(["refutes", "fact", "risk", "stands", "silence"]),
  citation: Citation.nullable(),
  record: z.string().nullable(),
  answer: z.string(),
});
type Reply = z.infer<typeof Reply>;

export interface ReplyRequest {
  /** The finding's file, and the rest of its proposal. */
  document: Document;
  others: Document[];
  finding: Finding;
  isAboutCode?: boolean | undefined;
  /** As the model is told it, such as "open, and blocks the merge". */
  state: string;
  earlier: Said[];
  replies: Said[];
}

/** What a reply under a finding leads to. The model that reads the reply only proposes. Throws `ModelFailure`. */
export async function answerReply(context: Context, request: ReplyRequest): Promise<ThreadAnswer> {
  const { model, run } = context;
  if (!model) throw new InputError("Answering a reply needs a model, and this Preflight runs static checks only.");
  const { document, others, finding, state, earlier, replies, isAboutCode } = request;
  const dispute = { ...disputeOver({ ...context, model }, finding, [document, ...others]), isAboutCode };
  run.progress("Reading a reply");
  const reply = await model.call({
    name: "review/reply",
    tier: "standard",
    effort: "high",
    system: prompt("review/reply", { trust: prompt("review/trust") }),
    shared: proposalText(dispute),
    prompt: paragraphs(
      isAboutCode && prompt("review/reply-code"),
      listed("finding", [{ ...claimIn(dispute), state }]),
      earlier.length > 0 && listed("the thread so far", earlier.map(spoken)),
      listed("new replies", replies.map(spoken)),
    ),
    output: Reply,
    objection: whatIsMissing,
    tools: dispute.tools,
    maxToolTurns: TOOL_TURNS,
  });

  const text = asParagraph(reply.answer);
  if (reply.kind === "silence") return { kind: "silence" };
  if (reply.kind === "risk" || reply.kind === "stands") return { kind: reply.kind, text };
  if (finding.rule !== null) return stands("A static check raised this, so it closes only when the text changes.");
  if (reply.kind === "fact" && isAboutCode)
    return stands("The proposal does not say that. Write it in, and the code is compared with the new words.");
  if (reply.kind === "fact") return weighFact(dispute, reply.record ?? "", text);
  const speakers = new Set(replies.map(({ by }) => by));
  const argument = [...earlier, ...replies].flatMap((said) => (speakers.has(said.by) ? said.text : [])).join("\n");
  return weighRefutation(dispute, reply.citation ?? { source: "", quote: "" }, argument);
}

async function weighRefutation(dispute: Dispute, citation: Citation, argument: string): Promise<ThreadAnswer> {
  const held = await admitCitation(dispute, citation, argument);
  if ("refusal" in held) return stands(held.refusal);
  const { isRefuted, reason } = await verifyPassage(dispute, held);
  if (!isRefuted) return stands(reason);
  const { place, source, quote } = held;
  const part = place && partAt(dispute, place.line);
  const where = part ? { path: part.file.path, line: place.line - part.linesBefore } : { path: source, line: null };
  return { kind: "refuted", text: reason, citation: { ...where, quote } };
}

/** Committing the words closes the finding, so the verifier first reads the document as it would then be. */
async function weighFact(dispute: Dispute, proposed: string, text: string): Promise<ThreadAnswer> {
  const { parts, finding } = dispute;
  const [{ file: document }, ...others] = parts;
  const place = locateQuote(document, finding.quote, finding.line);
  const record = place ? usableSuggestion(dispute, place, proposed) : null;
  if (record === null) return stands("The document does not say that. Write it in, and the next review rules on it.");
  const amended = withSuggestions(document, [{ ...finding, suggestion: record }]);
  // Calling the failure out of scope states no fact: it accepts the risk, which takes an approver.
  if (locateAll(amended, record).some((at) => isNonGoal(amended, at)))
    return { kind: "risk", text: "That accepts the risk rather than removing it." };
  const passage = { source: "document, in place of the finding's quote", quote: record };
  const then = disputeOver(dispute, finding, [amended, ...others.map(({ file }) => file)]);
  const { isRefuted, reason } = await verifyPassage(then, passage);
  return isRefuted ? { kind: "fact", text, record } : stands(`Writing that down would not settle it. ${reason}`);
}

function stands(text: string): ThreadAnswer {
  return { kind: "stands", text };
}

function spoken({ by, text }: Said): object {
  return { by: by ?? "you", text };
}

function whatIsMissing({ kind, citation, record, answer }: Reply): string | undefined {
  if (kind === "refutes") return citation ? undefined : "`refutes` needs a `citation`.";
  if (kind === "fact" && !record?.trim()) return "`fact` needs a `record`.";
  return kind !== "silence" && answer.trim() === "" ? "The answer is empty." : undefined;
}
