import { type PullState, presentProposals } from "../state/state.ts";

/**
 * Every reply notifies everyone on the pull request, and an edit notifies nobody. So when `change` has news for several
 * threads, each goes to the top of the thread's first comment instead. With several proposals it always does, since
 * their rounds report one by one.
 */
export function withOneNotification(state: PullState, change: () => void, { isRound = false } = {}): void {
  const owed = state.comments.replies.length;
  change();
  const news = state.comments.replies.slice(owed).filter(({ to }) => "finding" in to && to.resolves !== null);
  const isQuiet = news.length > 1 || (isRound && presentProposals(state).length > 1);
  for (const { to, body } of news) {
    if (!("finding" in to)) continue;
    to.isQuiet = isQuiet;
    if (isQuiet) state.comments.banners[to.finding] = body;
    else delete state.comments.banners[to.finding];
  }
}
