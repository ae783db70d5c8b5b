import { randomUUID } from "node:crypto";
import { installationOn, isInstalled } from "../github/installations.ts";
import { KNOWLEDGE } from "../review/context/knowledge.ts";
import { DAILY_SPEND, RUN_SPEND } from "../run/budget.ts";
import { PAST_COSTS } from "../run/past-costs.ts";
import { STEPS } from "../run/steps.ts";
import type { Host } from "./host.ts";
import { type Address, HEADS, INBOXES, PULLS, scopeOf, TRIES } from "./records.ts";

/** Pull requests first, so that their runs stop writing. */
const KINDS = [PULLS, INBOXES, HEADS, TRIES, STEPS, RUN_SPEND, DAILY_SPEND, KNOWLEDGE, PAST_COSTS];
const DELETED_AT_ONCE = 100;

/** In the `pulls` queue a removal goes by its prefix: `<installation>/` or `<installation>/<repository>/`. */
export function isRemovalKey(key: string): boolean {
  return key.endsWith("/");
}

export async function requestRemoval({ records, queues, log }: Host, prefix: string): Promise<void> {
  await records.removals.put(prefix, randomUUID());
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
    await requestRemoval(host, `${scopeOf(address)}/`);
}

/** Deletes all that is stored for an installation or a repository that the App no longer has. */
export async function remove({ store, records, log }: Host, prefix: string): Promise<void> {
  const request = await records.removals.get(prefix);
  if (!request) return;
  let deleted = 0;
  for (const { name } of KINDS) {
    const keys = await store.list(`${name}/${prefix}`);
    deleted += keys.length;
    while (keys.length > 0)
      await Promise.all(keys.splice(0, DELETED_AT_ONCE).map((key) => store.update(key, () => undefined)));
  }
  // A request that came meanwhile is for what was stored meanwhile, and stays.
  await records.removals.update(prefix, (current) => (current === request ? undefined : current));
  log.info({ prefix, deleted }, "Removed the records of an uninstalled App");
}
