import { isRefusal } from "../github/failures.ts";
import { hasMoved, installationOn, readRepository } from "../github/installations.ts";
import type { Event } from "../pull/state/event.ts";
import { hasHistory } from "../pull/state/state.ts";
import { KNOWLEDGE } from "../review/context/knowledge.ts";
import { DAY_MS } from "../store/store.ts";
import { type RecordKind, UnreadableRecord } from "../store/table.ts";
import { type Host, isServed } from "./host.ts";
import { nudge, post } from "./inbox.ts";
import {
  type Address,
  HEADS,
  headKey,
  KEPT_AFTER_CLOSING_MS,
  type NamedRepository,
  PULLS,
  pullKey,
  REPOSITORY_KINDS,
  scopeOf,
} from "./records.ts";

/** Time for a new owner who picks repositories one by one to add this one. */
const KEPT_FOR_NEW_OWNER_MS = 7 * DAY_MS;
export const KEPT_FOR_NEW_OWNER: RecordKind<unknown>[] = [PULLS, HEADS, KNOWLEDGE];
const MOVED_AT_ONCE = 100;

type Home = Omit<Address, "number">;

/**
 * Moves a repository's records to the installation that has it now, and resolves to that installation, if there is one.
 * Webhooks about a transfer come in any order, so this goes by what GitHub says. It is safe to repeat, also half-way.
 */
export async function followRepository(host: Host, repository: NamedRepository): Promise<number | undefined> {
  const home = await findHome(host, repository);
  if (!home) return undefined;
  const keys = [...(await keysWorthMoving(host)), ...(await host.records.inboxes.keys())];
  const former = keys.map(idsIn).filter((ids) => ids.repository === repository.id);
  for (const installation of new Set(former.map((ids) => ids.installation))) {
    if (installation !== home.installation) await move(host, scopeOf({ ...home, installation }), home);
  }
  return home.installation;
}

/** The repositories that have records under some other installation. */
export async function storedElsewhere(host: Host, installation: number): Promise<Set<number>> {
  const all = (await keysWorthMoving(host)).map(idsIn);
  return new Set(all.filter((ids) => ids.installation !== installation).map(({ repository }) => repository));
}

/** Whether the repository has gone to an owner who may yet give the App access. If so, its records are set to expire. */
export async function keepForNewOwner(host: Host, prefix: string, { owner, repo }: NamedRepository): Promise<boolean> {
  if (!(await hasMoved(await host.clients.app(), { owner, repo }))) return false;
  for (const { name } of KEPT_FOR_NEW_OWNER) {
    await inBatches(await host.store.list(`${name}/${prefix}`), (key) =>
      host.store.update(key, (text) => text, { ttlMs: KEPT_FOR_NEW_OWNER_MS }),
    );
  }
  return true;
}

async function findHome(host: Host, { id, owner, repo }: NamedRepository): Promise<Home | undefined> {
  const installation = await installationOn(await host.clients.app(), { owner, repo });
  if (installation === undefined) return undefined;
  // The old name may have been given to another repository.
  const now = await readRepository(await host.clients.installation(installation), { owner, repo }).catch(
    unlessSuspended,
  );
  if (now?.id !== id || !isServed(host, now.owner)) return undefined;
  return { installation, repository: id, owner: now.owner, repo: now.repo };
}

function unlessSuspended(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}

async function keysWorthMoving({ store }: Host): Promise<string[]> {
  const lists = await Promise.all([PULLS, KNOWLEDGE].map(({ name }) => store.list(`${name}/`)));
  return lists.flat().map((key) => key.slice(key.indexOf("/") + 1));
}

function idsIn(key: string): Pick<Address, "installation" | "repository"> {
  const [installation, repository] = key.split("/");
  return { installation: Number(installation), repository: Number(repository) };
}

/** In this order a run finds the steps that it has paid for, and an event finds its pull request. */
async function move(host: Host, from: string, home: Home): Promise<void> {
  const { store, records, log } = host;
  for (const kind of REPOSITORY_KINDS) {
    const start = `${kind.name}/${from}/`;
    await inBatches(await store.list(start), (key) => moveText(host, kind, from, home, key.slice(start.length)));
  }
  const addressOf = (key: string): Address => ({ ...home, number: Number(key.slice(from.length + 1)) });
  await inBatches(await records.pulls.keys(`${from}/`), (key) =>
    movePull(host, key, addressOf(key)).catch((error: unknown) => {
      if (!(error instanceof UnreadableRecord)) throw error;
      return moveText(host, PULLS, from, home, String(addressOf(key).number));
    }),
  );
  await inBatches(await records.inboxes.keys(`${from}/`), (key) => moveInbox(host, key, addressOf(key)));
  log.info({ from, to: scopeOf(home) }, "Moved the records of a transferred repository");
}

async function moveText(
  { store }: Host,
  { name, ttlMs }: RecordKind<unknown>,
  from: string,
  home: Home,
  rest: string,
): Promise<void> {
  const text = await store.get(`${name}/${from}/${rest}`);
  if (text === undefined) return;
  await store.update(`${name}/${scopeOf(home)}/${rest}`, (current) => current ?? text, { ttlMs });
  await store.update(`${name}/${from}/${rest}`, () => undefined);
}

async function movePull(host: Host, key: string, address: Address): Promise<void> {
  const { pulls, heads } = host.records;
  const old = await pulls.get(key);
  if (!old) return;
  // Only an open pull request wants a check on its head.
  const isOpen = (await heads.get(headKey(address, old.head)))?.[address.number] !== undefined;
  await pulls.update(
    pullKey(address),
    (early) => {
      // A pass under the new owner may have come first. Unless it began a review or a comparison, it has nothing to lose.
      if (early && (hasHistory(early.state) || !hasHistory(old.state))) return early;
      return { ...old, address, revision: old.revision + (early?.revision ?? 0) };
    },
    { ttlMs: isOpen ? undefined : KEPT_AFTER_CLOSING_MS },
  );
  // Its comments link to the old name, and its config may have come from the old owner.
  if (isOpen && hasHistory(old.state)) await nudge(host, address);
  await pulls.delete(key);
}

async function moveInbox(host: Host, key: string, address: Address): Promise<void> {
  const events = (await host.records.inboxes.get(key))?.events ?? [];
  for (const event of events.filter((other) => !isProgress(other))) await post(host, address, event);
  await nudge(host, address);
  await host.records.inboxes.delete(key);
}

/** It would pass for a sign of life, but a run stops when its record moves. */
function isProgress(event: Event): boolean {
  return event.kind === "run" && event.report.status === "progress";
}

async function inBatches(keys: readonly string[], each: (key: string) => Promise<void>): Promise<void> {
  for (let start = 0; start < keys.length; start += MOVED_AT_ONCE) {
    await Promise.all(keys.slice(start, start + MOVED_AT_ONCE).map(each));
  }
}
