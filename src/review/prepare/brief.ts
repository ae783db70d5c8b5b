import { z } from "zod";
import { containsQuote, locateQuote } from "../../document/quote.ts";
import type { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { attemptOnce, type Setback } from "../attempt.ts";
import { material } from "../context/material.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import {
  allowedRoles,
  fixedRoster,
  proposedRoster,
  type Roster,
  RosterReply,
  rosterByTags,
  rosterFault,
} from "./roster.ts";

const MAX_ITEMS = 7;

const Brief = z.object({
  subject: z.string(),
  facts: z.array(z.object({ fact: z.string(), source: z.string(), quote: z.string() })),
  constraints: z.array(z.string()),
  questions: z.array(
    z.object({
      question: z.string(),
      why: z.string(),
      options: z.array(z.object({ label: z.string(), gain: z.string(), cost: z.string() })),
      recommended: z.int().nullable(),
    }),
  ),
});
export type Brief = z.infer<typeof Brief>;

export const BriefReply = Brief.extend(RosterReply.shape);
export type BriefReply = z.infer<typeof BriefReply>;

const NO_BRIEF: Brief = {
  subject: "",
  facts: [],
  constraints: [],
  questions: [],
};

export interface Selection {
  brief: Brief;
  roster: Roster;
  /** What did not go as planned, for the gate and the report. */
  notes: string[];
}

/** Throws `ModelFailure` when the model could not be reached: a retry mends that, and a guessed panel would not. */
export async function briefAndSelect(context: ReviewContext): Promise<Selection> {
  if (context.depth === "quick") return { brief: NO_BRIEF, roster: { experts: [], nearMisses: [] }, notes: [] };
  context.run.progress("Writing the brief and choosing the panel");
  const fixed = fixedRoster(context);
  const first = await askForBrief(context, fixed ? prompt("review/brief-fixed") : "");
  if ("setback" in first) {
    const note = because("There is no brief", first.setback);
    return fixed ? { brief: NO_BRIEF, roster: fixed, notes: [note] } : pickedByCode(context, NO_BRIEF, note);
  }
  if (fixed) return { brief: checked(context, first), roster: fixed, notes: [] };

  const fault = rosterFault(context, first);
  if (fault === undefined) return { brief: checked(context, first), roster: proposedRoster(context, first), notes: [] };

  const second = await askForBrief(context, prompt("review/brief-retry", { fault: artifact("fault", fault) }));
  if ("setback" in second || rosterFault(context, second) !== undefined) {
    return pickedByCode(context, checked(context, first), "The model twice proposed a panel that was not valid.");
  }
  return { brief: checked(context, second), roster: proposedRoster(context, second), notes: [] };
}

function askForBrief(context: ReviewContext, remark: string): Promise<BriefReply | Setback> {
  const { run, model, rules, language, document } = context;
  const roles = allowedRoles(context).map(({ name, whenToPick, skipWhen }) => {
    const seated = rules.always.includes(name) ? " (always on the panel)" : "";
    return `- ${name}${seated}. Pick when: ${whenToPick} Skip when: ${skipWhen}`;
  });
  const step = { name: "review/brief-setback", input: [document.path, document.hash, remark], tolerated: isBadReply };
  return attemptOnce(run, step, () =>
    model.call({
      name: "review/brief",
      tier: "standard",
      effort: "medium",
      system: prompt("review/brief", { trust: prompt("review/trust"), language }),
      prompt: paragraphs(material(context), artifact("catalog", roles.join("\n")), remark),
      output: BriefReply,
    }),
  );
}

function isBadReply({ kind }: ModelFailure): boolean {
  return kind === "invalid" || kind === "refused" || kind === "truncated";
}

function pickedByCode(context: ReviewContext, brief: Brief, cause: string): Selection {
  const note = `${cause} Code picked the panel by matching the roles' tags against the document.`;
  return { brief, roster: rosterByTags(context), notes: [note] };
}

function checked(context: ReviewContext, brief: Brief): Brief {
  const few = (items: string[]): string[] => items.slice(0, MAX_ITEMS).map(asParagraph);
  return {
    subject: asParagraph(brief.subject),
    facts: brief.facts
      .slice(0, MAX_ITEMS)
      .map((fact) => ({ ...fact, fact: asParagraph(fact.fact), source: checkedSource(context, fact) })),
    constraints: few(brief.constraints),
    questions: brief.questions,
  };
}

/** The call has no tools, so a fact can only have come from the document or the context pack. */
function checkedSource({ document, pack }: ReviewContext, { source, quote }: Brief["facts"][number]): string {
  const place = locateQuote(document, quote);
  if (place) return `the document, line ${place.line}`;
  const packed = source !== "" && pack.text.includes(source) && containsQuote(pack.text, quote);
  return packed ? asLine(source) : "unverified: its source was not found";
}
