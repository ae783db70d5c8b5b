import { createHash } from "node:crypto";
import { changedFiles } from "./diff.ts";
import {
  botOf,
  type CheckRun,
  type Comment,
  type Installation,
  type IssueComment,
  type Pull,
  type Repo,
  type Review,
  type ReviewComment,
  type Site,
  timestamp,
} from "./state.ts";

type Json = Record<string, unknown>;

function idOf(name: string): number {
  return createHash("sha1").update(name).digest().readUInt32BE() >>> 1;
}

/** GitHub's own coding agent is a bot whose login does not say so. */
const BOT = /\[bot\]$|^Copilot$/;

export function userJson(site: Site, login: string, type = BOT.test(login) ? "Bot" : "User"): Json {
  const id = idOf(login);
  return { login, id, node_id: `U_${id}`, type, site_admin: false, html_url: `${site.url}/${login}` };
}

export function appJson(site: Site): Json {
  const { id, slug, name, owner, permissions, events } = site.app;
  const html_url = `${site.url}/apps/${slug}`;
  return {
    id,
    node_id: `A_${id}`,
    slug,
    name,
    owner: userJson(site, owner, "Organization"),
    html_url,
    permissions,
    events,
  };
}

export function installationJson(site: Site, installation: Installation): Json {
  return {
    id: installation.id,
    account: userJson(site, installation.owner, installation.isPersonal ? "User" : "Organization"),
    app_id: site.app.id,
    app_slug: site.app.slug,
    target_type: "Organization",
    repository_selection: "selected",
    html_url: `${site.url}/organizations/${installation.owner}/settings/installations/${installation.id}`,
    permissions: installation.permissions,
    events: installation.events,
    suspended_at: installation.suspended ? timestamp() : null,
  };
}

export function htmlUrl(site: Site, repo: Repo): string {
  return `${site.url}/${repo.owner}/${repo.name}`;
}

export function apiUrl(site: Site, repo: Repo): string {
  return `${site.url}/api/v3/repos/${repo.owner}/${repo.name}`;
}

export function briefRepoJson(repo: Repo): Json & { id: number } {
  const { id, name, owner } = repo;
  return { id, node_id: `R_${id}`, name, full_name: `${owner}/${name}`, private: repo.private };
}

export function repoJson(site: Site, repo: Repo): Json & { id: number } {
  return {
    ...briefRepoJson(repo),
    owner: userJson(site, repo.owner, repo.parent ? "User" : "Organization"),
    html_url: htmlUrl(site, repo),
    url: apiUrl(site, repo),
    fork: repo.parent !== undefined,
    default_branch: repo.defaultBranch,
    archived: repo.archived ?? false,
  };
}

function association(repo: Repo, user: string): string {
  return repo.collaborators[user] ? "COLLABORATOR" : "NONE";
}

function pullBasics(site: Site, pull: Pull): Json {
  const { number, state, title, body, draft, created_at, updated_at } = pull;
  return {
    ...{ number, state, title, body, draft, created_at, updated_at },
    html_url: `${htmlUrl(site, pull.repo)}/pull/${number}`,
    user: userJson(site, pull.user),
    author_association: association(pull.repo, pull.user),
    closed_at: state === "closed" ? updated_at : null,
    labels: [],
    locked: false,
  };
}

/** As in lists, which leave out `merged` and the counts. */
export function briefPullJson(site: Site, pull: Pull): Json {
  function side(repo: Repo | null, ref: string, sha: string): Json {
    const owner = repo?.owner ?? pull.user;
    return { label: `${owner}:${ref}`, ref, sha, user: userJson(site, owner), repo: repo && repoJson(site, repo) };
  }
  return {
    ...pullBasics(site, pull),
    id: pull.id,
    node_id: `PR_${pull.id}`,
    url: `${apiUrl(site, pull.repo)}/pulls/${pull.number}`,
    merged_at: pull.mergeCommit ? pull.updated_at : null,
    merge_commit_sha: pull.mergeCommit ?? null,
    head: side(pull.headRepo, pull.headRef, pull.headSha),
    base: side(pull.repo, pull.baseRef, pull.baseSha),
  };
}

