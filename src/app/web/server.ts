import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { Probot } from "probot";
import { z } from "zod";
import { UNREADABLE } from "../../github/deliveries.ts";
import { WEBHOOK_PATH } from "../../github/registration.ts";
import { InputError, messageOf } from "../../text/errors.ts";
import { clip } from "../../text/safe-text.ts";
import { guideOf } from "../guide.ts";
import type { Host } from "../host.ts";
import { watchFlood } from "./flood.ts";
import { GUIDE_PATH, guidePage } from "./guide.ts";
import { type Outcome, receive } from "./webhooks.ts";

/** GitHub sends no more than 25 MB. */
const MAX_PAYLOAD_BYTES = 25 * 1024 * 1024;
/** Longer than a load balancer keeps an idle connection, or it would send a delivery down one that is closing. */
const KEEP_ALIVE_MS = 620_000;
const CLOSE_WAIT_MS = 2000;

const WebhookHeaders = z.object({
  "x-github-delivery": z.string().min(1),
  "x-github-event": z.string().min(1),
  "x-hub-signature-256": z.string().min(1),
});

type Answer = [status: number, text: string, type?: string];

const ANSWERS = {
  stored: [200, "ok\n"],
  ignored: [200, "ignored\n"],
  unreadable: [UNREADABLE, "The payload is not what GitHub sends for this event.\n"],
  failed: [500, "The delivery was not stored.\n"],
} satisfies Record<Outcome, Answer>;

export interface Web {
  url: string;
  /** Resolves at once, unless webhooks are flooding in. */
  giveWay(): Promise<void>;
  /** From now on `/readyz` fails, so that a load balancer sends deliveries elsewhere. */
  drain(): void;
  close(): Promise<void>;
}

/** Without `probot` it takes no webhooks: a worker has only the operator's routes. */
export async function listen(host: Host, probot: Probot | undefined): Promise<Web> {
  const { environment, log, metrics, store } = host;
  const flood = watchFlood();
  const guide = guidePage(guideOf(environment).markdown);
  let isDraining = false;

  async function isReady(): Promise<boolean> {
    if (isDraining) return false;
    return store.get("readyz").then(
      () => true,
      () => false,
    );
  }

  async function answer(request: IncomingMessage): Promise<Answer> {
    const path = request.url?.split("?")[0]?.replace(/\/$/, "");
    if (probot && path === WEBHOOK_PATH && request.method === "POST") {
      return flood.count(takeWebhook(host, probot, request));
    }
    if (path === GUIDE_PATH) return [200, guide, "text/html; charset=utf-8"];
    if (path === "/healthz") return [200, "ok\n"];
    if (path === "/readyz") return (await isReady()) ? [200, "ready\n"] : [503, "not ready\n"];
    if (path === "/metrics") return [200, await metrics.registry.metrics(), metrics.registry.contentType];
    return [404, "Not found\n"];
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, async (request, response) => {
    const [status, text, type = "text/plain"] = await answer(request).catch((err: unknown): Answer => {
      log.warn({ err }, "Request failed");
      return [500, "Internal error\n"];
    });
    const isLast = isDraining || status === 413;
    response.writeHead(status, { "content-type": type, ...(isLast && { connection: "close" }) }).end(text);
  });
  const hostname = environment.host ?? "localhost";
  await once(server.listen(environment.port, hostname), "listening").catch((cause: unknown) => {
    const reason = messageOf(cause);
    throw new InputError(`Cannot listen on port ${environment.port} (${reason}). Set PORT or HOST to a free address.`);
  });

  const address = server.address();
  const port = typeof address === "object" ? address?.port : environment.port;
  const reachable = hostname === "0.0.0.0" || hostname === "::" ? "localhost" : hostname;
  return {
    url: `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`,
    giveWay: flood.giveWay,
    drain() {
      isDraining = true;
    },
    async close() {
      const closed = once(server.close(), "close");
      const timer = setTimeout(() => server.closeAllConnections(), CLOSE_WAIT_MS);
      await closed;
      clearTimeout(timer);
    },
  };
}

/** In place of Probot's middleware, which buffers any amount, and after nine seconds answers 202 whatever was stored. */
async function takeWebhook(host: Host, probot: Probot, request: IncomingMessage): Promise<Answer> {
  const body = await readBody(request);
  if (body === undefined) return [413, "Too large\n"];
  const headers = WebhookHeaders.safeParse(request.headers).data;
  if (headers && body !== "" && (await probot.webhooks.verify(body, headers["x-hub-signature-256"]))) {
    return ANSWERS[await receive(host, { id: headers["x-github-delivery"], name: headers["x-github-event"], body })];
  }
  // Nothing in such a request can be trusted, so its event's name makes no label.
  host.metrics.webhooks.inc({ event: "unknown", outcome: "refused" });
  const delivery = headers && clip(headers["x-github-delivery"], 40);
  host.log.warn({ delivery }, "Webhook refused. If GitHub sent it, WEBHOOK_SECRET is not the App's secret");
  return [400, "The signature is missing or wrong.\n"];
}

/** Undefined past the limit. */
async function readBody(request: IncomingMessage): Promise<string | undefined> {
  if (Number(request.headers["content-length"]) > MAX_PAYLOAD_BYTES) return undefined;
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > MAX_PAYLOAD_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
