import { type Comment, listCommentsBy, type Place } from "../../github/comments.ts";
import { countersPast, placesToRead, planSummary, planWrites, recognise, type Write } from "../../pull/plan-writes.ts";
import { type PullState, withComments } from "../../pull/state/state.ts";
import type { View } from "../../pull/view/view.ts";
import { RetryLater } from "../../queue/queue.ts";
import { onGitHub } from "../records.ts";
import { followRepository } from "../transfer.ts";
import type { Pass } from "./pass.ts";
import { applyWrite } from "./writes.ts";

/** Makes the comments say what the view says. Resolves to the state with nothing more owed. */
export async function publishComments(pass: Pass, state: PullState, view: View): Promise<PullState> {
  const places = placesToRead(view, state);
  let actual = await readOwn(pass, places);
  let posted = recognise(state.comments.posted, places, actual);

  async function write(writes: readonly Write[]): Promise<void> {
    for (const next of writes) await applyWrite(pass, next);
    // Seen before anyone can edit them, the new ones can be told and restored afterwards.
    if (!writes.some(({ kind }) => kind === "create" || kind === "publish")) return;
    actual = await readOwn(pass, places);
    posted = recognise(posted, places, actual);
  }
  await write(planWrites(view, withComments(state, { posted }), actual));
  if (view.summary) await write(planSummary(view.summary(posted), withComments(state, { posted }), actual));
  return withComments(state, { posted, replies: [], reactions: [] });
}

/**
 * Comments from before the first review mean an earlier life. Its record is under the repository's last owner, and the
 * pass starts again once it has been fetched. Or it has expired, and the pull request still shows its old ids.
 */
export async function withUnusedIds(pass: Pass, state: PullState): Promise<PullState> {
  const { host, address, hold } = pass;
  const earlier = await readOwn(pass, ["conversation", "thread"]);
  if (earlier.length > 0 && hold.start.state.comments.posted.length === 0) {
    const home = await followRepository(host, { id: address.repository, ...pass.repository });
    if (home !== undefined && home !== address.installation) throw new RetryLater(0, "The repository has moved");
  }
  return { ...state, counters: countersPast(state.counters, earlier) };
}

export async function readOwn({ host, github, address }: Pass, places: readonly Place[]): Promise<Comment[]> {
  if (places.length === 0) return [];
  const login = await host.clients.appLogin();
  return (await Promise.all(places.map((place) => listCommentsBy(github, onGitHub(address), place, login)))).flat();
}
