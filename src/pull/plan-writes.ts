import type { Comment, Place } from "../github/comments.ts";
import { withTicks } from "./checkboxes.ts";
import { marked, markerKeys } from "./markers.ts";
import type { Posted, PullState, Reaction, Reply } from "./state/state.ts";
import { takenOffers } from "./view/answers.ts";
import type { LineComment } from "./view/line-comments.ts";
import type { LiveComment, View } from "./view/view.ts";

export type Write =
  | { kind: "react"; reaction: Reaction }
  | { kind: "create"; body: string; thread: number | null }
  | { kind: "update" | "delete"; comment: Comment }
  | { kind: "publish"; notes: LineComment[] }
  | { kind: "resolve"; comment: number; resolved: boolean };

/** Anyone can provoke a reply, so only the newest are kept for restoring. */
const MAX_KEPT_REPLIES = 20;

/** One of the App's comments as it reads now, with what it was made as. */
type Own = Comment & { keys: string[]; original: string | null };

/** The places that have to be read before `planWrites` can tell what is missing. */
export function placesToRead({ boards, notes, summary }: View, { comments: { posted, replies } }: PullState): Place[] {
  const hasPages = [...boards, summary?.(posted)].some((comment) => comment && comment.pages.length > 0);
  const hasPosted = (place: Place): boolean => posted.some((comment) => comment.place === place);
  const isInThread = ({ to }: Reply): boolean => !("thread" in to) || to.thread !== null;
  const needed = {
    conversation: hasPages || replies.length > 0 || hasPosted("conversation"),
    thread: notes.length > 0 || replies.some(isInThread) || hasPosted("thread"),
    review: notes.length > 0,
  };
  return (["conversation", "thread", "review"] as const).filter((place) => needed[place]);
}

/** Remembers each of the App's comments as first seen. What was deleted from the places read is forgotten. */
export function recognise(posted: readonly Posted[], places: readonly Place[], actual: readonly Comment[]): Posted[] {
  const seen = actual.flatMap(({ place, id, body }) => {
    const known = posted.find((comment) => comment.place === place && comment.id === id);
    const keys = markerKeys(body);
    // A board's text follows from the state. Any other comment is written once, and restored to that.
    const isBoard = place === "conversation" && !isReply(keys);
    return known ?? (keys.length > 0 ? { place, id, keys, body: isBoard ? null : body } : []);
  });
  const all = [...posted.filter(({ place }) => !places.includes(place)), ...seen];
  const old = all
    .filter(({ keys }) => isReply(keys))
    .toSorted((a, b) => replyNumber(a) - replyNumber(b))
    .slice(0, -MAX_KEPT_REPLIES);
  return all.map((comment) => (old.includes(comment) ? { ...comment, body: null } : comment));
}

function isReply([key]: readonly string[]): boolean {
  return key?.startsWith("reply.") ?? false;
}

function replyNumber({ keys }: Posted): number {
  return Number(keys[0]?.split(".").at(-1));
}

/** Wanted minus actual. `state.comments.posted` must have recognised `actual`. */
export function planWrites({ boards, notes }: View, state: PullState, actual: readonly Comment[]): Write[] {
  const own = ownComments(state, actual);
  const copies = own.filter((comment) => isCopy(comment, own));
  const kept = own.filter((comment) => !copies.includes(comment));
  const unposted = notes.filter(({ key }) => !kept.some(({ keys }) => keys.includes(key)));
  const ticked = takenOffers(state);
  const redrawn = ({ place, keys: [key = ""] }: Own, original: string): string => {
    const banner = place === "thread" && state.comments.banners[key];
    return banner ? original.replace("\n", () => `\n${banner}\n\n---\n\n`) : withTicks(original, ticked);
  };
  return [
    ...state.comments.reactions.map((reaction): Write => ({ kind: "react", reaction })),
    ...(unposted.length > 0 ? [{ kind: "publish", notes: unposted } satisfies Write] : []),
    ...boards.flatMap((board) => boardWrites(board, kept)),
    ...state.comments.replies.flatMap((reply) => replyWrites(reply, kept)),
    ...kept.flatMap((comment) =>
      comment.original === null ? [] : ensureBody(comment, redrawn(comment, comment.original)),
    ),
    ...copies.flatMap(removeCopy),
  ];
}

