import type SmeeClient from "smee-client";
import { z } from "zod";
import { codeOf, InputError } from "../text/errors.ts";
import { parseJson } from "../text/strings.ts";

interface ProxyOptions {
  /** The channel that GitHub delivers to. */
  source: string;
  /** This process's own webhook URL. */
  target: string;
  log: { info(message: string): void; warn(message: string): void };
  retryMs?: number;
}

const FORWARD_TIMEOUT_MS = 10_000;
const SILENT = { info() {}, error() {} };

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
      forward(String(data), target).catch((error: Error) =>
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

async function forward(message: string, target: string): Promise<void> {
  const relayed = Relayed.safeParse(parseJson(message)).data;
  if (!relayed) throw new Error("it is not a signed webhook.");
  const { body, ...headers } = relayed;
  const response = await fetch(target, {
    method: "POST",
    headers: { ...headers, "content-type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(FORWARD_TIMEOUT_MS),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`Preflight answered ${response.status}.`);
}
