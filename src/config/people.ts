import type { Config } from "./config.ts";

/** The entries of `approvers` that are teams, as `organisation/team`. */
export function approverTeams({ approvers }: Config): string[] {
  return approvers.filter((name) => name.includes("/"));
}

export function isNamedApprover({ approvers }: Config, login: string): boolean {
  return isAmong(approvers, login);
}

export function isTrustedBot({ trusted_bots }: Config, login: string): boolean {
  return isAmong(trusted_bots, login);
}

function isAmong(logins: readonly string[], login: string): boolean {
  return logins.some((other) => other.toLowerCase() === login.toLowerCase());
}
