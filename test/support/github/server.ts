/** A stand-in for GitHub on loopback, for tests, benchmarks and the demo. It refuses what GitHub refuses. */
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { parse } from "yaml";
import { issueToken } from "./auth.ts";
import type { Failure, Hook, LoggedRequest, Match } from "./faults.ts";
import { Front } from "./http.ts";
import { briefRepoJson, installationJson, userJson } from "./payloads.ts";
import { install, RepoDriver, type RepoOptions } from "./repo.ts";
import { type App, botOf, type Installation, type Site } from "./state.ts";
import { Deliveries } from "./webhooks.ts";

let privateKey: string | undefined;

export async function startGitHub(): Promise<StandInGitHub> {
  const server = createServer({ keepAliveTimeout: 60_000 }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return new StandInGitHub(server);
}

/** Registered from the real manifest, so that a permission or event missing there is missing here. */
function registeredApp(): App {
  const manifest = parse(readFileSync(new URL("../../../app.yml", import.meta.url), "utf8"));
  privateKey ??= generateKeyPairSync("rsa", { modulusLength: 2048 })
    .privateKey.export({ type: "pkcs1", format: "pem" })
    .toString();
  return {
    id: 4242,
    slug: "preflight",
    name: "Preflight",
    owner: "acme",
    public: false,
    privateKey,
    webhookSecret: randomBytes(20).toString("hex"),
    hook: { url: "https://preflight.example.test/api/github/webhooks", content_type: "json", insecure_ssl: "0" },
    permissions: manifest.default_permissions,
    events: manifest.default_events,
  };
}

export class StandInGitHub {
  readonly url: string;
  readonly apiUrl: string;
  readonly app = registeredApp();
  readonly deliveries = new Deliveries(this.app);
  /** Members by `organisation/team`; `login (invited)` has yet to accept. Reading them takes the `members` permission. */
  readonly teams = new Map<string, string[]>();
  #server: Server;
  #site: Site;
  #front: Front;

  constructor(server: Server) {
    this.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    this.apiUrl = `${this.url}/api/v3`;
    // Past 2^32, like GitHub's comment ids; each kind of record draws on the one series, so a mixed-up id is a 404.
    let id = 5_000_000_000;
    const { url, app, deliveries, teams } = this;
    const empty = { installations: new Map(), repos: [], tokens: new Map(), manifests: new Map() };
    this.#site = { url, app, deliveries, teams, ...empty, nextId: () => (id += 2) };
    this.#front = new Front(this.#site);
    this.#server = server.on("request", (request, response) => void this.#front.serve(request, response));
  }

  get env(): Record<"APP_ID" | "PRIVATE_KEY" | "WEBHOOK_SECRET" | "GHE_HOST" | "GHE_PROTOCOL", string> {
    return {
      APP_ID: String(this.app.id),
      PRIVATE_KEY: this.app.privateKey,
      WEBHOOK_SECRET: this.app.webhookSecret,
      GHE_HOST: new URL(this.url).host,
      GHE_PROTOCOL: "http",
    };
  }

  /** The App's login. */
  get bot(): string {
    return botOf(this.#site);
  }

  get requests(): LoggedRequest[] {
    return this.#front.requests;
  }

  get writes(): LoggedRequest[] {
    return this.requests.filter((request) => request.writes);
  }

  get unknownRoutes(): string[] {
    return this.#front.unknownRoutes;
  }

  /** The whole webhook URL. Undefined makes deliveries fail, as while the App is down. */
  deliverTo(url: string | undefined): void {
    this.deliveries.aimAt(url);
    if (url) this.app.hook.url = url;
  }

  createRepo(options: RepoOptions = {}): RepoDriver {
    return new RepoDriver(this.#site, options);
  }

  /** Reads what that user can read, and writes nothing. */
  personalToken(user = "maintainer"): string {
    return issueToken(this.#site, { user });
  }

  installationToken({ installation }: RepoDriver): string {
    return issueToken(this.#site, { installation });
  }

  /** Every installation token so far now gets a 401, though its holder believes it good for the hour. */
  expireTokens(): void {
    for (const token of this.#site.tokens.values()) token.expiresAt = 0;
  }

  fail(match: Match, failure: Failure): Hook {
    return this.#front.failures.add(match, failure, failure.times);
  }

  /** Holds the next matching request until the callback has finished, to stage a race. */
  before(match: Match, callback: (request: LoggedRequest) => unknown, times = 1): Hook {
    return this.#front.callbacks.add(match, callback, times);
  }

  /** Gives the App these repositories of one owner, in a new installation unless the owner has one. */
  install(...drivers: RepoDriver[]): Promise<void> {
    const before = this.#site.installations.size;
    const installation = install(this.#site, drivers[0].owner);
    for (const { record } of drivers) record.installation = installation;
    const repositories = drivers.map(({ record }) => briefRepoJson(record));
    if (this.#site.installations.size > before)
      return this.#emit("installation", installation, { action: "created", repositories });
    return this.#emit("installation_repositories", installation, {
      action: "added",
      repository_selection: "selected",
      repositories_added: repositories,
      repositories_removed: [],
    });
  }

  /**
   * Moves the repository at once, to an owner whose installation covers it unless `isCovered` is false. GitHub tells the
   * two installations in no set order, so the test sends those webhooks.
   */
  transfer(repo: RepoDriver, owner: string, isCovered = true): Record<"tellOld" | "tellNew", () => Promise<void>> {
    const { record, installation: old } = repo;
    const removed = { repositories_added: [], repositories_removed: [briefRepoJson(record)] };
    const installation = install(this.#site, owner);
    record.formerNames = [...(record.formerNames ?? []), `${record.owner}/${record.name}`];
    record.owner = owner;
    record.installation = isCovered ? installation : undefined;
    return {
      tellOld: () => this.#emit("installation_repositories", old, { action: "removed", ...removed }),
      tellNew: () => this.install(repo),
    };
  }

  /** Removes the repository's whole installation. */
  uninstall({ installation }: RepoDriver): Promise<void> {
    const repos = this.#site.repos.filter((repo) => repo.installation === installation);
    for (const repo of repos) repo.installation = undefined;
    this.#site.installations.delete(installation.id);
    return this.#emit("installation", installation, { action: "deleted", repositories: repos.map(briefRepoJson) });
  }

  suspend({ installation }: RepoDriver, suspended = true): Promise<void> {
    installation.suspended = suspended;
    return this.#emit("installation", installation, { action: suspended ? "suspend" : "unsuspend" });
  }

  /** Takes one repository out of its installation. */
  removeRepo({ installation, record }: RepoDriver): Promise<void> {
    record.installation = undefined;
    return this.#emit("installation_repositories", installation, {
      action: "removed",
      repository_selection: "selected",
      repositories_added: [],
      repositories_removed: [briefRepoJson(record)],
    });
  }

  /** Throws whatever crashed a request, since the App will have taken it for an outage and carried on. */
  async close(): Promise<void> {
    this.deliveries.aimAt(undefined);
    this.#server.close().closeAllConnections();
    await once(this.#server, "close");
    for (const repo of this.#site.repos) repo.git.dispose();
    if (this.#front.crashes.length > 0) throw this.#front.crashes[0];
  }

  #emit(event: string, installation: Installation, fields: object): Promise<void> {
    return this.deliveries.send(event, {
      ...fields,
      installation: { ...installationJson(this.#site, installation), id: installation.id },
      sender: userJson(this.#site, "maintainer"),
    });
  }
}
