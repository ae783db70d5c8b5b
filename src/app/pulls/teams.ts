import type { Config } from "../../config/config.ts";
import { approverTeams, isNamedApprover } from "../../config/people.ts";
import type { RepositoryClient } from "../../github/client.ts";
import { membershipOf } from "../../github/teams.ts";
import type { Teams, UnreadableTeam } from "../../pull/facts.ts";

/** Asked anew for each pass, so that leaving a team takes effect at once. */
export async function readTeams(
  { github, repository }: RepositoryClient,
  config: Config,
  logins: Iterable<string>,
): Promise<Teams> {
  const candidates = [...logins].filter((login) => !isNamedApprover(config, login));
  const members = new Set<string>();
  const unreadable: UnreadableTeam[] = [];
  for (const team of approverTeams(config)) {
    const [org = "", team_slug = ""] = team.toLowerCase().split("/");
    for (const login of candidates.filter((candidate) => !members.has(candidate))) {
      const isOwn = org === repository.owner.toLowerCase();
      const answer = isOwn ? await membershipOf(github, { org, team_slug }, login) : "foreign";
      if (answer === "member") members.add(login);
      else if (answer !== "outside") {
        unreadable.push({ team, why: answer });
        break;
      }
    }
  }
  return { members, unreadable };
}
