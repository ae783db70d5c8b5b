import type { Logger } from "pino";
import type { AppEnvironment } from "../config/environment.ts";
import type { Provider } from "../model/provider.ts";
import type { Queue } from "../queue/queue.ts";
import type { Store } from "../store/store.ts";
import type { Clients } from "./clients.ts";
import type { DocumentCache } from "./document-cache.ts";
import type { Metrics } from "./metrics.ts";
import type { Records } from "./records.ts";

/** What one process of the App works with. */
export interface Host {
  environment: AppEnvironment;
  log: Logger;
  metrics: Metrics;
  store: Store;
  records: Records;
  /** `pulls` takes short jobs, one at a time for each pull request. `runs` takes long ones. */
  queues: { pulls: Queue; runs: Queue };
  clients: Clients;
  documents: DocumentCache;
  /** Undefined when the App runs the static checks alone. */
  provider: Provider | undefined;
}

export function isServed({ environment: { allowedOwners } }: Host, owner: string): boolean {
  return allowedOwners.length === 0 || allowedOwners.includes(owner.toLowerCase());
}
