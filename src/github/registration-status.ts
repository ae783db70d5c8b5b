import { createAppAuth } from "@octokit/auth-app";
import { z } from "zod";
import { ifFound, listAll } from "./client.ts";
import { plainClient } from "./plain-client.ts";

const Grants = z.object({ permissions: z.record(z.string(), z.string()), events: z.array(z.string()) });
export type Grants = z.infer<typeof Grants>;

const Account = z.object({ login: z.string().optional(), type: z.string().optional() }).nullish();
const App = Grants.extend({ name: z.string(), slug: z.string(), html_url: z.string(), owner: Account });
const Installation = Grants.extend({ account: Account, html_url: z.string(), suspended_at: z.string().nullish() });
const Hook = z.object({ url: z.string().nullish(), content_type: z.string().nullish(), secret: z.string().nullish() });
const Delivery = z.object({ status: z.string(), status_code: z.int(), delivered_at: z.string() });

/** How the App is set up, as GitHub has it. */
export interface RegistrationStatus {
  app: z.infer<typeof App>;
  installations: z.infer<typeof Installation>[];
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
