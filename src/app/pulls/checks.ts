import { isDeepStrictEqual } from "node:util";
import { abandonCheck, type Check, type CheckTarget, ensureCheck } from "../../github/checks.ts";
import { isRefusal } from "../../github/failures.ts";
import { isForgotten } from "../../pull/state/progress.ts";
import type { PullState } from "../../pull/state/state.ts";
import { worstOf } from "../../pull/view/check.ts";
import type { Host } from "../host.ts";
import { nudge } from "../inbox.ts";
import { type Address, type Head, headKey } from "../records.ts";
import type { Pass } from "./pass.ts";

/** Puts the check on the head commit, where the worst of its pull requests decides, and on the merge groups. */
export async function publishCheck(pass: Pass, state: PullState, own: Check): Promise<void> {
  const { host, address, pull } = pass;
  if (isForgotten(state, { pull })) return;
  const key = headKey(address, pull.head);
  const wanted = pull.state === "open" ? own : undefined;
  let sharing = (await host.records.heads.get(key)) ?? {};
  if (!isDeepStrictEqual(sharing[address.number], wanted)) {
    await pass.fence();
    sharing = await declare(host, address, pull.head, wanted);
  }
  const hasWritten = await ensureCheck(targetOf(pass, pull.head), worstOf(Object.values(sharing)) ?? own);
  // Passes over two pull requests do not wait for each other, so this write may have buried a newer one.
  if (hasWritten && !isDeepStrictEqual((await host.records.heads.get(key)) ?? {}, sharing)) await nudge(host, address);

  for (const { commit } of state.orders.mergeGroups) {
    await ensureCheck(targetOf(pass, commit), { ...own, annotations: [] }).catch(unlessGone);
  }
}

/** Before anything is written on a new commit, so that the record always names the one that may have a busy check. */
export async function moveToHead(pass: Pass): Promise<void> {
  const { hold, pull } = pass;
  if (hold.latest().head !== pull.head) await leaveCommit(pass, hold.latest().head);
  await hold.save({ head: pull.head });
}

/** The pull request has moved on from this commit. A check that it left busy there is concluded. */
async function leaveCommit(pass: Pass, commit: string): Promise<void> {
  const { host, address, fence } = pass;
  const { [address.number]: own, ...others } = (await host.records.heads.get(headKey(address, commit))) ?? {};
  await fence();
  if (own && Object.keys(others).length === 0) {
    // `own` was stored before it was written, so GitHub may still show the busy check that came before it.
    await abandonCheck(targetOf(pass, commit), own.url).catch(unlessGone);
  }
  await withdraw(host, address, commit);
}

/** Takes this pull request's result off the commit. Any that remain on it get their own back. */
export async function withdraw(host: Host, address: Address, commit: string): Promise<void> {
  const others = Object.keys(await declare(host, address, commit, undefined));
  for (const number of others) await nudge(host, { ...address, number: Number(number) });
}

export function targetOf({ github, repository, host, fence }: Pass, commit: string): CheckTarget {
  return { github, repository, commit, appId: host.environment.appId, beforeWrite: fence };
}

/** A commit that was force-pushed away, or that a merge queue has dropped, may be gone. */
function unlessGone(error: unknown): void {
  if (!isRefusal(error)) throw error;
}

/** Records what this pull request wants on the commit, and resolves to what all of them want. */
async function declare({ records }: Host, address: Address, commit: string, check: Check | undefined): Promise<Head> {
  const wanted = await records.heads.update(headKey(address, commit), (current = {}) => {
    const { [address.number]: _own, ...others } = current;
    const next = check ? { ...others, [address.number]: check } : others;
    return Object.keys(next).length > 0 ? next : undefined;
  });
  return wanted ?? {};
}
