import { createHmac, randomUUID } from "node:crypto";
import { request } from "node:http";
import type { App } from "./state.ts";

export interface Webhook {
  guid: string;
  event: string;
  /** The event and its action, such as `pull_request.opened`. */
  name: string;
  payload: { action?: string; installation?: { id: number }; repository?: { id: number }; [field: string]: unknown };
}

export interface Delivery extends Webhook {
  id: bigint;
  /** Zero when nothing answered. */
  statusCode: number;
  redelivery: boolean;
  deliveredAt: Date;
}

const TIMEOUT_MS = 10_000;

/** GitHub writes the escape of a control character in capitals, where JavaScript does not. */
export function asGitHubWrites(payload: object): string {
  return JSON.stringify(payload).replace(/\\(?:u(\w{4})|.)/g, (all, hex) => (hex ? `\\u${hex.toUpperCase()}` : all));
}

/** Signs and sends webhooks, and mishandles them on request the way a network would. */
export class Deliveries {
  /** Every attempt that has ended, oldest first. */
  readonly log: Delivery[] = [];
  readonly held: Webhook[] = [];
  #app: App;
  #target: string | undefined;
  #holding = false;
  #mishaps: { name: string | undefined; copies: number }[] = [];
  #inFlight = new Set<Promise<Delivery>>();

  constructor(app: App) {
    this.#app = app;
  }

  /** With no target, deliveries fail as they do while the App is down. */
  aimAt(url: string | undefined): void {
    if (url && !["127.0.0.1", "localhost", "[::1]"].includes(new URL(url).hostname))
      throw new Error(`The stand-in delivers on loopback only, not to ${url}`);
    this.#target = url;
  }

  /** Keeps webhooks in `held` until `release`. */
  hold(): void {
    this.#holding = true;
  }

  /** Stops holding and sends what was held, one at a time. `arrange` may reorder, repeat or leave out. */
  async release(arrange: (held: Webhook[]) => Webhook[] = (held) => held): Promise<void> {
    this.#holding = false;
    for (const webhook of arrange(this.held.splice(0))) await this.#attempt(webhook, this.#target, false);
  }

  /** The next webhook (of this event, or `event.action`) never arrives, and shows as failed in the deliveries API. */
  dropNext(name?: string): void {
    this.#mishaps.push({ name, copies: 0 });
  }

  /** The next webhook (of this event, or `event.action`) arrives twice at once. */
  duplicateNext(name?: string): void {
    this.#mishaps.push({ name, copies: 2 });
  }

  redeliver(webhook: Webhook): Promise<Delivery> {
    return this.#attempt(webhook, this.#target, true);
  }

  /** Waits for the webhooks under way, such as those that the App's own writes set off. */
  async settled(): Promise<void> {
    while (this.#inFlight.size > 0) await Promise.all(this.#inFlight);
  }

  get pending(): number {
    return this.#inFlight.size;
  }

  async send(event: string, payload: Webhook["payload"]): Promise<void> {
    const name = payload.action ? `${event}.${payload.action}` : event;
    const webhook = { guid: randomUUID(), event, name, payload: structuredClone(payload) };
    const index = this.#mishaps.findIndex((mishap) => [undefined, event, name].includes(mishap.name));
    const copies = index === -1 ? 1 : (this.#mishaps.splice(index, 1)[0]?.copies ?? 1);

    if (copies === 0) await this.#attempt(webhook, undefined, false);
    else if (this.#holding) this.held.push(...Array.from({ length: copies }, () => webhook));
    else await Promise.all(Array.from({ length: copies }, () => this.#attempt(webhook, this.#target, false)));
  }

  #attempt(webhook: Webhook, target: string | undefined, redelivery: boolean): Promise<Delivery> {
    const attempt = (target ? this.#post(webhook, target) : Promise.resolve(0)).then((statusCode) => {
      // Odd and above 2^53, so that an id which passed through a double names no delivery.
      const id = 2n ** 61n + 2n * BigInt(this.log.length) + 1n;
      const delivery = { ...webhook, id, statusCode, redelivery, deliveredAt: new Date() };
      this.log.push(delivery);
      this.#inFlight.delete(attempt);
      return delivery;
    });
    this.#inFlight.add(attempt);
    return attempt;
  }

  #post(webhook: Webhook, target: string): Promise<number> {
    const body = asGitHubWrites(webhook.payload);
    const headers = {
      "content-type": "application/json",
      "user-agent": "GitHub-Hookshot/stand-in",
      "x-github-event": webhook.event,
      "x-github-delivery": webhook.guid,
      "x-hub-signature-256": `sha256=${createHmac("sha256", this.#app.webhookSecret).update(body).digest("hex")}`,
    };
    return new Promise((resolve) => {
      request(target, { method: "POST", headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) })
        .on("response", (response) => resolve(response.on("error", () => {}).resume().statusCode ?? 0))
        .on("error", () => resolve(0))
        .end(body);
    });
  }
}
