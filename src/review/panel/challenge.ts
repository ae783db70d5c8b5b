import { isEvidenced, rankOf } from "../../finding/finding.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { type Draft, dropFindings, type Graded, merged, regraded } from "../draft.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import type { Expert } from "../prepare/roster.ts";
import type { ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { claimOf, type Deliberation, deliberate, listed } from "./deliberation.ts";
import { checkCitation } from "./evidence.ts";

export const FEWEST_CHALLENGERS = 4;
const FEWEST_FINDINGS = 3;
const MAX_PER_EXPERT = 8;

type Response = Omit<Deliberation["responses"][number], "citation"> & { role: string };

/** Each expert answers the gravest findings of its peers. */
export async function challengeRound(
  context: ReviewContext,
  briefing: Briefing,
  experts: Expert[],
  draft: Draft,
): Promise<Draft> {
  const present = experts.filter(({ role }) => draft.panel.some((seat) => seat.role === role && seat.skipped === null));
  const serious = draft.findings
    .filter(({ severity }) => severity !== "nice")
    .toSorted((a, b) => Number(a.pre_existing) - Number(b.pre_existing) || rankOf(a.severity) - rankOf(b.severity));
  if (present.length < FEWEST_CHALLENGERS || serious.length < FEWEST_FINDINGS) return draft;

  context.run.progress("Experts challenging each other's findings");
  const answers = await Promise.all(present.map((expert) => respond(context, briefing, expert, serious)));
  const responses = answers.flatMap((answer) => answer.responses);
  return merged(applyResponses(draft, responses), ...answers);
}

async function respond(
  context: ReviewContext,
  briefing: Briefing,
  { role, reason }: Expert,
  serious: Graded[],
): Promise<{ responses: Response[]; warnings?: string[] }> {
  const peers = serious.filter(({ roles }) => !roles.includes(role)).slice(0, MAX_PER_EXPERT);
  if (peers.length === 0) return { responses: [] };

  const task = prompt("review/challenge", {
    role,
    seat: listed("your seat", [{ role, reason }]),
    findings: listed(
      "findings",
      peers.map((finding) => ({ ...claimOf(finding), severity: finding.severity })),
    ),
  });
  const reply = await deliberate(context, briefing, `review/challenge/${role}`, task);
  if (reply instanceof ModelFailure) {
    return { responses: [], warnings: [because(`The ${role} expert missed the challenge round`, reply.message)] };
  }

  const responses = peers
    .flatMap(({ id }) => reply.responses.find((response) => response.id === id) ?? [])
    .map(async ({ citation, ...response }): Promise<Response> => {
      if (response.stance !== "challenge") return { ...response, role };
      const held = citation && (await checkCitation(context, briefing.passages, citation));
      if (!held) return { ...response, role, stance: "pass" };
      return { ...response, role, reason: `${asParagraph(response.reason)} (${held.source}: "${asLine(held.quote)}")` };
    });
  return { responses: await Promise.all(responses) };
}

function applyResponses(draft: Draft, responses: Response[]): Draft {
  const taking = (stance: Response["stance"], { id }: Graded): Response[] =>
    responses.filter((response) => response.id === id && response.stance === stance);

  const standing = dropFindings(draft, (finding) => {
    const challenges = taking("challenge", finding);
    if (challenges.length < 2 || taking("concede", finding).length > 0) return undefined;
    return because(`Challenged by ${rolesOf(challenges)}`, challenges[0]?.reason ?? "");
  });
  const disputed = standing.findings.flatMap((finding) =>
    taking("challenge", finding).map(({ role, reason }) => ({
      id: finding.id,
      title: finding.title,
      claim: finding.evidence,
      challenger: role,
      challenge: reason,
    })),
  );
  const findings = standing.findings.map((finding) =>
    lifted(refined(finding, taking("refine", finding)), taking("concede", finding)),
  );
  return merged({ ...standing, findings }, { disputed });
}

function lifted(finding: Graded, concessions: Response[]): Graded {
  if (finding.severity !== "should" || !isEvidenced(finding) || concessions.length < 2) return finding;
  return regraded(finding, "must", `Raised to MUST: ${rolesOf(concessions)} would block on it.`);
}

function refined(finding: Graded, refinements: Response[]): Graded {
  const additions = refinements.map(({ role, reason }) => `${role}: ${asParagraph(reason)}`);
  return { ...finding, replacement: [finding.replacement, ...additions].join("\n\n") };
}

function rolesOf(responses: Response[]): string {
  return new Intl.ListFormat("en").format(responses.map(({ role }) => role));
}
