import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { z } from "zod";
import { plainClient, webOrigin } from "./plain-client.ts";

export const WEBHOOK_PATH = "/api/github/webhooks";

const MAX_NAME_LENGTH = 34;

const Manifest = z.looseObject({
  name: z.string(),
  default_permissions: z.record(z.string(), z.enum(["read", "write"])),
  default_events: z.array(z.string()),
});
export type Manifest = z.infer<typeof Manifest>;

const Registration = z.object({
  id: z.int(),
  html_url: z.url(),
  pem: z.string(),
  webhook_secret: z.string().nullish(),
});
export type Registration = z.infer<typeof Registration>;

export function readManifest(): Manifest {
  return Manifest.parse(parse(readFileSync(new URL("../../app.yml", import.meta.url), "utf8")));
}

/** The form that a person's browser must post to GitHub. GitHub sends them back to `redirectUrl` with a code and `state`. */
export function registrationForm(
  apiUrl: string,
  app: { organisation: string | undefined; webhookUrl: string; redirectUrl: string; state: string },
): { action: string; manifest: string } {
  const { organisation, webhookUrl, redirectUrl, state } = app;
  const origin = webOrigin(apiUrl);
  const manifest = readManifest();
  return {
    action: `${origin}${organisation ? `/organizations/${organisation}` : ""}/settings/apps/new?state=${state}`,
    manifest: JSON.stringify({
      // GitHub requires a home page. The webhook URL will not do: a proxy channel is a secret.
      url: `${origin}/${organisation ?? ""}`,
      ...manifest,
      // A name can be taken only once on a GitHub. Its form lets people change this one.
      name: `${manifest.name} ${organisation ?? state.slice(0, 4)}`.slice(0, MAX_NAME_LENGTH),
      hook_attributes: { url: webhookUrl, active: true },
      redirect_url: redirectUrl,
    }),
  };
}

/** A code works once, within an hour, and GitHub never shows the key again. */
export async function completeRegistration(apiUrl: string, code: string): Promise<Registration> {
  return Registration.parse(
    (await plainClient(apiUrl).request("POST /app-manifests/{code}/conversions", { code })).data,
  );
}
