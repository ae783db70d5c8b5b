import { createAppAuth } from "@octokit/auth-app";
import { z } from "zod";
import { type GitHub, ifFound, listAll, type Repository } from "./client.ts";
import { plainClient } from "./plain-client.ts";

const Grants = z.object({ permissions: z.record(z.string(), z.string()), events: z.array(z.string()) });
export type Grants = z.infer<typeof Grants>;

const Account = z.object({ login: z.string().optional(), type: z.string().optional() }).nullish();
export type Account = z.infer<typeof Account>;
const App = Grants.extend({ name: z.string(), slug: z.string(), html_url: z.string(), owner: Account });
const Installation = Grants.extend({
  id: z.int(),
  account: Account,
  html_url: z.string(),
  suspended_at: z.string().nullish(),
});
export type Installation = z.infer<typeof Installation>;
const Hook = z.object({ url: z.string().nullish(), content_type: z.string().nullish(), secret: z.string().nullish() });
const Delivery = z.object({ status: z.string(), status_code: z.int(), delivered_at: z.string() });

/** How the App is set up, as GitHub has it. */
export interface RegistrationStatus {
  app: z.infer<typeof App>;
  installations: Installation[];
  hook: z.infer<typeof Hook> | undefined;
  lastDelivery: z.infer<typeof Delivery> | undefined;
}

export async function readRegistrationStatus(
  apiUrl: string,
  auth: { appId: number; privateKey: string },
): Promise<RegistrationStatus> {
  const github = plainClient(apiUrl, { authStrategy: createAppAuth, auth });
  const app = App.parse((await github.request("GET /app")).data);
  const [installations, hook, deliveries] = await Promise.all([
    listAll(github, "GET /app/installations", {}, Installation),
    // Both are 404 for an App whose webhook is switched off.
    ifFound(github.request("GET /app/hook/config")),
    ifFound(github.request("GET /app/hook/deliveries", { per_page: 1 })),
  ]);
  return {
    app,
    installations,
    hook: hook && Hook.parse(hook.data),
    lastDelivery: z.array(Delivery).parse(deliveries?.data ?? [])[0],
  };
}

/** The App's page, and its installation on this repository with a client for it, if there is one. */
export async function readInstallationOn(
  apiUrl: string,
  auth: { appId: number; privateKey: string },
  repository: Repository,
): Promise<{ appUrl: string; installed?: { installation: Installation; github: GitHub } }> {
  const app = plainClient(apiUrl, { authStrategy: createAppAuth, auth });
  // First, because with a wrong APP_ID everything is a 404.
  const appUrl = App.parse((await app.request("GET /app")).data).html_url;
  const found = await ifFound(app.request("GET /repos/{owner}/{repo}/installation", repository));
  if (!found) return { appUrl };
  const installation = Installation.parse(found.data);
  const github = plainClient(apiUrl, {
    authStrategy: createAppAuth,
    auth: { ...auth, installationId: installation.id },
  });
  return { appUrl, installed: { installation, github } };
}
