import { type Comment, listCommentsBy, type Place } from "../../github/comments.ts";
import type { KnownPull } from "../../pull/facts.ts";
import { countersPast, placesToRead, planWrites, recognise } from "../../pull/plan-writes.ts";
import type { PullState } from "../../pull/state/state.ts";
import { viewOf } from "../../pull/view/view.ts";
import { onGitHub } from "../records.ts";
import type { Pass } from "./pass.ts";
import { applyWrite } from "./writes.ts";

/** Makes the comments say what the state says. Resolves to the state with nothing more owed. */
export async function publishComments(pass: Pass, known: KnownPull): Promise<PullState> {
  const view = viewOf(known);
  const places = placesToRead(view, known.state);
  const actual = await readOwn(pass, places);
  let posted = recognise(known.state.posted, places, actual);

  const writes = planWrites(view, { ...known.state, posted }, actual);
  for (const write of writes) await applyWrite(pass, write);
  // Seen before anyone can edit them, the new ones can be told and restored afterwards.
  if (writes.some(({ kind }) => kind === "create" || kind === "publish")) {
    posted = recognise(posted, places, await readOwn(pass, places));
  }
  return { ...known.state, posted, replies: [], reactions: [] };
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