export function pullJson(site: Site, pull: Pull): Json {
  const files = changedFiles(pull.repo.git, pull.baseSha, pull.headSha);
  return {
    ...briefPullJson(site, pull),
    merged: pull.mergeCommit !== undefined,
    maintainer_can_modify: false,
    comments: pull.repo.comments.filter((comment) => comment.number === pull.number).length,
    review_comments: pull.reviewComments.length,
    commits: pull.repo.git.between(pull.baseSha, pull.headSha).length,
    additions: files.reduce((sum, file) => sum + file.additions, 0),
    deletions: files.reduce((sum, file) => sum + file.deletions, 0),
    changed_files: files.length,
  };
}

export function issueJson(site: Site, pull: Pull): Json {
  const basics = pullBasics(site, pull);
  const url = `${apiUrl(site, pull.repo)}/pulls/${pull.number}`;
  return { ...basics, id: pull.id + 1, node_id: `PR_${pull.id}`, pull_request: { url, html_url: basics.html_url } };
}

function commentBasics(site: Site, repo: Repo, { id, body, user, created_at, updated_at }: Comment): Json {
  return { id, body, user: userJson(site, user), author_association: association(repo, user), created_at, updated_at };
}

export function issueCommentJson(site: Site, repo: Repo, comment: IssueComment): Json {
  return {
    ...commentBasics(site, repo, comment),
    node_id: `IC_${comment.id}`,
    url: `${apiUrl(site, repo)}/issues/comments/${comment.id}`,
    issue_url: `${apiUrl(site, repo)}/issues/${comment.number}`,
    html_url: `${htmlUrl(site, repo)}/pull/${comment.number}#issuecomment-${comment.id}`,
    performed_via_github_app: comment.user === botOf(site) ? appJson(site) : null,
  };
}

export function reviewJson(site: Site, pull: Pull, review: Review): Json {
  const { reactions: _reactions, ...fields } = review;
  return {
    ...fields,
    node_id: `PRR_${review.id}`,
    user: userJson(site, review.user),
    author_association: association(pull.repo, review.user),
    html_url: `${htmlUrl(site, pull.repo)}/pull/${pull.number}#pullrequestreview-${review.id}`,
  };
}

export function reviewCommentJson(site: Site, pull: Pull, comment: ReviewComment): Json {
  const { reactions: _reactions, resolved: _resolved, ...fields } = comment;
  return {
    ...fields,
    ...commentBasics(site, pull.repo, comment),
    node_id: `PRRC_${comment.id}`,
    start_side: comment.original_start_line === null ? null : comment.side,
    url: `${apiUrl(site, pull.repo)}/pulls/comments/${comment.id}`,
    pull_request_url: `${apiUrl(site, pull.repo)}/pulls/${pull.number}`,
    html_url: `${htmlUrl(site, pull.repo)}/pull/${pull.number}#discussion_r${comment.id}`,
  };
}

export function checkSuiteJson(site: Site, repo: Repo, sha: string): Json {
  // GitHub matches a suite to pull requests by branch, so one from a fork is never listed.
  const pulls = repo.pulls.filter((pull) => pull.state === "open" && pull.headSha === sha && pull.headRepo === repo);
  const where = { id: repo.id, url: apiUrl(site, repo), name: repo.name };
  return {
    id: idOf(`${repo.id}/${sha}`),
    head_sha: sha,
    head_branch: pulls[0]?.headRef ?? null,
    app: appJson(site),
    pull_requests: pulls.map((pull) => ({
      id: pull.id,
      number: pull.number,
      url: `${where.url}/pulls/${pull.number}`,
      head: { ref: pull.headRef, sha, repo: where },
      base: { ref: pull.baseRef, sha: pull.baseSha, repo: where },
    })),
  };
}

/** GitHub never gives a run's buttons back, and its annotations only on their own route. */
export function checkRunJson(site: Site, repo: Repo, run: CheckRun): Json {
  const { annotations, actions: _actions, app_id, ...fields } = run;
  const suite = checkSuiteJson(site, repo, run.head_sha);
  return {
    ...fields,
    node_id: `CR_${run.id}`,
    html_url: `${htmlUrl(site, repo)}/runs/${run.id}`,
    output: { ...run.output, annotations_count: annotations.length },
    app: app_id === site.app.id ? appJson(site) : { id: app_id, slug: "another-app" },
    check_suite: suite,
    pull_requests: suite.pull_requests,
  };
}
