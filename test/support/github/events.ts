/** Changes that a person and the API can both make. Each takes effect at once; its promise is the webhook's. */
import { shiftOf } from "./diff.ts";
import * as json from "./payloads.ts";
import {
  type Comment,
  type IssueComment,
  type Pull,
  type Repo,
  type Review,
  type ReviewComment,
  type Site,
  timestamp,
  tipOf,
} from "./state.ts";

/** An App that may write checks gets these without subscribing. */
const AUTOMATIC = ["check_run", "check_suite"];

export async function emit(site: Site, repo: Repo, name: string, sender: string, fields: object): Promise<void> {
  const [event = "", action] = name.split(".");
  const { installation } = repo;
  if (!installation || installation.suspended) return;
  const automatic = AUTOMATIC.includes(event) && installation.permissions.checks === "write";
  if (!automatic && !installation.events.includes(event)) return;
  await site.deliveries.send(event, {
    action,
    ...fields,
    repository: json.repoJson(site, repo),
    sender: json.userJson(site, sender),
    installation: { id: installation.id },
  });
}

export function emitPull(site: Site, pull: Pull, action: string, sender: string, fields = {}): Promise<void> {
  pull.updated_at = timestamp();
  const payload = { number: pull.number, ...fields, pull_request: json.pullJson(site, pull) };
  return emit(site, pull.repo, `pull_request.${action}`, sender, payload);
}

export async function moveBranch(site: Site, repo: Repo, branch: string, after: string, sender: string): Promise<void> {
  const ref = `refs/heads/${branch}`;
  const before = repo.refs.get(ref) ?? "0".repeat(40);
  if (before === after) return;
  repo.refs.set(ref, after);
  const pulls = (repo.parent ?? repo).pulls.filter(
    (pull) => pull.state === "open" && pull.headRepo === repo && pull.headRef === branch,
  );
  for (const pull of pulls) catchUp(pull);
  await Promise.all([
    emit(site, repo, "push", sender, { ref, before, after }),
    ...pulls.map((pull) => emitPull(site, pull, "synchronize", sender, { before, after })),
  ]);
}

/** Brings a pull request up to the tips of its branches. */
export function catchUp(pull: Pull): void {
  if (pull.headRepo) pull.headSha = tipOf(pull.headRepo, pull.headRef);
  pull.baseSha = tipOf(pull.repo, pull.baseRef);
  pull.repo.refs.set(`refs/pull/${pull.number}/head`, pull.headSha);
  for (const comment of pull.reviewComments) followHead(pull, comment);
}

function followHead({ repo, headSha }: Pull, comment: ReviewComment): void {
  if (comment.line === null || comment.side === "LEFT" || comment.commit_id === headSha) return;
  const before = repo.git.read(comment.commit_id, comment.path)?.toString() ?? "";
  const after = repo.git.read(headSha, comment.path)?.toString() ?? "";
  const shift = shiftOf(before, after, comment.start_line ?? comment.line, comment.line);
  if (shift === undefined) {
    Object.assign(comment, { line: null, start_line: null });
    return;
  }
  comment.commit_id = headSha;
  comment.line += shift;
  if (comment.start_line !== null) comment.start_line += shift;
}

function newComment(site: Site, user: string, body: string): Comment {
  return { id: site.nextId(), user, body, created_at: timestamp(), updated_at: timestamp(), reactions: [] };
}

function emitComment(
  site: Site,
  pull: Pull,
  comment: IssueComment,
  action: string,
  sender: string,
  fields = {},
): Promise<void> {
  pull.updated_at = timestamp();
  return emit(site, pull.repo, `issue_comment.${action}`, sender, {
    ...fields,
    issue: json.issueJson(site, pull),
    comment: json.issueCommentJson(site, pull.repo, comment),
  });
}

export function addComment(site: Site, pull: Pull, user: string, body: string): [IssueComment, Promise<void>] {
  const versions = [{ editor: user, editedAt: timestamp(), body }];
  const comment = { ...newComment(site, user, body), number: pull.number, versions };
  pull.repo.comments.push(comment);
  return [comment, emitComment(site, pull, comment, "created", user)];
}

