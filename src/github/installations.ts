import { z } from "zod";
import { type GitHub, ifFound, listAll, type Repository } from "./client.ts";

export async function isInstalled(app: GitHub, installation_id: number): Promise<boolean> {
  return (await ifFound(app.request("GET /app/installations/{installation_id}", { installation_id }))) !== undefined;
}

/** The id of the App's installation that covers this repository, if one does. */
export async function installationOn(app: GitHub, repository: Repository): Promise<number | undefined> {
  const response = await ifFound(app.request("GET /repos/{owner}/{repo}/installation", repository));
  return response && z.object({ id: z.int() }).parse(response.data).id;
}

/** Whether this name leads to another: GitHub redirects it after a transfer or a rename. */
export async function hasMoved(app: GitHub, repository: Repository): Promise<boolean> {
  const request = { redirect: "manual" } as const;
  const response = await ifFound(app.request("GET /repos/{owner}/{repo}/installation", { ...repository, request }));
  return Number(response?.status) === 301;
}

const ListedInstallation = z.object({
  id: z.int(),
  account: z.object({ login: z.string().optional() }).nullish(),
  suspended_at: z.string().nullish(),
});

/** Those that are not suspended. */
export async function listInstallations(app: GitHub): Promise<{ id: number; owner: string }[]> {
  const all = await listAll(app, "GET /app/installations", {}, ListedInstallation);
  return all
    .filter(({ suspended_at }) => !suspended_at)
    .map(({ id, account }) => ({ id, owner: account?.login ?? "" }));
}

const Named = z
  .object({ id: z.int(), name: z.string(), owner: z.object({ login: z.string() }) })
  .transform(({ id, name, owner }) => ({ id, owner: owner.login, repo: name }));
type Named = z.infer<typeof Named>;

export function listRepositories(installation: GitHub): Promise<Named[]> {
  return listAll(installation, "GET /installation/repositories", {}, Named, "repositories");
}

/** The repository that this name leads to, under the name that it has now. */
export async function readRepository(installation: GitHub, repository: Repository): Promise<Named | undefined> {
  const response = await ifFound(installation.request("GET /repos/{owner}/{repo}", repository));
  return response && Named.parse(response.data);
}

const RateLimit = z.object({ resources: z.object({ core: z.object({ limit: z.number(), remaining: z.number() }) }) });

/** Of this hour's requests, from 0 to 1. Asking costs none. An Enterprise Server without limits answers 404. */
export async function shareOfLimitLeft(installation: GitHub): Promise<number> {
  const response = await ifFound(installation.request("GET /rate_limit"));
  if (!response) return 1;
  const { limit, remaining } = RateLimit.parse(response.data).resources.core;
  return remaining / limit;
}

/** The login under which the App writes. */
export async function readAppLogin(app: GitHub): Promise<string> {
  const { data } = await app.request("GET /app");
  return `${z.object({ slug: z.string() }).parse(data).slug}[bot]`;
}
