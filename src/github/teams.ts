import { z } from "zod";
import { type GitHub, ifFound } from "./client.ts";
import { isRefusal } from "./failures.ts";

export type Team = { org: string; team_slug: string };

/** `forbidden`: the installation lacks the Members permission. */
export type Membership = "member" | "outside" | "no-such-team" | "forbidden";

/** GitHub counts the members of child teams too. Someone who is only invited is `pending`. */
export async function membershipOf(github: GitHub, team: Team, username: string): Promise<Membership> {
  try {
    const found = await ifFound(
      github.request("GET /orgs/{org}/teams/{team_slug}/memberships/{username}", { ...team, username }),
    );
    if (found) return z.object({ state: z.string() }).parse(found.data).state === "active" ? "member" : "outside";
    // That 404 is also the answer for a team that does not exist.
    return (await ifFound(github.request("GET /orgs/{org}/teams/{team_slug}", team))) ? "outside" : "no-such-team";
  } catch (error) {
    if (isRefusal(error)) return "forbidden";
    throw error;
  }
}
