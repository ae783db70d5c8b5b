import type { Anthropic, ClientOptions } from "@anthropic-ai/sdk";
import { z } from "zod";
import { InputError, messageOf } from "../text/errors.ts";

export interface Client {
  messages: Pick<Anthropic["messages"], "stream">;
}

const PEERS = { bedrock: "@anthropic-ai/bedrock-sdk", vertex: "@anthropic-ai/vertex-sdk" } as const;

const Peer = z.object({
  default: z.custom<new (options: ClientOptions) => Client>((client) => typeof client === "function"),
});

/** Imported here, so that a command which calls no model does not pay for loading the SDK. */
export async function anthropicClient(options: ClientOptions): Promise<Client> {
  const { Anthropic } = await import("@anthropic-ai/sdk");
  return new Anthropic(options);
}

/** These clients find their region and credentials in their cloud's usual variables and files. */
export async function peerClient(cloud: keyof typeof PEERS, options: ClientOptions): Promise<Client> {
  const peer = Peer.parse(await importPeer(cloud));
  try {
    return new peer.default(options);
  } catch (cause) {
    throw new InputError(`PREFLIGHT_PROVIDER=${cloud} is not set up. ${messageOf(cause)}`, { cause });
  }
}

async function importPeer(cloud: keyof typeof PEERS): Promise<unknown> {
  const name = PEERS[cloud];
  try {
    return await import(name);
  } catch (cause) {
    throw new InputError(
      `PREFLIGHT_PROVIDER=${cloud} needs a package that could not be loaded. Run "npm install ${name}" beside Preflight.`,
      { cause },
    );
  }
}
