import { appRoute, findRepo, grants, installationOf, issueToken, NOT_ACCESSIBLE } from "../auth.ts";
import { appJson, installationJson, repoJson } from "../payloads.ts";
import { type Call, found, link, paged, perPage, Refusal, type Route } from "../route.ts";
import { type Installation, timestamp } from "../state.ts";
import type { Delivery } from "../webhooks.ts";

export const appRoutes: Route[] = [
  appRoute("GET /app", ({ site }) => ({ json: { ...appJson(site), installations_count: site.installations.size } })),

  appRoute("GET /app/installations", (call) =>
    paged(call, [...call.site.installations.values()], (installation) => installationJson(call.site, installation)),
  ),

  appRoute("GET /app/installations/{id}", (call) => ({ json: installationJson(call.site, named(call)) })),

  appRoute("GET /repos/{owner}/{repo}/installation", ({ site, params }) => ({
    json: installationJson(site, found(findRepo(site, params.owner, params.repo)?.installation)),
  })),

  appRoute("POST /app/installations/{id}/access_tokens", (call) => {
    const installation = named(call);
    if (installation.suspended) throw new Refusal(403, "This installation has been suspended");
    const token = issueToken(call.site, { installation });
    const expires_at = timestamp(new Date(found(call.site.tokens.get(token)).expiresAt));
    const { permissions } = installation;
    return { status: 201, json: { token, expires_at, permissions, repository_selection: "selected" } };
  }),

  appRoute("GET /app/hook/config", ({ site }) => ({
    json: { ...site.app.hook, secret: site.app.webhookSecret ? "********" : undefined },
  })),

  appRoute("GET /app/hook/deliveries", (call) => {
    const { log } = call.site.deliveries;
    const end = call.query.cursor ? Number(call.query.cursor.replace("v1_", "")) : log.length;
    const start = Math.max(0, end - perPage(call));
    return {
      headers: start > 0 ? { link: link(call, "next", "cursor", `v1_${start}`) } : undefined,
      json: log.slice(start, end).reverse().map(deliveryJson),
    };
  }),

  appRoute("POST /app/hook/deliveries/{id}/attempts", ({ site, params }) => {
    void site.deliveries.redeliver(found(site.deliveries.log.find(({ id }) => String(id) === params.id)));
    return { status: 202, json: {} };
  }),

  {
    template: "GET /installation/repositories",
    handle(call) {
      const installation = installationOf(call);
      const repos = call.site.repos.filter((repo) => repo.installation === installation);
      return paged(call, repos, (repo) => repoJson(call.site, repo), "repositories");
    },
  },

  {
    template: "GET /rate_limit",
    handle(call) {
      const { used = 0 } = installationOf(call);
      const core = {
        limit: 5000,
        used,
        remaining: Math.max(0, 5000 - used),
        reset: Math.ceil(Date.now() / 1000) + 3600,
      };
      return { json: { resources: { core }, rate: core } };
    },
  },

  { template: "GET /orgs/{org}/teams/{team}", handle: (call) => ({ json: { members_count: teamOf(call).length } }) },

  {
    template: "GET /orgs/{org}/teams/{team}/memberships/{user}",
    handle(call) {
      const { user = "" } = call.params;
      const entry = found(teamOf(call).find((member) => member === user || member === `${user} (invited)`));
      return { json: { state: entry === user ? "active" : "pending", role: "member", url: call.url.href } };
    },
  },
];

function teamOf(call: Call): string[] {
  const [org, installation] = [call.params.org?.toLowerCase(), installationOf(call)];
  if (installation.owner !== org || !grants(installation, "members:read")) throw new Refusal(403, NOT_ACCESSIBLE);
  return found(call.site.teams.get(`${org}/${call.params.team}`));
}

function named({ site, params }: Call): Installation {
  return found(site.installations.get(Number(params.id)));
}

function deliveryJson({ id, guid, event, payload, statusCode, redelivery, deliveredAt }: Delivery): object {
  const failure = statusCode === 0 ? "failed to connect to host" : `Invalid HTTP Response: ${statusCode}`;
  return {
    id,
    guid,
    delivered_at: timestamp(deliveredAt),
    redelivery,
    duration: 0.01,
    status: statusCode >= 200 && statusCode < 300 ? "OK" : failure,
    status_code: statusCode,
    event,
    action: payload.action ?? null,
    installation_id: payload.installation?.id ?? null,
    repository_id: payload.repository?.id ?? null,
  };
}
