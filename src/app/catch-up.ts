import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { fetchOnce, type GitHub, PAGE_SIZE } from "../github/client.ts";
import { isRefusal } from "../github/failures.ts";
import { listInstallations, listRepositories, shareOfLimitLeft } from "../github/installations.ts";
import { listOpenPulls } from "../github/pulls.ts";
import type { Event } from "../pull/state/event.ts";
import { UnreadableRecord } from "../store/table.ts";
import { type Host, isServed } from "./host.ts";
import { post } from "./inbox.ts";
import { type Address, type Backlog, type NamedRepository, pullKey } from "./records.ts";
import { followRepository, storedElsewhere } from "./transfer.ts";

/**
 * Under half of the 5,000 an hour that the smallest installation gets. It makes 240 checks, which is also under half of
 * the 500 things that an App may create in an hour.
 */
export const CATCH_UP_REQUESTS_PER_HOUR = 2400;
/** Twenty passes: no event of the installation waits behind more, and a small one is done at once. */
const REQUESTS_PER_BATCH = 200;
const REQUESTS_PER_PASS = 10;
/** The rest of the hourly limit is for what people are doing now. */
const SHARE_TO_LEAVE = 0.5;
const HOUR_MS = 3_600_000;

const NO_BACKLOG: Backlog = { listing: null, repositories: [], dueAt: 0 };

type Waiting = Backlog["repositories"][number];

interface Batch {
  host: Host;
  installation: number;
  github: GitHub;
  /** Ids of the repositories that have records under another installation. */
  movedHere(): Promise<Set<number>>;
}

/** The key of an installation's backlog, in the store and in the `pulls` queue. */
function backlogKey(installation: number): string {
  return `${installation}/backlog`;
}

export function isBacklogKey(key: string): boolean {
  return key.endsWith("/backlog");
}

export function hasWork({ listing, repositories }: Backlog): boolean {
  return listing !== null || repositories.length > 0;
}

/** Asks for a check on the pull requests that were open while the App was not there. */
export async function requestCatchUp(
  { records, queues, log }: Host,
  installation: number,
  added: readonly NamedRepository[] | "all",
): Promise<void> {
  const key = backlogKey(installation);
  const listing = randomUUID();
  await records.backlogs.update(key, (backlog = NO_BACKLOG) =>
    added === "all" ? { ...backlog, listing } : withRepositories(backlog, added),
  );
  queues.pulls.enqueue(key).catch((err: unknown) => log.warn({ err, key }, "Left for the sweep to enqueue"));
}

export async function dropFromBacklog({ records }: Host, installation: number, repository: number): Promise<void> {
  await records.backlogs.update(
    backlogKey(installation),
    (backlog) => backlog && { ...backlog, repositories: backlog.repositories.filter(({ id }) => id !== repository) },
  );
}

/** For a pull request's first pass. An event of its own may bring that about before its turn has come. */
export async function predatesApp({ records }: Host, address: Address, events: readonly Event[]): Promise<boolean> {
  if (events.some((event) => event.kind === "changed" && event.isCatchUp)) return true;
  const waiting = (await records.backlogs.get(backlogKey(address.installation)))?.repositories ?? [];
  return waiting.some(({ id, numbers }) => id === address.repository && numbers?.includes(address.number));
}

/** For installations whose webhook never came. A backlog that is done stays, so each is caught up once. */
export async function sweepInstallations(host: Host): Promise<void> {
  const known = new Set(await host.records.backlogs.keys());
  for (const { id, owner } of await listInstallations(await host.clients.app())) {
    if (!known.has(backlogKey(id)) && isServed(host, owner)) await requestCatchUp(host, id, "all");
  }
}

