import type { Logger } from "pino";
import type { RepositoryClient } from "../../github/client.ts";
import type { FileReader } from "../../github/contents.ts";
import type { PullRequest } from "../../github/pulls.ts";
import type { Event } from "../../pull/state/event.ts";
import type { Host } from "../host.ts";
import type { Address } from "../records.ts";
import type { HeldRecord } from "./record.ts";

/** All that one pass over a pull request works with. */
export interface Pass extends RepositoryClient {
  host: Host;
  log: Logger;
  address: Address;
  pull: PullRequest;
  events: readonly Event[];
  hold: HeldRecord;
  /** Throws if another worker has taken this pull request over. */
  fence(): Promise<void>;
  readFile: FileReader;
  mergeBase(): Promise<string>;
}
