import { parseJson } from "../../text/strings.ts";
import { requestCatchUp } from "../catch-up.ts";
import { type Host, isServed } from "../host.ts";
import { post } from "../inbox.ts";
import { type Address, headKey, pullKey } from "../records.ts";
import { requestRemoval } from "../removal.ts";
import { type Message, mentionsSomeone, readWebhook } from "./payloads.ts";

/** GitHub waits ten seconds for an answer. */
const STORE_DEADLINE_MS = 8000;
const SLUG_DEADLINE_MS = 1500;

export type Outcome = "stored" | "ignored" | "unreadable" | "failed";

const LOG_LEVELS = { stored: "info", ignored: "debug", unreadable: "error", failed: "error" } as const satisfies Record<
  Outcome,
  string
>;

interface SignedWebhook {
  id: string;
  name: string;
  body: string;
}

/**
 * Stores what a signed webhook asks for, and fails rather than lose an event. Its only call to GitHub is for the App's
 * own name, once in the life of the process.
 */
export async function receive(host: Host, { id, name, body }: SignedWebhook): Promise<Outcome> {
  function ended(outcome: Outcome, err?: unknown): Outcome {
    host.metrics.webhooks.inc({ event: name, outcome });
    host.log[LOG_LEVELS[outcome]]({ delivery: id, webhook: name, err }, `Webhook ${outcome}`);
    return outcome;
  }

  const payload = parseJson(body);
  if (payload === undefined) return ended("unreadable", new Error("The payload is not JSON."));
  const slug = mentionsSomeone(payload) ? await appSlug(host) : undefined;
  let message: Message | undefined;
  try {
    message = readWebhook({ id, name, payload, slug });
  } catch (err) {
    return ended("unreadable", err);
  }
  if (!message || !isAllowed(host, message)) return ended("ignored");
  return inTime(store(host, message), "The store", STORE_DEADLINE_MS).then(
    (isStored) => ended(isStored ? "stored" : "ignored"),
    (err: unknown) => ended("failed", err),
  );
}

/** A web process may be unable to reach GitHub. Commands and `@preflight` must work all the same. */
async function appSlug({ clients, log }: Host): Promise<string | undefined> {
  try {
    return (await inTime(clients.appLogin(), "GitHub", SLUG_DEADLINE_MS)).replace(/\[bot\]$/, "");
  } catch (err) {
    log.warn({ err }, "The App's own name is unknown, so a mention by that name is not heard");
    return undefined;
  }
}

function isAllowed(host: Host, message: Message): boolean {
  if (message.kind === "removal") return true;
  return isServed(host, message.kind === "event" ? message.repository.owner : message.owner);
}

async function store(host: Host, message: Message): Promise<boolean> {
  if (message.kind === "removal") {
    await Promise.all(message.removed.map(({ prefix, repository }) => requestRemoval(host, prefix, repository)));
    return true;
  }
  if (message.kind === "catch-up") {
    await requestCatchUp(host, message.installation, message.repositories);
    return true;
  }
  const { repository, to, event } = message;
  const isTalk = event.kind === "message" && event.lines.length === 0;
  if (isTalk && !(await hasFindings(host, { ...repository, number: to.numbers[0] ?? 0 }))) return false;
  const sharing = to.commit && (await host.records.heads.get(headKey(repository, to.commit)));
  const numbers = new Set([...to.numbers, ...Object.keys(sharing || {}).map(Number)]);
  await Promise.all([...numbers].map((number) => post(host, { ...repository, number }, event)));
  return numbers.size > 0;
}

/** Most threads are people's own, on pull requests with no spec. Talk there is not worth a pass. */
async function hasFindings({ records }: Host, address: Address): Promise<boolean> {
  const record = await records.pulls.get(pullKey(address));
  return !!record && [...record.state.ledgers, record.state.conform].some(({ entries }) => entries.length > 0);
}

async function inTime<T>(work: Promise<T>, who: string, deadlineMs: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`${who} did not answer in time.`)), deadlineMs);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
