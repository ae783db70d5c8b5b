import { z } from "zod";
import { ifFound, listAll, type RepositoryClient } from "./client.ts";
import { isRefusal } from "./failures.ts";

/** `appId` is undefined when a check or status of that name counts from anyone. */
export interface RequiredCheck {
  name: string;
  appId: number | undefined;
}

const Rule = z.object({
  parameters: z
    .object({
      required_status_checks: z.array(z.object({ context: z.string(), integration_id: z.int().nullish() })).optional(),
    })
    .optional(),
});

const Branch = z.object({
  commit: z.object({ sha: z.string() }),
  protection: z
    .object({
      required_status_checks: z
        .object({ checks: z.array(z.object({ context: z.string(), app_id: z.int().nullish() })).optional() })
        .optional(),
    })
    .optional(),
});

/** Undefined for a repository without a commit. Neither kind of rule needs the Administration permission here. */
export async function readDefaultBranch(
  client: RepositoryClient,
): Promise<{ name: string; commit: string; requiredChecks: RequiredCheck[] } | undefined> {
  const { github, repository } = client;
  const { data } = await github.request("GET /repos/{owner}/{repo}", repository);
  const name = z.object({ default_branch: z.string() }).parse(data).default_branch;
  const found = await ifFound(
    github.request("GET /repos/{owner}/{repo}/branches/{branch}", { ...repository, branch: name }),
  );
  if (!found) return undefined;
  const { commit, protection } = Branch.parse(found.data);
  // Branch protection writes "any App" as null or as -1.
  const byProtection = (protection?.required_status_checks?.checks ?? []).map(({ context, app_id }) => ({
    name: context,
    appId: app_id && app_id > 0 ? app_id : undefined,
  }));
  return { name, commit: commit.sha, requiredChecks: [...byProtection, ...(await requiredByRulesets(client, name))] };
}

async function requiredByRulesets({ github, repository }: RepositoryClient, branch: string): Promise<RequiredCheck[]> {
  try {
    const rules = await listAll(
      github,
      "GET /repos/{owner}/{repo}/rules/branches/{branch}",
      { ...repository, branch },
      Rule,
    );
    return rules
      .flatMap(({ parameters }) => parameters?.required_status_checks ?? [])
      .map(({ context, integration_id }) => ({ name: context, appId: integration_id ?? undefined }));
  } catch (error) {
    // A plan without rulesets answers 403, and an Enterprise Server from before them 404.
    if (isRefusal(error)) return [];
    throw error;
  }
}
