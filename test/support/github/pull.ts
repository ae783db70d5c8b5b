import * as events from "./events.ts";
import type { Files } from "./git.ts";
import { hasCheckbox, suggestionIn, withTick } from "./markdown.ts";
import { checkRunJson, checkSuiteJson } from "./payloads.ts";
import {
  botOf,
  type CheckRun,
  canWrite,
  type IssueComment,
  type Pull,
  type Repo,
  type Review,
  type ReviewComment,
  type Site,
  threadsOf,
  tipOf,
} from "./state.ts";

type Ref = { id: number };

/**
 * What people see and do on a pull request. Readers give copies, so one kept from earlier is a stale page. An action
 * takes effect at once and resolves when its webhook has been answered, however it was (see `github.deliveries.log`).
 */
export class PullDriver {
  readonly record: Pull;
  #site: Site;
  #repo: Repo;

  constructor(site: Site, record: Pull) {
    this.record = record;
    this.#site = site;
    this.#repo = record.repo;
  }

  get number(): number {
    return this.record.number;
  }

  get head(): string {
    return this.record.headSha;
  }

  get branch(): string {
    return this.record.headRef;
  }

  get url(): string {
    return `${this.#site.url}/${this.#repo.owner}/${this.#repo.name}/pull/${this.number}`;
  }

