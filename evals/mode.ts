import { join } from "node:path";
import type { Environment } from "../src/config/environment.ts";
import { connectProvider, type Provider } from "../src/model/provider.ts";
import { InputError } from "../src/text/errors.ts";
import type { Case } from "./case.ts";
import { type ExchangeOptions, startExchange } from "./exchange.ts";

const LIVE_CASES_AT_ONCE = 4;

export const REVIEWERS = ["panel", "quick", "baseline"] as const;
export type Reviewer = (typeof REVIEWERS)[number];

/** Where replies come from. */
export interface Mode {
  kind: "live" | "exchange";
  casesAtOnce: number;
  connect(entry: Case, caller: Reviewer | "judge"): Promise<Connection>;
}

interface Connection {
  provider: Provider;
  /** The request files that have no usable reply. */
  missing(): string[];
  close(): Promise<void>;
}

export async function liveMode(environment: Environment): Promise<Mode> {
  const provider = await connectProvider(environment);
  if (!provider) throw new InputError("There is no model to ask. Set ANTHROPIC_API_KEY, or pass --exchange DIR.");
  return {
    kind: "live",
    casesAtOnce: LIVE_CASES_AT_ONCE,
    connect: async () => ({ provider, missing: () => [], close: async () => {} }),
  };
}

export function exchangeMode(dir: string, options: ExchangeOptions): Mode {
  return {
    kind: "exchange",
    // A case that waits for its replies must not keep another's requests from being written.
    casesAtOnce: Number.POSITIVE_INFINITY,
    async connect(entry, caller) {
      const id = folderOf(entry);
      // A quick review asks its reader what the panel does, so they share that reply.
      const reviewer = caller === "quick" ? "panel" : caller;
      const folder = caller === "judge" ? join(dir, "judge", id) : join(dir, "reviewers", id, reviewer);
      const { url, apiKey, missing, close } = await startExchange(folder, options);
      const settings = { provider: "anthropic", anthropicApiKey: apiKey, anthropicBaseUrl: url, models: {} } as const;
      const provider = await connectProvider(settings);
      if (!provider) throw new Error("The exchange has a key, so there must be a provider.");
      return { provider, missing, close };
    },
  };
}

/** Not the case's name, which could say what its defect is, or that it has none. */
export function folderOf({ document }: Case): string {
  return document.hash.slice(0, 8);
}