export function planSummary(summary: LiveComment, state: PullState, actual: readonly Comment[]): Write[] {
  const own = ownComments(state, actual);
  return boardWrites(
    summary,
    own.filter((comment) => !isCopy(comment, own)),
  );
}

function ownComments({ comments: { posted } }: PullState, actual: readonly Comment[]): Own[] {
  return actual.flatMap((comment): Own[] => {
    const known = posted.find(({ place, id }) => place === comment.place && id === comment.id);
    return known ? [{ ...comment, keys: known.keys, original: known.body }] : [];
  });
}

/** Ids on GitHub that the state no longer knows of, because it expired, must not be given out again. */
export function countersPast(counters: PullState["counters"], actual: readonly Comment[]): PullState["counters"] {
  // An id leads its finding as `**F1** · `, or its row of the summary as `| [F1](`.
  const highest = (letter: "F" | "D" | "Q"): number =>
    actual
      .flatMap(({ body }) => [
        ...body.matchAll(new RegExp(`(?:\\*\\*|\\| \\[)${letter}(\\d{1,6})(?:\\*\\* · |\\]\\()`, "g")),
      ])
      .reduce((most, [, digits]) => Math.max(most, Number(digits)), counters[letter]);
  return { ...counters, F: highest("F"), D: highest("D"), Q: highest("Q") };
}

/** A worker that froze between its last look and its write can post what another has posted since. */
function isCopy(comment: Own, own: readonly Own[]): boolean {
  // Each round has a review with the bare key `review`. Only the findings in a body show that it is a repeat.
  if (comment.place === "review" && comment.keys.length === 1) return false;
  return own.find(({ place, keys }) => place === comment.place && keys.join() === comment.keys.join()) !== comment;
}

/** GitHub lets nobody delete a review that was submitted, so it is emptied. */
function removeCopy(comment: Own): Write[] {
  if (comment.place !== "review") return [{ kind: "delete", comment }];
  return ensureBody(comment, marked(["review"], "_This repeated an earlier review._"));
}

function boardWrites({ key, pages, whenEmpty }: LiveComment, own: readonly Own[]): Write[] {
  const existing = own.filter(({ place, keys }) => place === "conversation" && keys[0]?.split(".")[0] === key);
  const bodies = pages.length === 0 && existing.length > 0 ? [whenEmpty] : pages;
  const wanted = new Map(bodies.map((body, index) => [index === 0 ? key : `${key}.${index + 1}`, body]));
  return [
    ...[...wanted].flatMap(([page, text]): Write[] => {
      const body = marked([page], text);
      const comment = existing.find(({ keys }) => keys[0] === page);
      return comment ? ensureBody(comment, body) : [{ kind: "create", body, thread: null }];
    }),
    ...existing.filter(({ keys }) => !wanted.has(keys[0] ?? "")).map((comment): Write => ({ kind: "delete", comment })),
  ];
}

function replyWrites({ key, body, to }: Reply, own: readonly Own[]): Write[] {
  const create = (thread: number | null): Write[] =>
    own.some(({ keys }) => keys[0] === key) ? [] : [{ kind: "create", body: marked([key], body), thread }];
  if ("thread" in to) return create(to.thread);
  const root = own.find(({ place, keys }) => place === "thread" && keys[0] === to.finding);
  if (!root) return [];
  const resolve: Write[] = to.resolves === null ? [] : [{ kind: "resolve", comment: root.id, resolved: to.resolves }];
  return [...(to.isQuiet ? [] : create(root.id)), ...resolve];
}

function ensureBody({ place, id, body: actual }: Comment, body: string): Write[] {
  return actual.trim() === body.trim() ? [] : [{ kind: "update", comment: { place, id, body } }];
}