  get comments(): IssueComment[] {
    return structuredClone(this.#repo.comments.filter(({ number }) => number === this.number));
  }

  get botComments(): IssueComment[] {
    return this.comments.filter(({ user }) => user === botOf(this.#site));
  }

  /** Without the empty reviews that GitHub wraps around replies and single comments. */
  get reviews(): Review[] {
    return structuredClone(this.record.reviews.filter(({ body, state }) => body !== "" || state !== "COMMENTED"));
  }

  get reviewComments(): ReviewComment[] {
    return structuredClone(this.record.reviewComments);
  }

  get threads(): (ReviewComment & { replies: ReviewComment[] })[] {
    return structuredClone(
      threadsOf(this.record).map(({ root, comments }) => ({ ...root, replies: comments.slice(1) })),
    );
  }

  reactions({ id }: Ref): string[] {
    const { reactions = [] } = byId(
      [...this.#repo.comments, ...this.record.reviewComments, ...this.record.reviews],
      id,
    );
    return reactions.map(({ content }) => content);
  }

  /** The App's runs on a commit, oldest first. */
  checks(sha = this.head): CheckRun[] {
    return structuredClone(
      this.#repo.checkRuns.filter((run) => run.head_sha === sha && run.app_id === this.#site.app.id),
    );
  }

  check(sha = this.head): CheckRun | undefined {
    return this.checks(sha).at(-1);
  }

  file(path: string): string | undefined {
    return this.#repo.git.read(this.head, path)?.toString();
  }

  /** `amend` replaces the last commit; `force` replaces them all with one. */
  async push(
    files: Files,
    options: { amend?: boolean; force?: boolean; user?: string; message?: string } = {},
  ): Promise<string> {
    const { git } = this.#repo;
    const { user: author = this.record.user, message = "Update" } = options;
    const tip = tipOf(this.#headRepo(), this.branch);
    let parents = [tip];
    if (options.amend) parents = git.commit(tip).parents;
    if (options.force) parents = [git.mergeBase(this.record.baseSha, tip)];
    return this.#moveHead(git.addCommit({ tree: git.treeWith(tip, files), parents, message, author }), author);
  }

  /** Replays the changes as one commit on the tip of the base branch, and force-pushes. */
  rebase(): Promise<string> {
    const { user } = this.record;
    return this.#moveHead(this.#landOn(tipOf(this.#repo, this.record.baseRef), user), user);
  }

  async comment(user: string, body: string): Promise<IssueComment> {
    const [comment, delivered] = events.addComment(this.#site, this.record, user, body);
    await delivered;
    return structuredClone(comment);
  }

  async editComment(user: string, { id }: Ref, body: string, options: { omitChanges?: boolean } = {}): Promise<void> {
    const comment = byId(this.#repo.comments, id);
    if (user !== comment.user) this.#requireWrite(user);
    await events.editComment(this.#site, this.record, comment, { editor: user, body, ...options });
  }

  async deleteComment(user: string, { id }: Ref): Promise<void> {
    const comment = byId(this.#repo.comments, id);
    if (user !== comment.user) this.#requireWrite(user);
    await events.deleteComment(this.#site, this.record, comment, user);
  }

  /** `stale` is a copy of the comment from earlier: the tick is made on that body, and overwrites what came since. */
  async tick(
    user: string,
    text: string | RegExp,
    checked = true,
    options: { stale?: IssueComment; omitChanges?: boolean } = {},
  ): Promise<void> {
    const candidates = options.stale ? [options.stale] : this.botComments;
    const [comment, ...others] = candidates.filter(({ body }) => hasCheckbox(body, text));
    if (!comment || others.length > 0)
      throw new Error(`Expected one checkbox with ${text} in:\n${candidates.map(({ body }) => body).join("\n\n")}`);
    const body = withTick(comment.body, text, checked);
    if (body === comment.body) throw new Error(`The checkbox with ${text} is already ${checked ? "ticked" : "empty"}`);
    await this.editComment(user, comment, body, { omitChanges: options.omitChanges });
  }

  /** Ticks the box in one of the App's replies in a thread. */
  async tickInThread(user: string, { id }: Ref, text: string, checked = true): Promise<void> {
    this.#requireWrite(user);
    const { body } = byId(this.record.reviewComments, id);
    if (withTick(body, text, checked) === body) throw new Error(`There is no such box to change in:\n${body}`);
    await this.editReviewComment(user, { id }, withTick(body, text, checked));
  }

  async submitReview(user: string, body: string, state = "COMMENTED"): Promise<Review> {
    const review = events.addReview(this.#site, this.record, { user, body, state, commit_id: this.head });
    await events.emitReview(this.#site, this.record, review, "submitted", user);
    return structuredClone(review);
  }

  /** GitHub's schema allows an edit with no old text. Here that is one which leaves the body alone. */
  editReview(user: string, { id }: Ref, body: string): Promise<void> {
    const review = byId(this.record.reviews, id);
    const changes = body === review.body ? {} : { body: { from: review.body } };
    review.body = body;
    return events.emitReview(this.#site, this.record, review, "edited", user, { changes });
  }

  async replyInThread(user: string, { id }: Ref, body: string): Promise<ReviewComment> {
    const [reply, delivered] = events.addReply(
      this.#site,
      this.record,
      byId(this.record.reviewComments, id),
      user,
      body,
    );
    await delivered;
    return structuredClone(reply);
  }

  editReviewComment(user: string, { id }: Ref, body: string): Promise<void> {
    return events.editReviewComment(this.#site, this.record, byId(this.record.reviewComments, id), user, body);
  }

  deleteReviewComment(user: string, { id }: Ref): Promise<void> {
    return events.deleteReviewComment(this.#site, this.record, byId(this.record.reviewComments, id), user);
  }

  resolveThread(user: string, { id }: Ref, resolved = true): Promise<void> {
    const root = byId(this.record.reviewComments, byId(this.record.reviewComments, id).in_reply_to_id ?? id);
    return events.resolveThread(this.#site, this.record, root, user, resolved);
  }

  /** Replaces the comment's lines whole, commits, and resolves the thread, as the button does. */
  async applySuggestion({ id }: Ref, user = this.record.user): Promise<string> {
    const comment = byId(this.record.reviewComments, id);
    const { path, line, start_line } = comment;
    const suggested = suggestionIn(comment.body);
    if (!suggested) throw new Error(`There is no suggestion in:\n${comment.body}`);
    if (line === null) throw new Error("A suggestion that is outdated, or on a whole file, cannot be applied");
    const lines = (this.file(path) ?? "").split("\n");
    const ending = lines[line - 1]?.endsWith("\r") ? "\r" : "";
    const first = start_line ?? line;
    lines.splice(first - 1, line - first + 1, ...suggested.map((text) => text + ending));
    comment.resolved = true;
    return this.push({ [path]: lines.join("\n") }, { user, message: "Apply suggestion from code review" });
  }

  markReady(): Promise<void> {
    return this.#change("ready_for_review", { draft: false });
  }

  toDraft(): Promise<void> {
    return this.#change("converted_to_draft", { draft: true });
  }

  changeBase(baseRef: string): Promise<void> {
    const changes = { base: { ref: { from: this.record.baseRef }, sha: { from: this.record.baseSha } } };
    return this.#change("edited", { baseRef, baseSha: tipOf(this.#repo, baseRef) }, { changes });
  }

  editBody(body: string): Promise<void> {
    return this.#change("edited", { body }, { changes: { body: { from: this.record.body ?? "" } } });
  }

  close(): Promise<void> {
    return this.#change("closed", { state: "closed" });
  }

  reopen(): Promise<void> {
    events.catchUp(this.record);
    return this.#change("reopened", { state: "open" });
  }

  /** Squashes, whatever the check says. */
  async merge(user = "maintainer"): Promise<string> {
    const mergeCommit = this.#landOn(tipOf(this.#repo, this.record.baseRef), user);
    Object.assign(this.record, { state: "closed", mergeCommit });
    await Promise.all([
      events.moveBranch(this.#site, this.#repo, this.record.baseRef, mergeCommit, user),
      events.emitPull(this.#site, this.record, "closed", user),
    ]);
    return mergeCommit;
  }

  /** Gives the merge group's commit, for `check(sha)`. `behind` is the group ahead of it in the queue. */
  async enqueueMerge(user = "maintainer", behind?: string): Promise<string> {
    const { baseRef } = this.record;
    const base_sha = behind ?? tipOf(this.#repo, baseRef);
    const head_sha = this.#landOn(base_sha, user);
    const head_ref = `refs/heads/gh-readonly-queue/${baseRef}/pr-${this.number}-${base_sha}`;
    this.#repo.refs.set(head_ref, head_sha);
    const head_commit = { id: head_sha, tree_id: this.#repo.git.treeOf(head_sha), message: this.record.title };
    const merge_group = { head_sha, head_ref, base_sha, base_ref: `refs/heads/${baseRef}`, head_commit };
    await events.emit(this.#site, this.#repo, "merge_group.checks_requested", user, { merge_group });
    return head_sha;
  }

  /** The pull request stays open and its commits stay readable through the base repository. No webhook tells. */
  deleteFork(): void {
    const fork = this.#headRepo();
    if (!fork.parent) throw new Error("This pull request is not from a fork");
    this.#site.repos = this.#site.repos.filter((repo) => repo !== fork);
    for (const pull of this.#repo.pulls) if (pull.headRepo === fork) pull.headRepo = null;
  }

  async clickButton(user: string, identifier: string, sha = this.head): Promise<void> {
    const actions = this.check(sha)?.actions ?? [];
    if (!actions.some((action) => action.identifier === identifier))
      throw new Error(`The check has no button ${identifier}, only ${JSON.stringify(actions)}`);
    await this.#emitCheck("requested_action", user, sha, { requested_action: { identifier } });
  }

  rerunCheck(user = "maintainer", sha = this.head): Promise<void> {
    return this.#emitCheck("rerequested", user, sha);
  }

  async rerunSuite(user = "maintainer", sha = this.head): Promise<void> {
    this.#requireWrite(user);
    const check_suite = checkSuiteJson(this.#site, this.#repo, sha);
    await events.emit(this.#site, this.#repo, "check_suite.rerequested", user, { check_suite });
  }

  async #emitCheck(action: string, user: string, sha: string, fields = {}): Promise<void> {
    this.#requireWrite(user);
    const run = this.check(sha);
    if (!run) throw new Error(`There is no check on ${sha}`);
    const check_run = checkRunJson(this.#site, this.#repo, run);
    await events.emit(this.#site, this.#repo, `check_run.${action}`, user, { check_run, ...fields });
  }

  #change(action: string, update: Partial<Pull>, fields = {}): Promise<void> {
    return events.emitPull(this.#site, Object.assign(this.record, update), action, this.record.user, fields);
  }

  async #moveHead(sha: string, user: string): Promise<string> {
    await events.moveBranch(this.#site, this.#headRepo(), this.branch, sha, user);
    return sha;
  }

  /** One commit on `parent` with this pull request's changes. A file that both sides changed is the pull request's. */
  #landOn(parent: string, author: string): string {
    const { git } = this.#repo;
    const before = git.files(git.mergeBase(parent, this.head));
    const after = git.files(this.head);
    const files = git.files(parent);
    for (const path of before.keys()) if (!after.has(path)) files.delete(path);
    for (const [path, entry] of after) if (before.get(path)?.sha !== entry.sha) files.set(path, entry);
    return git.addCommit({ tree: git.addTree(files), parents: [parent], message: this.record.title, author });
  }

  #headRepo(): Repo {
    if (!this.record.headRepo) throw new Error("The fork was deleted");
    return this.record.headRepo;
  }

  #requireWrite(user: string): void {
    if (!canWrite(this.#repo, user)) throw new Error(`GitHub would not let ${user} do this without write access`);
  }
}

function byId<T extends Ref>(items: T[], id: number): T {
  const item = items.find((candidate) => candidate.id === id);
  if (!item) throw new Error(`There is no comment ${id}`);
  return item;
}