/** Works off one batch of a backlog, and comes back when the installation can afford the next. */
export async function catchUp(host: Host, key: string, requestsPerHour: number): Promise<void> {
  const { records, queues, clients, log } = host;
  const backlog = await records.backlogs.get(key);
  if (!backlog || !hasWork(backlog)) return;
  if (backlog.dueAt > Date.now()) return queues.pulls.enqueue(key, { delayMs: backlog.dueAt - Date.now() });

  const installation = Number.parseInt(key, 10);
  const github = await clients.installation(installation);
  const batch = { host, installation, github, movedHere: fetchOnce(() => storedElsewhere(host, installation)) };
  let spent = 0;
  try {
    if ((await shareOfLimitLeft(github)) < SHARE_TO_LEAVE) spent = REQUESTS_PER_BATCH;
    while (spent < REQUESTS_PER_BATCH) {
      const requests = await takeNext(batch, REQUESTS_PER_BATCH - spent);
      if (requests === undefined) break;
      spent += requests;
    }
  } catch (err) {
    if (!isRefusal(err)) throw err;
    // It is suspended or gone. Whatever brings it back asks for all of it again.
    log.warn({ err, installation }, "Catching up given up");
    await change(batch, () => NO_BACKLOG);
  } finally {
    await change(batch, (rest) => ({ ...rest, dueAt: Date.now() + (spent / requestsPerHour) * HOUR_MS }));
  }
  await queues.pulls.enqueue(key);
}

/** Resolves to the requests that it cost or will cost; undefined when nothing is left. */
async function takeNext(batch: Batch, allowance: number): Promise<number | undefined> {
  const { host, installation, github } = batch;
  const { listing, repositories } = (await host.records.backlogs.get(backlogKey(installation))) ?? NO_BACKLOG;
  if (listing !== null) {
    const all = await listRepositories(github);
    await change(batch, (now) => (now.listing === listing ? withRepositories({ ...now, listing: null }, all) : now));
    return pagesOf(all);
  }
  // Listing comes first, so that `predatesApp` knows them all early.
  const next = repositories.find(({ numbers }) => numbers === null) ?? repositories[0];
  if (!next) return undefined;
  if (next.numbers === null) return findUnchecked(batch, next);

  const { id: repository, owner, repo } = next;
  const taken = next.numbers.slice(0, Math.ceil(allowance / REQUESTS_PER_PASS));
  for (const number of taken) {
    const event = { kind: "changed", id: randomUUID(), head: null, isCatchUp: true } as const;
    await post(host, { installation, repository, owner, repo, number }, event);
  }
  await leave(batch, next, next.numbers.slice(taken.length));
  host.log.info({ installation, repository, left: next.numbers.length - taken.length }, "Catching up");
  return taken.length * REQUESTS_PER_PASS;
}

async function findUnchecked(batch: Batch, waiting: Waiting): Promise<number> {
  const { host, installation, github } = batch;
  const { id: repository, owner, repo } = waiting;
  if ((await batch.movedHere()).has(repository)) await followRepository(host, waiting);
  const open = await listOpenPulls(github, { owner, repo }).catch((err: unknown) => {
    if (!isRefusal(err)) throw err;
    host.log.warn({ err, installation, repository }, "GitHub would not list the open pull requests");
    return [];
  });
  const numbers: number[] = [];
  for (const { number, head } of open) {
    if (!(await isChecked(host, pullKey({ installation, repository, owner, repo, number }), head)))
      numbers.push(number);
  }
  await leave(batch, waiting, numbers);
  return pagesOf(open);
}

/** Or about to be, by an event of its own. */
async function isChecked({ records }: Host, key: string, head: string): Promise<boolean> {
  try {
    return (await records.pulls.get(key))?.head === head || (await records.inboxes.get(key)) !== undefined;
  } catch (error) {
    if (error instanceof UnreadableRecord) return false;
    throw error;
  }
}

/** What is left to do of a repository, unless it was asked for anew meanwhile. */
function leave(batch: Batch, waiting: Waiting, numbers: number[]): Promise<void> {
  const rest = numbers.length > 0 ? [{ ...waiting, numbers }] : [];
  return change(batch, (backlog) => ({
    ...backlog,
    repositories: backlog.repositories.flatMap((other) => (isDeepStrictEqual(other, waiting) ? rest : [other])),
  }));
}

/** A backlog that was deleted with its installation stays deleted. */
async function change({ host, installation }: Batch, next: (backlog: Backlog) => Backlog): Promise<void> {
  await host.records.backlogs.update(backlogKey(installation), (backlog) => backlog && next(backlog));
}

/** They go first: someone has just added them, and is looking. */
function withRepositories(backlog: Backlog, added: readonly NamedRepository[]): Backlog {
  const ids = new Set(added.map(({ id }) => id));
  const others = backlog.repositories.filter(({ id }) => !ids.has(id));
  return { ...backlog, repositories: [...added.map((named) => ({ ...named, numbers: null })), ...others] };
}

function pagesOf(list: readonly unknown[]): number {
  return Math.max(1, Math.ceil(list.length / PAGE_SIZE));
}
