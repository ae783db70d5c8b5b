import type { AppEnvironment } from "../../config/environment.ts";
import { statusOf } from "../../github/client.ts";
import { webOrigin } from "../../github/plain-client.ts";
import { type Manifest, readManifest, WEBHOOK_PATH } from "../../github/registration.ts";
import {
  type Account,
  type Grants,
  type Installation,
  type RegistrationStatus,
  readRegistrationStatus,
} from "../../github/registration-status.ts";
import { messageOf } from "../../text/errors.ts";
import { about, type Diagnosis } from "./diagnosis.ts";

/** What is lost without the permissions that Preflight can do without. */
const OPTIONAL = new Map([
  ["contents: write", "/preflight apply, prototype refs and resolving threads fall back to replies"],
  ["merge_queues: read", "a merge queue would wait for the check for ever"],
  ["statuses: write", "a ruleset cannot name this App as the source of the required check"],
  ["members: read", "a team under approvers cannot be looked up"],
]);
/** GitHub sends these to any App that may write checks, subscribed or not. */
const CHECK_EVENTS = ["check_run", "check_suite"];

export async function diagnoseApp(environment: AppEnvironment): Promise<Diagnosis[]> {
  const { githubApiUrl, appId, privateKey } = environment;
  let status: RegistrationStatus;
  try {
    status = await readRegistrationStatus(githubApiUrl, { appId, privateKey });
  } catch (error) {
    return [failedSignIn(error, environment)];
  }
  const manifest = readManifest();
  const { name, slug, owner } = status.app;
  const account = owner?.type === "Organization" ? `/organizations/${owner.login}` : "";
  const settings = `${webOrigin(githubApiUrl)}${account}/settings/apps/${slug}`;
  return [
    about("Key").ok(`Signs in as ${name} (App ${appId}).`),
    ...permissions(status.app, manifest, settings),
    events(status.app, manifest, settings),
    webhook(status, environment, settings),
    deliveries(status, settings),
    ...installations(status, manifest, environment.allowedOwners),
  ];
}

export function failedSignIn(error: unknown, { appId, githubApiUrl }: AppEnvironment): Diagnosis {
  const { problem, unknown } = about("Key");
  const said = messageOf(error);
  if (statusOf(error) === 404) return problem(`${githubApiUrl} knows no App ${appId}. Correct APP_ID or GHE_HOST.`);
  if (statusOf(error) !== 401)
    return unknown(`${githubApiUrl} did not answer as expected (${said}). Check the network and GHE_HOST.`);
  if (/\('(?:exp|iat)'\)/.test(said)) return problem("This machine's clock is too far from GitHub's. Set it right.");
  return problem(
    `The key is not one of App ${appId}'s. Correct APP_ID, or generate a key on the App's settings page and set PRIVATE_KEY.`,
  );
}

/** A personal account has no members to read. */
function missingPermissions({ permissions }: Grants, manifest: Manifest, account: Account): string[] {
  return Object.entries(manifest.default_permissions)
    .filter(([name]) => name !== "members" || account?.type !== "User")
    .filter(([name, level]) => ![level, "write", "admin"].includes(permissions[name] ?? ""))
    .map(([name, level]) => (name === "contents" && !permissions.contents ? "contents: read" : `${name}: ${level}`));
}

function missingEvents({ events, permissions }: Grants, manifest: Manifest): string[] {
  return manifest.default_events
    .filter((event) => !events.includes(event) && !CHECK_EVENTS.includes(event))
    .filter((event) => event !== "merge_group" || permissions.merge_queues !== undefined);
}

function permissions(app: RegistrationStatus["app"], manifest: Manifest, settings: string): Diagnosis[] {
  const { ok, warning, problem } = about("Permissions");
  const missing = missingPermissions(app, manifest, app.owner);
  if (missing.length === 0) return [ok("All granted.")];
  return missing.map((permission) =>
    OPTIONAL.has(permission)
      ? warning(`Without "${permission}", ${OPTIONAL.get(permission)}. Grant it at ${settings}/permissions`)
      : problem(`"${permission}" is missing. Grant it at ${settings}/permissions`),
  );
}

function events(app: Grants, manifest: Manifest, settings: string): Diagnosis {
  const { ok, problem } = about("Events");
  const missing = missingEvents(app, manifest);
  return missing.length === 0
    ? ok("All subscribed.")
    : problem(`Not subscribed to ${missing.join(", ")}. Subscribe at ${settings}/permissions`);
}

