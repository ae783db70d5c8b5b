import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { type Draft, type Graded, merged } from "../draft.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { checkCitation } from "./citations.ts";
import { claimOf, deliberate, listed } from "./deliberation.ts";
import { needsVerifying } from "./what-blocks.ts";

/**
 * Runs only where two experts ask for opposite things. A challenge whose citation holds is shown to the verifier and to
 * the author, and decides nothing itself. Asking a peer about every lone blocker was tried, and changed none.
 */
export async function challengeRound(
  context: ReviewContext,
  briefing: Briefing,
  draft: Draft,
  conflicts: string[][],
): Promise<Draft> {
  const assigned = draft.findings.map((finding) => ({ finding, role: challengerOf(draft, conflicts, finding) }));
  const roles = [...new Set(assigned.flatMap(({ role }) => role ?? []))];
  if (roles.length === 0) return draft;
  context.run.progress("Experts challenging each other's findings");
  const answers = roles.map((role) => {
    const findings = assigned.filter((item) => item.role === role).map(({ finding }) => finding);
    return challenge(context, briefing, role, findings);
  });
  return merged(draft, ...(await Promise.all(answers)));
}

function challengerOf({ findings }: Draft, conflicts: string[][], finding: Graded): string | undefined {
  if (!needsVerifying(finding)) return undefined;
  const opposed = findings.filter((other) =>
    conflicts.some((ids) => ids.includes(finding.id) && ids.includes(other.id)),
  );
  return opposed.flatMap(({ roles }) => roles).find((role) => !finding.roles.includes(role));
}

async function challenge(
  context: ReviewContext,
  briefing: Briefing,
  role: string,
  findings: Graded[],
): Promise<Partial<Draft>> {
  const reply = await deliberate(context, briefing, {
    name: `review/challenge/${role}`,
    prompt: prompt("review/challenge", { role, findings: listed("findings", findings.map(claimOf)) }),
  });
  if (reply instanceof ModelFailure) {
    return { warnings: [because(`The ${role} expert missed the challenge round`, reply.message)] };
  }
  const disputes = findings.map(async ({ id, title, evidence: claim }): Promise<Draft["disputed"]> => {
    const said = reply.challenges.find((entry) => entry.id === id);
    const held = said && (await checkCitation(context, [], said.citation));
    if (!said || !held) return [];
    return [{ id, title, claim, challenger: role, challenge: `${asParagraph(said.reason)} ("${asLine(held.quote)}")` }];
  });
  return { disputed: (await Promise.all(disputes)).flat() };
}
