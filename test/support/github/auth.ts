import { randomBytes, randomUUID, verify } from "node:crypto";
import { z } from "zod";
import { type Call, type Caller, found, Refusal, type Reply, type Route } from "./route.ts";
import type { Installation, Repo, Site } from "./state.ts";

/** Such as `contents:write`, or `issues|pull_requests:read` where either will do. */
export type Need = `${string}:${"read" | "write"}`;

export const NOT_ACCESSIBLE = "Resource not accessible by integration";

const Claims = z.object({ iss: z.coerce.number(), iat: z.number(), exp: z.number() });
const JWT_LIFETIME_SECONDS = 600;

export function issueToken(site: Site, holder: { installation: Installation } | { user: string }): string {
  const token = "user" in holder ? `ghp_${randomBytes(18).toString("hex")}` : installationToken(site);
  site.tokens.set(token, { ...holder, expiresAt: Date.now() + 3_600_000 });
  return token;
}

/** `ghs_<app id>_<JWT>` */
function installationToken({ app }: Site): string {
  const parts = ['{"alg":"ES256","typ":"JWT"}', JSON.stringify({ jti: randomUUID() }), randomBytes(64)];
  return `ghs_${app.id}_${parts.map((part) => Buffer.from(part).toString("base64url")).join(".")}`;
}

export function authenticate(site: Site, header: string | undefined): Caller {
  if (header === undefined) return { kind: "anonymous" };
  const [, scheme = "", token = ""] = /^(token|bearer) (\S+)$/i.exec(header) ?? [];
  if (scheme.toLowerCase() === "bearer" && token.startsWith("eyJ")) return verifyJwt(site, token);

  const { user, installation, expiresAt = 0 } = site.tokens.get(token) ?? {};
  if (user) return { kind: "user", user };
  if (!installation || expiresAt <= Date.now() || !site.installations.has(installation.id))
    throw new Refusal(401, "Bad credentials");
  if (installation.suspended) throw new Refusal(403, "This installation has been suspended");
  return { kind: "installation", installation };
}

function verifyJwt(site: Site, jwt: string): Caller {
  const [header, claims = "", signature = ""] = jwt.split(".");
  if (!verify("sha256", Buffer.from(`${header}.${claims}`), site.app.privateKey, Buffer.from(signature, "base64url")))
    throw new Refusal(401, "A JSON web token could not be decoded");
  const { iss, iat, exp } = Claims.parse(JSON.parse(Buffer.from(claims, "base64url").toString()));
  const now = Date.now() / 1000;
  if (iss !== site.app.id) throw new Refusal(404, "Integration not found");
  if (iat > now || exp <= now || exp > now + JWT_LIFETIME_SECONDS)
    throw new Refusal(
      401,
      "'Expiration time' claim ('exp') must be a numeric value representing the future time at which the assertion expires",
    );
  return { kind: "app" };
}

export function grants(installation: Installation, need: Need): boolean {
  const [names = "", level] = need.split(":");
  return names.split("|").some((name) => ["write", level].includes(installation.permissions[name] ?? "none"));
}

export function findRepo(site: Site, owner = "", name = ""): Repo | undefined {
  const wanted = `${owner}/${name}`.toLowerCase();
  return site.repos.find((repo) => `${repo.owner}/${repo.name}`.toLowerCase() === wanted);
}

/** A repository that the caller may not see is a 404; one that it sees but may not use this way is a 403. */
export function authorize(caller: Caller, repo: Repo, need: Need): void {
  if (caller.kind === "app") throw new Refusal(401, "Bad credentials");
  if (caller.kind === "installation" && caller.installation === repo.installation) {
    if (!grants(caller.installation, need)) throw new Refusal(403, NOT_ACCESSIBLE);
    return;
  }
  if (repo.private && !(caller.kind === "user" && repo.collaborators[caller.user])) throw new Refusal(404, "Not Found");
  if (need.endsWith(":read")) return;
  if (caller.kind === "anonymous") throw new Refusal(401, "Requires authentication");
  throw new Refusal(403, caller.kind === "user" ? "Resource not accessible by personal access token" : NOT_ACCESSIBLE);
}

/** A route under `/repos/{owner}/{repo}`. */
export function repoRoute(template: string, need: Need, handle: (call: Call, repo: Repo) => Reply): Route {
  return {
    template: template.replace(" ", " /repos/{owner}/{repo}"),
    handle(call) {
      const repo = found(findRepo(call.site, call.params.owner, call.params.repo));
      authorize(call.caller, repo, need);
      return handle(call, repo);
    },
  };
}

export function appRoute(template: string, handle: (call: Call) => Reply): Route {
  return {
    template,
    handle(call) {
      if (call.caller.kind !== "app") throw new Refusal(401, "A JSON web token could not be decoded");
      return handle(call);
    },
  };
}

export function installationOf({ caller }: Call): Installation {
  if (caller.kind !== "installation") throw new Refusal(403, "This endpoint requires an installation access token");
  return caller.installation;
}