/** Only hosts and Preflight's own path are printed: people paste this report, and a channel's URL is a secret. */
function webhook({ hook }: RegistrationStatus, { webhookProxyUrl }: AppEnvironment, settings: string): Diagnosis {
  const { ok, warning, problem } = about("Webhook");
  if (!hook?.url || !URL.canParse(hook.url))
    return problem(`The App has no active webhook. Switch it on at ${settings}`);
  if (!hook.secret) return problem(`The webhook has no secret. Enter the value of WEBHOOK_SECRET at ${settings}`);
  if (hook.content_type === "form")
    return problem('Payloads are form-encoded. Set content_type to "json" with PATCH /app/hook/config.');
  const { host, pathname, protocol } = new URL(hook.url);
  if (webhookProxyUrl) {
    return webhookProxyUrl.replace(/\/$/, "") === hook.url.replace(/\/$/, "")
      ? ok(`Goes through the proxy at ${host}.`)
      : problem(
          `GitHub delivers to a URL on ${host} that is not WEBHOOK_PROXY_URL. Unset that, or enter it at ${settings}`,
        );
  }
  if (host === "smee.io")
    return problem(`GitHub delivers to a smee.io channel. Set WEBHOOK_PROXY_URL to the URL shown at ${settings}`);
  if (!pathname.endsWith(WEBHOOK_PATH))
    return problem(`The URL on ${host} does not end in ${WEBHOOK_PATH}. Correct it at ${settings}`);
  if (protocol === "http:")
    return warning(`Goes to ${host} unencrypted. Put TLS in front of Preflight, then change the URL at ${settings}`);
  return ok(`Goes to ${host}.`);
}

/** GitHub never shows the secret, so only a delivery tells whether ours is the same. */
function deliveries({ lastDelivery }: RegistrationStatus, settings: string): Diagnosis {
  const { ok, warning } = about("Deliveries");
  if (!lastDelivery) return warning("None in the last three days, so WEBHOOK_SECRET is untested. Open a pull request.");
  const { status, status_code, delivered_at } = lastDelivery;
  if (status === "OK") return ok(`The last one was accepted (${delivered_at}).`);
  const advice = [400, 401].includes(status_code)
    ? `Make WEBHOOK_SECRET and the secret at ${settings} the same`
    : 'Check that "preflight serve" is running and that GitHub can reach it';
  return warning(
    `The last one failed (${status}, ${delivered_at}). ${advice}, then redeliver it at ${settings}/advanced`,
  );
}

function installations(
  { app, installations }: RegistrationStatus,
  manifest: Manifest,
  allowedOwners: string[],
): Diagnosis[] {
  const { ok, warning, problem } = about("Installations");
  if (installations.length === 0) return [problem(`None yet. Install the App at ${app.html_url}/installations/new`)];
  const lackedByAll = [...missingPermissions(app, manifest, app.owner), ...missingEvents(app, manifest)];

  const troubles = installations.flatMap((installation) => {
    const idle = whyIdle(installation, allowedOwners);
    if (idle) return [warning(idle)];
    const pending = missingGrants(installation, manifest).filter((name) => !lackedByAll.includes(name));
    if (pending.length === 0) return [];
    const report = pending.every(isOptional) ? warning : problem;
    return [
      report(
        `${ownerOf(installation)} has not accepted ${pending.join(", ")}. An owner accepts at ${installation.html_url}`,
      ),
    ];
  });
  return troubles.length > 0 ? troubles : [ok(`${installations.length} active.`)];
}

/** Why Preflight does nothing for this installation, if that is so. */
export function whyIdle(installation: Installation, allowedOwners: readonly string[]): string | undefined {
  const owner = ownerOf(installation);
  if (allowedOwners.length > 0 && !allowedOwners.includes(owner.toLowerCase())) {
    return `${owner} is ignored. To serve it, add it to PREFLIGHT_ALLOWED_OWNERS.`;
  }
  return installation.suspended_at ? `${owner} is suspended. Lift that at ${installation.html_url}` : undefined;
}

export function missingGrants(installation: Installation, manifest: Manifest): string[] {
  return [
    ...missingPermissions(installation, manifest, installation.account),
    ...missingEvents(installation, manifest),
  ];
}

export function isOptional(grant: string): boolean {
  return OPTIONAL.has(grant);
}

function ownerOf({ account }: Installation): string {
  return account?.login ?? "An enterprise";
}