export async function editComment(
  site: Site,
  pull: Pull,
  comment: IssueComment,
  edit: { editor: string; body: string; omitChanges?: boolean },
): Promise<void> {
  const from = comment.body;
  if (from === edit.body) return;
  Object.assign(comment, { body: edit.body, updated_at: timestamp() });
  comment.versions.push({ editor: edit.editor, editedAt: comment.updated_at, body: edit.body });
  await emitComment(site, pull, comment, "edited", edit.editor, {
    changes: edit.omitChanges ? {} : { body: { from } },
  });
}

export function deleteComment(site: Site, pull: Pull, comment: IssueComment, sender: string): Promise<void> {
  pull.repo.comments = pull.repo.comments.filter((other) => other !== comment);
  return emitComment(site, pull, comment, "deleted", sender);
}

export function addReview(
  site: Site,
  pull: Pull,
  fields: Pick<Review, "user" | "commit_id"> & Partial<Review>,
): Review {
  const review = { id: site.nextId(), body: "", state: "COMMENTED", submitted_at: timestamp(), ...fields };
  pull.reviews.push(review);
  return review;
}

export function emitReview(
  site: Site,
  pull: Pull,
  review: Review,
  action: string,
  sender: string,
  fields = {},
): Promise<void> {
  pull.updated_at = timestamp();
  return emit(site, pull.repo, `pull_request_review.${action}`, sender, {
    ...fields,
    review: { ...json.reviewJson(site, pull, review), state: review.state.toLowerCase() },
    pull_request: json.briefPullJson(site, pull),
  });
}

export type Anchor = Pick<ReviewComment, "path" | "subject_type" | "side" | "line" | "start_line">;

export function addReviewComment(
  site: Site,
  pull: Pull,
  review: Review,
  place: Anchor | ReviewComment,
  body: string,
): [ReviewComment, Promise<void>] {
  const comment: ReviewComment = {
    commit_id: review.commit_id,
    original_commit_id: review.commit_id,
    original_line: place.line,
    original_start_line: place.start_line,
    ...place,
    ...newComment(site, review.user, body),
    in_reply_to_id: "id" in place ? (place.in_reply_to_id ?? place.id) : undefined,
    pull_request_review_id: review.id,
    resolved: false,
  };
  followHead(pull, comment);
  pull.reviewComments.push(comment);
  if (review.state === "PENDING") return [comment, Promise.resolve()];
  return [comment, emitReviewComment(site, pull, comment, "created", review.user)];
}

/** A reply, like any comment made outside a review, brings an empty review of its own. */
export function addReply(
  site: Site,
  pull: Pull,
  to: ReviewComment,
  user: string,
  body: string,
): [ReviewComment, Promise<void>] {
  return addReviewComment(site, pull, addReview(site, pull, { user, commit_id: pull.headSha }), to, body);
}

export function editReviewComment(
  site: Site,
  pull: Pull,
  comment: ReviewComment,
  editor: string,
  body: string,
): Promise<void> {
  const changes = { body: { from: comment.body } };
  Object.assign(comment, { body, updated_at: timestamp() });
  return emitReviewComment(site, pull, comment, "edited", editor, { changes });
}

export function deleteReviewComment(site: Site, pull: Pull, comment: ReviewComment, sender: string): Promise<void> {
  const [heir, ...rest] = pull.reviewComments.filter((other) => other.in_reply_to_id === comment.id);
  if (heir) heir.in_reply_to_id = undefined;
  for (const reply of rest) reply.in_reply_to_id = heir?.id;
  pull.reviewComments = pull.reviewComments.filter((other) => other !== comment);
  return emitReviewComment(site, pull, comment, "deleted", sender);
}

function emitReviewComment(
  site: Site,
  pull: Pull,
  comment: ReviewComment,
  action: string,
  sender: string,
  fields = {},
): Promise<void> {
  return emit(site, pull.repo, `pull_request_review_comment.${action}`, sender, {
    ...fields,
    comment: json.reviewCommentJson(site, pull, comment),
    pull_request: json.briefPullJson(site, pull),
  });
}

export function resolveThread(
  site: Site,
  pull: Pull,
  root: ReviewComment,
  sender: string,
  resolved: boolean,
): Promise<void> {
  root.resolved = resolved;
  return emit(site, pull.repo, `pull_request_review_thread.${resolved ? "resolved" : "unresolved"}`, sender, {
    thread: { node_id: `PRRT_${root.id}`, comments: [json.reviewCommentJson(site, pull, root)] },
    pull_request: json.briefPullJson(site, pull),
  });
}
