import { isNamedApprover, isTrustedBot } from "../config/people.ts";
import { paragraphs } from "../text/markdown.ts";
import { codeSpan } from "../text/safe-text.ts";
import type { KnownPull, UnreadableTeam } from "./facts.ts";

const WAYS_TO_MEND = {
  forbidden:
    "An owner of the organisation has to grant the App the **Members: read** permission; `preflight doctor` says where. " +
    "Or list the people by login.",
  "no-such-team": "GitHub shows no such team. In the config, write its name as the team's URL has it.",
  foreign: "Only the teams of this repository's owner count. Name one of those in the config, or list people by login.",
} satisfies Record<UnreadableTeam["why"], string>;

export function isApprover({ state, facts }: KnownPull, login: string): boolean {
  const { config } = state.found;
  if (isTrustedBot(config, login)) return false;
  if (config.approvers.length === 0) return facts.writers.has(login);
  return isNamedApprover(config, login) || facts.teams.members.has(login);
}

/** Why someone may not do `what`. They may well be in a team that could not be read. Safe Markdown. */
export function approversOnly({ state, facts }: KnownPull, what: string): string {
  if (state.found.config.approvers.length === 0) return `Only someone with write access can ${what}.`;
  return paragraphs(
    `Only someone under \`approvers\` in the config can ${what}.`,
    ...facts.teams.unreadable.map(
      ({ team, why }) =>
        `The team ${codeSpan(team)} could not be read, so nobody counts as in it. ${WAYS_TO_MEND[why]}`,
    ),
  );
}
