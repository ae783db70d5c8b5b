import { z } from "zod";
import { type GitHub, listAll } from "./client.ts";
import type { PullAddress } from "./pulls.ts";

/** A body may hold 65,536 characters. Counting bytes is the stricter reading, and the rest is room for a marker. */
export const MAX_BODY_BYTES = 62_000;

/** Where a body stands: in the conversation, in a thread on the diff, or at the top of a review. */
export const Place = z.enum(["conversation", "thread", "review"]);
export type Place = z.infer<typeof Place>;

export interface Comment {
  place: Place;
  id: number;
  body: string;
}

const ROUTES = {
  conversation: {
    list: "GET /repos/{owner}/{repo}/issues/{pull_number}/comments",
    one: "/repos/{owner}/{repo}/issues/comments/{id}",
  },
  thread: {
    list: "GET /repos/{owner}/{repo}/pulls/{pull_number}/comments",
    one: "/repos/{owner}/{repo}/pulls/comments/{id}",
  },
  review: {
    list: "GET /repos/{owner}/{repo}/pulls/{pull_number}/reviews",
    one: "/repos/{owner}/{repo}/pulls/{pull_number}/reviews/{id}",
  },
} satisfies Record<Place, { list: string; one: string }>;

const GRAPHQL_REACTIONS = { "+1": "THUMBS_UP", confused: "CONFUSED" };

const Entry = z.object({ id: z.int(), body: z.string().nullish(), user: z.object({ login: z.string() }).nullish() });

/** What `login` wrote in that place, oldest first. Anyone can copy a marker, so the author is part of the match. */
export async function listCommentsBy(
  github: GitHub,
  address: PullAddress,
  place: Place,
  login: string,
): Promise<Comment[]> {
  const entries = await listAll(github, ROUTES[place].list, address, Entry);
  return entries
    .filter(({ user }) => user?.login === login)
    .map(({ id, body }) => ({ place, id, body: (body ?? "").replaceAll("\r\n", "\n") }))
    .toSorted((a, b) => a.id - b.id);
}

/** Writes in the conversation, or in the thread that starts with the comment `thread`. */
export async function createComment(
  github: GitHub,
  { pull_number, ...repository }: PullAddress,
  body: string,
  thread?: number,
): Promise<number> {
  const { data } =
    thread === undefined
      ? await github.request("POST /repos/{owner}/{repo}/issues/{issue_number}/comments", {
          ...repository,
          issue_number: pull_number,
          body,
        })
      : await github.request("POST /repos/{owner}/{repo}/pulls/{pull_number}/comments/{comment_id}/replies", {
          ...repository,
          pull_number,
          comment_id: thread,
          body,
        });
  return Entry.parse(data).id;
}

export async function updateComment(github: GitHub, address: PullAddress, { place, id, body }: Comment): Promise<void> {
  const { owner, repo } = address;
  if (place === "review") await github.request(`PUT ${ROUTES.review.one}`, { ...address, id, body });
  else await github.request(`PATCH ${ROUTES[place].one}`, { owner, repo, id, body });
}

export async function deleteComment(
  github: GitHub,
  { owner, repo }: PullAddress,
  { place, id }: Comment,
): Promise<void> {
  await github.request(`DELETE ${ROUTES[place].one}`, { owner, repo, id });
}

/** Adding a reaction that is already there changes nothing. */
export async function react(
  github: GitHub,
  address: PullAddress,
  { place, id, content }: { place: Place; id: number; content: keyof typeof GRAPHQL_REACTIONS },
): Promise<void> {
  const { owner, repo } = address;
  if (place !== "review") {
    await github.request(`POST ${ROUTES[place].one}/reactions`, { owner, repo, id, content });
    return;
  }
  // Only GraphQL can react to a review.
  const { data } = await github.request(`GET ${ROUTES.review.one}`, { ...address, id });
  const input = {
    subjectId: z.object({ node_id: z.string() }).parse(data).node_id,
    content: GRAPHQL_REACTIONS[content],
  };
  await github.graphql("mutation ($input: AddReactionInput!) { addReaction(input: $input) { clientMutationId } }", {
    input,
  });
}
