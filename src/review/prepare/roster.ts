import { z } from "zod";
import type { Panelist } from "../../finding/review.ts";
import { clip } from "../../text/safe-text.ts";
import { asLine } from "../model-text.ts";
import type { CatalogRole, ReviewContext } from "../request.ts";

export const FEWEST_ROLES = 3;
const MAX_ROLES = 5;
const MAX_DEEP = 2;
const MAX_AD_HOC = 2;
const MAX_NEAR_MISSES = 4;
const LONGEST_AD_HOC_PROMPT = 3000;
const ROLE_NAME = /^[a-z][a-z0-9-]{1,39}$/;

export const RosterReply = z.object({
  panel: z.array(
    z.object({
      role: z.string(),
      reason: z.string(),
      tier: z.enum(["standard", "deep"]),
      prompt: z.string().nullable(),
    }),
  ),
  near_misses: z.array(z.object({ role: z.string(), reason: z.string() })),
});
type RosterReply = z.infer<typeof RosterReply>;

/** A role with a seat. `prompt` is null for a role of the catalog. */
export type Expert = Pick<Panelist, "role" | "reason" | "tier" | "prompt">;

/** It sits on every panel. A team's own role of this name replaces its prompt. */
export const READER: Expert = {
  role: "reader",
  reason: "Checks the document against itself.",
  tier: "standard",
  prompt: null,
};

export interface Roster {
  experts: Expert[];
  nearMisses: Expert[];
}

type Choices = Pick<ReviewContext, "catalog" | "rules">;

export function allowedRoles({ catalog, rules }: Choices): CatalogRole[] {
  return catalog.filter(({ name }) => name !== READER.role && !rules.never.includes(name));
}

export function catalogExpert(role: string, reason: string): Expert {
  return { role, reason, tier: "standard", prompt: null };
}

/** The earlier panel, less the roles that the team has since removed or barred. */
export function returningExperts(context: Choices & Pick<ReviewContext, "history">): Expert[] {
  return context.history.panel
    .filter(({ role }) => role !== READER.role)
    .filter(({ role, prompt }) => !context.rules.never.includes(role) && (prompt !== null || inCatalog(context, role)))
    .map(({ role, reason, tier, prompt }) => ({ role, reason, tier, prompt }));
}

/** The panel when people have already chosen it: on the command line, or at an earlier round's gate. */
export function fixedRoster(context: ReviewContext): Roster | undefined {
  const requested = context.requestedRoles.map((role) => catalogExpert(role, "Asked for by name."));
  const experts = requested.length > 0 ? requested : returningExperts(context);
  return experts.length > 0 ? { experts: withAlways(context, experts), nearMisses: [] } : undefined;
}

/** What is wrong with the model's panel, in words for its retry. */
export function rosterFault(choices: Choices, { panel }: RosterReply): string | undefined {
  const fewest = Math.min(FEWEST_ROLES, allowedRoles(choices).length);
  const most = Math.max(MAX_ROLES, choices.rules.always.length);
  const seats = withAlways(choices, panel).length;
  if (seats < fewest || panel.length > most) return `The panel needs ${fewest} to ${most} roles, not ${panel.length}.`;
  if (new Set(panel.map(({ role }) => role)).size < panel.length) return "A role is on the panel twice.";

  const barred = panel.find(({ role }) => choices.rules.never.includes(role));
  if (barred) return `The team has barred the role "${barred.role}".`;

  const adHoc = panel.filter(({ role }) => !inCatalog(choices, role));
  const unknown = adHoc.find(({ role, prompt }) => !ROLE_NAME.test(role) || role === READER.role || !prompt?.trim());
  if (unknown) {
    return `"${asLine(unknown.role)}" is not in the catalog. An ad-hoc role needs a short kebab-case name and a prompt.`;
  }
  return adHoc.length > MAX_AD_HOC ? `At most ${MAX_AD_HOC} roles may be ad hoc.` : undefined;
}

/** For a reply without a `rosterFault`. */
export function proposedRoster(choices: Choices, reply: RosterReply): Roster {
  const deep = reply.panel.filter(({ tier }) => tier === "deep").slice(0, MAX_DEEP);
  const picked = reply.panel.map(
    (seat): Expert => ({
      role: seat.role,
      reason: asLine(seat.reason),
      tier: deep.includes(seat) ? "deep" : "standard",
      prompt: inCatalog(choices, seat.role) ? null : clip(seat.prompt ?? "", LONGEST_AD_HOC_PROMPT),
    }),
  );
  const experts = withAlways(choices, picked);
  const nearMisses = allowedRoles(choices)
    .filter(({ name }) => !experts.some(({ role }) => role === name))
    .flatMap(({ name }) => reply.near_misses.find(({ role }) => role === name) ?? [])
    .map(({ role, reason }) => catalogExpert(role, asLine(reason)));
  return { experts, nearMisses: nearMisses.slice(0, MAX_NEAR_MISSES) };
}

export function rosterByTags(context: Choices & Pick<ReviewContext, "document">): Roster {
  const words = (text: string): string => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ")} `;
  const text = words(context.document.text);
  const ranked = allowedRoles(context)
    .filter(({ name }) => !context.rules.always.includes(name))
    .map(({ name, tags }) => ({ name, found: tags.filter((tag) => text.includes(words(tag))) }))
    .toSorted((a, b) => b.found.length - a.found.length)
    .map(({ name, found }) =>
      catalogExpert(name, found.length > 0 ? `The document mentions ${found.join(", ")}.` : "No tag matched."),
    );
  const seats = Math.max(0, FEWEST_ROLES - context.rules.always.length);
  return { experts: withAlways(context, ranked.slice(0, seats)), nearMisses: ranked.slice(seats, seats + 2) };
}

export function withAlways({ rules }: Choices, experts: Expert[]): Expert[] {
  const missing = [...new Set(rules.always)].filter((name) => !experts.some(({ role }) => role === name));
  return [...experts, ...missing.map((role) => catalogExpert(role, "Required by roles.always."))];
}

function inCatalog({ catalog }: Choices, role: string): boolean {
  return catalog.some(({ name }) => name === role);
}
