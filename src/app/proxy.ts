import { createHmac, timingSafeEqual } from "node:crypto";
import type SmeeClient from "smee-client";
import { z } from "zod";
import { codeOf, InputError } from "../text/errors.ts";
import { parseJson } from "../text/strings.ts";

interface ProxyOptions {
  /** The channel that GitHub delivers to. */
  source: string;
  /** This process's own webhook URL. */
  target: string;
  /** Tells which spelling of a relayed body GitHub signed. */
  secret: string;
  log: { info(message: string): void; warn(message: string): void };
  retryMs?: number;
}

const FORWARD_TIMEOUT_MS = 10_000;
const SILENT = { info() {}, error() {} };

/** What a writer of JSON may escape although it need not: the line separators, and with them HTML's characters. */
const OPTIONAL_ESCAPES = ["", "\u2028\u2029", "\u2028\u2029<>&"];

/** A channel sends a request's headers and its parsed body as one object. */
const Relayed = z.object({
  body: z.looseObject({}),
  "x-github-event": z.string(),
  "x-github-delivery": z.string(),
  "x-hub-signature-256": z.string(),
});

/** Relays webhooks from a smee channel, for a machine that GitHub cannot reach. Keeps trying while the channel is away. */
export async function startWebhookProxy({
  source,
  target,
  secret,
  log,
  retryMs = 5_000,
}: ProxyOptions): Promise<{ stop(): Promise<void> }> {
  const Client = await loadProxyClient();
  // Whoever knows the whole URL can read the channel, so the log gets only its host.
  const { host } = new URL(source);
  let client: SmeeClient;
  let retry: NodeJS.Timeout | undefined;

  function connect(): void {
    // The client's own forwarding throws, where nothing can catch it, on a message without a body.
    client = new Client({ source, target, forward: false, logger: SILENT });
    client.onopen = () => log.info(`Receiving webhooks through ${host}.`);
    client.onmessage = ({ data }) => {
      forward(String(data), target, secret).catch((error: Error) =>
        log.warn(`A message from ${host} was lost: ${error.message}`),
      );
    };
    // Left to itself, it gives up for good after any status but 200.
    client.onerror = () => {
      log.warn(`The webhook proxy at ${host} is out of reach. Trying again.`);
      void client.stop();
      retry = setTimeout(connect, retryMs);
    };
    // A failure to start reaches onerror too.
    client.start().catch(() => {});
  }

  connect();
  return {
    async stop() {
      clearTimeout(retry);
      await client.stop();
    },
  };
}

export async function loadProxyClient(): Promise<typeof SmeeClient> {
  try {
    return (await import("smee-client")).default;
  } catch (cause) {
    if (codeOf(cause) !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new InputError(
      'WEBHOOK_PROXY_URL needs smee-client. Run "npm install smee-client" beside Preflight (with --global if Preflight is global).',
      { cause },
    );
  }
}

async function forward(message: string, target: string, secret: string): Promise<void> {
  const relayed = Relayed.safeParse(parseJson(message)).data;
  if (!relayed) throw new Error("it is not a signed webhook.");
  const { body, ...headers } = relayed;
  const signed = spellingsOf(body).find((text) => isSigned(text, headers["x-hub-signature-256"], secret));
  if (signed === undefined) {
    throw new Error(
      "its signature does not fit. If others arrive, the channel changed this one: comment /preflight on its pull request. " +
        "If none does, WEBHOOK_SECRET is not the App's secret.",
    );
  }
  const response = await fetch(target, {
    method: "POST",
    headers: { ...headers, "content-type": "application/json" },
    body: signed,
    signal: AbortSignal.timeout(FORWARD_TIMEOUT_MS),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`Preflight answered ${response.status}.`);
}

/** GitHub signs its own bytes, which the channel has parsed. It writes `\u001B`, for one, where JavaScript writes `\u001b`. */
function spellingsOf(body: object): string[] {
  const json = JSON.stringify(body);
  const lowerCase = OPTIONAL_ESCAPES.map((escaped) =>
    json.replace(/[\u2028\u2029<>&]/g, (character) =>
      escaped.includes(character) ? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}` : character,
    ),
  );
  // Every escape is matched, so that the `u` after an escaped backslash is left alone.
  const upperCase = lowerCase.map((text) =>
    text.replace(/\\(?:u(\w{4})|.)/g, (whole, hex?: string) => (hex ? `\\u${hex.toUpperCase()}` : whole)),
  );
  return [...new Set([...lowerCase, ...upperCase])];
}

function isSigned(text: string, signature: string, secret: string): boolean {
  const expected = Buffer.from(`sha256=${createHmac("sha256", secret).update(text).digest("hex")}`);
  const given = Buffer.from(signature);
  return given.length === expected.length && timingSafeEqual(given, expected);
}
