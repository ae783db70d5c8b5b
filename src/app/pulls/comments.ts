import { type Comment, listCommentsBy, type Place } from "../../github/comments.ts";
import { countersPast, placesToRead, planSummary, planWrites, recognise, type Write } from "../../pull/plan-writes.ts";
import { type PullState, withComments } from "../../pull/state/state.ts";
import type { View } from "../../pull/view/view.ts";
import { onGitHub } from "../records.ts";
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

/** A pull request that is reopened after its record has expired still shows its old ids. */
export async function withUnusedIds(pass: Pass, state: PullState): Promise<PullState> {
  return { ...state, counters: countersPast(state.counters, await readOwn(pass, ["conversation", "thread"])) };
}

export async function readOwn({ host, github, address }: Pass, places: readonly Place[]): Promise<Comment[]> {
  if (places.length === 0) return [];
  const login = await host.clients.appLogin();
  return (await Promise.all(places.map((place) => listCommentsBy(github, onGitHub(address), place, login)))).flat();
}
