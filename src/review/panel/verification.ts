import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { paragraphs } from "../../text/markdown.ts";
import { labelled } from "../context/material.ts";
import { type Draft, type Graded, merged } from "../draft.ts";
import { because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { checkedCard } from "./cards.ts";
import { checkCitation, type Passage, usableSuggestion } from "./citations.ts";
import { claimOf, deliberate, listed, missingChecks } from "./deliberation.ts";
import { needsVerifying, sortByCheck } from "./what-blocks.ts";

/** A fresh context, which is not told who raised a finding or who agreed, sorts each one or refutes it. */
export async function verify(
  context: ReviewContext,
  briefing: Briefing,
  draft: Draft,
  passages: Passage[],
): Promise<Draft> {
  const asked = draft.findings.filter(needsVerifying);
  if (asked.length === 0) return draft;
  context.run.progress("Verifying the findings");
  const reply = await deliberate(context, briefing, {
    name: "review/verify",
    prompt: taskOf(draft, asked, passages),
    objection: (proposed) => missingChecks(asked, proposed),
  });
  if (reply instanceof ModelFailure) {
    // A card needs the verifier's word, so without it the review may not pass.
    const cause = `${because("The findings were not verified", reply.message)} Retry to run only what is missing.`;
    const findings = draft.findings.map((finding) => ({ ...finding, card: null }));
    return merged({ ...draft, findings }, { incomplete: [cause] });
  }

  const sorted = draft.findings.map(async (finding): Promise<Partial<Draft>> => {
    const check = asked.includes(finding) ? reply.checks.find(({ id }) => id === finding.id) : undefined;
    if (!check) return { findings: [finding] };
    const held = check.citation ? await checkCitation(context, passages, check.citation) : undefined;
    const card = (check.decision && checkedCard(context, check.decision)) ?? finding.card;
    const suggestion = finding.suggestion ?? usableSuggestion(context, finding.place, check.suggestion);
    return sortByCheck(context, { ...finding, card, suggestion }, check, held);
  });
  return merged({ ...draft, findings: [] }, ...(await Promise.all(sorted)));
}

function taskOf({ disputed }: Draft, asked: Graded[], passages: Passage[]): string {
  const claims = asked.map((finding) => ({
    ...claimOf(finding),
    objection: disputed.find(({ id }) => id === finding.id)?.challenge,
  }));
  const retrieved = passages.map(({ url, title, quote }) => `${url} (${title})\n${quote}`).join("\n\n");
  return prompt("review/verify", {
    decisions: prompt("review/decision"),
    findings: paragraphs(labelled("retrieved passages", retrieved), listed("findings", claims)),
  });
}
