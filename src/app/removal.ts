import { randomUUID } from "node:crypto";
import { hasMoved, installationOn, isInstalled } from "../github/installations.ts";
import { DAILY_SPEND } from "../run/budget.ts";
import { dropFromBacklog } from "./catch-up.ts";
import type { Host } from "./host.ts";
import { type Address, BACKLOGS, INBOXES, type NamedRepository, PULLS, REPOSITORY_KINDS, scopeOf } from "./records.ts";
import { followRepository, KEPT_FOR_NEW_OWNER, keepForNewOwner } from "./transfer.ts";

/** What starts passes goes first, then pull requests, so that their runs stop writing. */
const KINDS = [BACKLOGS, PULLS, INBOXES, ...REPOSITORY_KINDS, DAILY_SPEND];
const DELETED_AT_ONCE = 100;

/** In the `pulls` queue a removal goes by its prefix: `<installation>/` or `<installation>/<repository>/`. */
export function isRemovalKey(key: string): boolean {
  return key.endsWith("/");
}

export async function requestRemoval(
  { records, queues, log }: Host,
  prefix: string,
  repository: NamedRepository | null = null,
): Promise<void> {
  await records.removals.put(prefix, { id: randomUUID(), repository });
  queues.pulls.enqueue(prefix).catch((err: unknown) => log.warn({ err, prefix }, "Left for the sweep to enqueue"));
}

/**
 * For work that finds its pull request's records gone, and may have stored more since they were removed. Records can
 * also be lost or deleted by hand, so only GitHub's word is enough to delete the rest.
 */
export async function removeOrphans(host: Host, address: Address): Promise<void> {
  const { installation, owner, repo } = address;
  const app = await host.clients.app();
  // With a wrong APP_ID everything is a 404, and this throws.
  await host.clients.appLogin();
  if (!(await isInstalled(app, installation))) await requestRemoval(host, `${installation}/`);
  else if ((await installationOn(app, { owner, repo })) !== installation)
    await requestRemoval(host, `${scopeOf(address)}/`, { id: address.repository, owner, repo });
}

/** For a pass that GitHub turns away, in case the webhook about a transfer is late or lost. True if that is why. */
export async function removeIfMoved(host: Host, address: Address): Promise<boolean> {
  const { installation, repository: id, owner, repo } = address;
  const app = await host.clients.app();
  const now = await installationOn(app, { owner, repo });
  if (now === installation || (now === undefined && !(await hasMoved(app, { owner, repo })))) return false;
  await requestRemoval(host, `${scopeOf(address)}/`, { id, owner, repo });
  return true;
}

/** Deletes all that is stored for an installation or a repository that the App no longer has. */
export async function remove(host: Host, prefix: string): Promise<void> {
  const { store, records, log } = host;
  const request = await records.removals.get(prefix);
  if (!request) return;
  const kept = request.repository ? await handOver(host, prefix, request.repository) : [];
  let deleted = 0;
  for (const { name } of KINDS.filter((kind) => !kept.includes(kind))) {
    const keys = await store.list(`${name}/${prefix}`);
    deleted += keys.length;
    while (keys.length > 0)
      await Promise.all(keys.splice(0, DELETED_AT_ONCE).map((key) => store.update(key, () => undefined)));
  }
  // A request that came meanwhile is for what was stored meanwhile, and stays.
  await records.removals.update(prefix, (current) => (current?.id === request.id ? undefined : current));
  log.info({ prefix, deleted }, "Removed the records of an uninstalled App");
}

/** To the old owner's installation, a transfer looks like any other removal. Resolves to the kinds that must stay. */
async function handOver(host: Host, prefix: string, repository: NamedRepository): Promise<typeof KINDS> {
  const installation = Number.parseInt(prefix, 10);
  const home = await followRepository(host, repository);
  // It was added again, or moved back, before this removal came up.
  if (home === installation) return KINDS;
  await dropFromBacklog(host, installation, repository.id);
  return home === undefined && (await keepForNewOwner(host, prefix, repository)) ? KEPT_FOR_NEW_OWNER : [];
}
