import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { authenticate, findRepo } from "./auth.ts";
import { type Failure, failureReply, type LoggedRequest, Rules } from "./faults.ts";
import { Refusal, type Reply } from "./route.ts";
import { appRoutes } from "./routes/app.ts";
import { checkRoutes } from "./routes/checks.ts";
import { commentRoutes } from "./routes/comments.ts";
import { contentRoutes } from "./routes/contents.ts";
import { gitRoutes } from "./routes/git.ts";
import { graphqlRoute } from "./routes/graphql.ts";
import { manifestRoutes } from "./routes/manifest.ts";
import { repoRoutes } from "./routes/repos.ts";
import { reviewRoutes } from "./routes/reviews.ts";
import type { Site } from "./state.ts";

const ROUTES = [
  appRoutes,
  manifestRoutes,
  repoRoutes,
  commentRoutes,
  reviewRoutes,
  checkRoutes,
  contentRoutes,
  gitRoutes,
  [graphqlRoute],
]
  .flat()
  .map((route) => {
    const pattern = route.template
      .replace(/ \/\/?/, (start) => (start === " //" ? " /" : " /api/v3/"))
      .replace(/\/\{\+(\w+)\}/, "(?:/(?<$1>.*))?")
      .replace(/\{(\w+)\}/g, "(?<$1>[^/]+)");
    return { ...route, pattern: new RegExp(`^${pattern}$`) };
  });

/** The way in: logs a request, stages its faults, and routes it. */
export class Front {
  readonly requests: LoggedRequest[] = [];
  readonly unknownRoutes: string[] = [];
  readonly failures = new Rules<Failure>();
  readonly callbacks = new Rules<(request: LoggedRequest) => unknown>();
  /** Errors in the stand-in or in a test's callback, which the App would take for an outage. */
  readonly crashes: unknown[] = [];
  #site: Site;

  constructor(site: Site) {
    this.#site = site;
  }

  async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const raw = await text(incoming).catch(() => undefined);
    if (raw === undefined) return;
    const url = new URL(this.#site.url + incoming.url);
    const request = describe(incoming, url, raw);
    this.requests.push(request);

    const reply = await this.#answer(request, url, incoming.headers.accept ?? "").catch((error: unknown) => {
      this.crashes.push(error);
      return { status: 500, json: { message: `The stand-in crashed: ${error}` } };
    });
    if (!reply) return void response.destroy();
    request.status = reply.status ?? 200;
    if (request.status >= 400) request.error = JSON.stringify(reply.json);
    send(response, reply);
  }

  async #answer(request: LoggedRequest, url: URL, accept: string): Promise<Reply | undefined> {
    await this.callbacks.take(request)?.(request);
    const failure = this.failures.take(request);
    if (failure && failure.when !== "after") return failureReply(failure);
    const reply = await this.#route(request, url, accept).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      return {
        status: error.status,
        json: { message: error.message, errors: error.errors, status: `${error.status}` },
      };
    });
    return failure ? failureReply(failure) : reply;
  }

  async #route({ method, query, body, authorization }: LoggedRequest, url: URL, accept: string): Promise<Reply> {
    const site = this.#site;
    const moved = redirection(site, method, url);
    if (moved) return moved;
    const line = `${method} ${byName(site, url.pathname)}`;
    const route = ROUTES.find(({ pattern }) => pattern.test(line));
    if (!route) {
      this.unknownRoutes.push(line);
      throw new Refusal(501, `The stand-in has no route for ${line}`);
    }
    const groups = Object.entries(route.pattern.exec(line)?.groups ?? {});
    const params = Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value ?? "")]));
    const caller = authenticate(site, authorization);
    if (caller.kind === "installation" && !line.endsWith("/rate_limit"))
      caller.installation.used = (caller.installation.used ?? 0) + 1;
    return route.handle({ site, caller, url, params, query, body, accept });
  }
}

/** A former name leads to the repository's id, until another repository takes that name. */
function redirection(site: Site, method: string, url: URL): Reply | undefined {
  const [, owner, name, rest] = /^\/api\/v3\/repos\/([^/]+)\/([^/]+)(.*)$/.exec(url.pathname) ?? [];
  const repo = site.repos.find(({ formerNames }) => formerNames?.includes(`${owner}/${name}`));
  if (!repo || findRepo(site, owner, name)) return undefined;
  const location = `${site.url}/api/v3/repositories/${repo.id}${rest}${url.search}`;
  return { status: method === "GET" ? 301 : 307, headers: { location }, json: { message: "Moved Permanently" } };
}

function byName(site: Site, path: string): string {
  return path.replace(/^\/api\/v3\/repositories\/(\d+)/, (_, id) => {
    const repo = site.repos.find((other) => other.id === Number(id));
    return `/api/v3/repos/${repo?.owner}/${repo?.name}`;
  });
}

function describe({ method = "GET", headers }: IncomingMessage, url: URL, raw: string): LoggedRequest {
  const path = url.pathname.replace(/^\/api(\/v3)?/, "");
  const body = parseBody(raw, headers["content-type"]);
  const writes =
    path === "/graphql" ? /^\s*mutation\b/.test(body?.query) : method !== "GET" && path.startsWith("/repos/");
  const query = Object.fromEntries(url.searchParams);
  return { method, path, query, body, authorization: headers.authorization, status: 0, writes, receivedAt: Date.now() };
}

function parseBody(raw: string, type = ""): LoggedRequest["body"] {
  if (type.startsWith("application/x-www-form-urlencoded")) return Object.fromEntries(new URLSearchParams(raw));
  try {
    return JSON.parse(raw);
  } catch {
    return undefined;
  }
}

function send(response: ServerResponse, { status = 200, headers, json, bytes }: Reply): void {
  const type = json === undefined ? {} : { "content-type": "application/json; charset=utf-8" };
  response.writeHead(status, { ...type, ...headers }).end(json === undefined ? bytes : stringify(json));
}

/** Writes a bigint as a bare number, as GitHub does with delivery ids. */
function stringify(json: unknown): string {
  return JSON.stringify(json, (_key, value) => (typeof value === "bigint" ? { bigint: String(value) } : value)).replace(
    /\{"bigint":"(\d+)"\}/g,
    "$1",
  );
}
