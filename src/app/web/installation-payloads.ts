import { z } from "zod";
import type { NamedRepository } from "../records.ts";

/** What an installation gained or lost. */
export type InstallationMessage =
  | { kind: "catch-up"; installation: number; owner: string; repositories: NamedRepository[] | "all" }
  | { kind: "removal"; removed: { prefix: string; repository: NamedRepository | null }[] };

const Named = z.object({ id: z.int(), full_name: z.string() }).transform(({ id, full_name }): NamedRepository => {
  const [owner = "", repo = ""] = full_name.split("/");
  return { id, owner, repo };
});

const Payload = z.object({
  action: z.string(),
  installation: z.object({ id: z.int(), account: z.object({ login: z.string().optional() }).nullish() }),
  repositories_added: z.array(Named).default([]),
  repositories_removed: z.array(Named).default([]),
});

/** For the events `installation` and `installation_repositories`. */
export function readInstallationEvent(payload: unknown): InstallationMessage | undefined {
  const { action, installation, repositories_added: added, repositories_removed: removed } = Payload.parse(payload);
  const { id, account } = installation;
  const catchUp = { kind: "catch-up", installation: id, owner: account?.login ?? "" } as const;
  switch (action) {
    // GitHub sends a suspended installation nothing.
    case "unsuspend":
    case "created":
      return { ...catchUp, repositories: "all" };
    case "added":
      return { ...catchUp, repositories: added.length > 0 ? added : "all" };
    case "deleted":
      return { kind: "removal", removed: [{ prefix: `${id}/`, repository: null }] };
    case "removed":
      return {
        kind: "removal",
        removed: removed.map((repository) => ({ prefix: `${id}/${repository.id}/`, repository })),
      };
    default:
      return undefined;
  }
}
