import { repoRoute } from "../auth.ts";
import { type ChangedFile, changedFiles } from "../diff.ts";
import { apiUrl, briefPullJson, pullJson, repoJson, userJson } from "../payloads.ts";
import { found, paged, perPage, pullOf, Refusal, type Route } from "../route.ts";
import { type Repo, resolve, type Site } from "../state.ts";
import { commitJson } from "./git.ts";

const MAX_PULL_FILES = 3000;
const MAX_COMPARED_FILES = 300;
const LEGACY_PERMISSION = { admin: "admin", maintain: "write", write: "write", triage: "read", read: "read" };

export const repoRoutes: Route[] = [
  repoRoute("GET ", "metadata:read", ({ site }, repo) => ({ json: repoJson(site, repo) })),

  repoRoute("GET /collaborators/{user}/permission", "metadata:read", ({ site, params: { user = "" } }, repo) => {
    const role = repo.collaborators[user] ?? (repo.private ? undefined : "read");
    if (!repo.collaborators[user] && repo.quirks.strangersAre404) throw new Refusal(404, `${user} is not a user`);
    const permission = role ? LEGACY_PERMISSION[role] : "none";
    return { json: { permission, role_name: role ?? "", user: userJson(site, user) } };
  }),

  repoRoute("GET /pulls", "pull_requests:read", (call, repo) => {
    const {
      state = "open",
      base,
      head,
      sort = "created",
      direction = sort === "created" ? "desc" : "asc",
    } = call.query;
    const pulls = repo.pulls
      .filter((pull) => state === "all" || pull.state === state)
      .filter(
        (pull) => (!base || pull.baseRef === base) && (!head || `${pull.headRepo?.owner}:${pull.headRef}` === head),
      );
    if (sort === "updated") pulls.sort((a, b) => a.updated_at.localeCompare(b.updated_at));
    return paged(call, direction === "desc" ? pulls.reverse() : pulls, (pull) => briefPullJson(call.site, pull));
  }),

  repoRoute("GET /pulls/{number}", "pull_requests:read", (call, repo) => ({
    json: pullJson(call.site, pullOf(call, repo)),
  })),

  repoRoute("GET /pulls/{number}/files", "pull_requests:read", (call, repo) => {
    const { baseSha, headSha } = pullOf(call, repo);
    return paged(call, diffOf(repo, baseSha, headSha).slice(0, MAX_PULL_FILES), (file) =>
      fileJson(call.site, repo, headSha, file),
    );
  }),

  repoRoute("GET /commits/{sha}/pulls", "pull_requests:read", (call, repo) => {
    const sha = commitNamed(repo, call.params.sha);
    // Asked through the base repository, GitHub does not find an open pull request by a commit that is only in a fork.
    const pulls = repo.pulls
      .filter((pull) => pull.mergeCommit || (pull.state === "open" && pull.headRepo === repo))
      .filter((pull) => pull.mergeCommit === sha || repo.git.between(pull.baseSha, pull.headSha).includes(sha));
    return paged(call, pulls, (pull) => briefPullJson(call.site, pull));
  }),

  repoRoute("GET /commits/{ref}", "contents:read", ({ params }, repo) => ({
    json: listedCommitJson(repo, commitNamed(repo, params.ref)),
  })),

  repoRoute("GET /branches/{+branch}", "contents:read", ({ params: { branch = "" } }, repo) => ({
    json: {
      name: branch,
      commit: listedCommitJson(repo, found(repo.refs.get(`refs/heads/${branch}`))),
      protected: repo.quirks.protectedBranches?.includes(branch) ?? false,
      protection: {
        required_status_checks: {
          contexts: requiredBy("protection", repo, branch).map(({ name }) => name),
          checks: requiredBy("protection", repo, branch).map(({ name, appId }) => ({
            context: name,
            app_id: appId ?? null,
          })),
        },
      },
    },
  })),

  repoRoute("GET /rules/branches/{+branch}", "metadata:read", (call, repo) => {
    if (repo.quirks.hasNoRulesets)
      throw new Refusal(403, "Upgrade to GitHub Pro or make this repository public to enable this feature.");
    const rules = requiredBy("ruleset", repo, call.params.branch).map(({ name, appId }) => ({
      type: "required_status_checks",
      parameters: { required_status_checks: [{ context: name, integration_id: appId }] },
    }));
    return paged<object>(call, [{ type: "deletion" }, ...rules], (rule) => rule);
  }),

  repoRoute("GET /compare/{+range}", "contents:read", (call, repo) => {
    const { site, params, query } = call;
    const { range = "" } = params;
    const page = Number(query.page) || 1;
    const [from, to] = range.split("...").map((name) => resolve(repo, name));
    const [base, head] = [found(from), found(to)];
    const ahead = repo.git.between(base, head);
    const behind = repo.git.between(head, base);
    const statuses = behind.length > 0 ? ["behind", "diverged"] : ["identical", "ahead"];
    return {
      json: {
        status: statuses[Math.min(ahead.length, 1)],
        ahead_by: ahead.length,
        behind_by: behind.length,
        total_commits: ahead.length,
        base_commit: listedCommitJson(repo, base),
        merge_base_commit: listedCommitJson(repo, repo.git.mergeBase(base, head)),
        commits: ahead
          .slice((page - 1) * perPage(call), page * perPage(call))
          .map((sha) => listedCommitJson(repo, sha)),
        // Only the first page has the files, and it has them whatever its size.
        files:
          page > 1
            ? undefined
            : diffOf(repo, base, head)
                .slice(0, MAX_COMPARED_FILES)
                .map((file) => fileJson(site, repo, head, file)),
      },
    };
  }),
];

export function commitNamed(repo: Repo, name = ""): string {
  const sha = resolve(repo, name);
  if (!sha) throw new Refusal(422, `No commit found for SHA: ${name}`);
  return sha;
}

function requiredBy(by: "ruleset" | "protection", repo: Repo, branch = ""): Repo["requiredChecks"] {
  return repo.requiredChecks.filter((check) => check.by === by && branch === repo.defaultBranch);
}

function diffOf({ git, quirks }: Repo, base: string, head: string): ChangedFile[] {
  if (quirks.diffsTimeOut) throw new Refusal(422, "Server Error: Sorry, this diff is taking too long to generate.");
  return changedFiles(git, base, head);
}

function fileJson(site: Site, repo: Repo, head: string, file: ChangedFile): object {
  const contents_url = `${apiUrl(site, repo)}/contents/${encodeURIComponent(file.filename)}?ref=${head}`;
  return { ...file, contents_url, patch: repo.quirks.omitPatches ? undefined : file.patch };
}

function listedCommitJson(repo: Repo, sha: string): object {
  const { parents, sha: _sha, ...commit } = commitJson(repo.git.commit(sha));
  return { sha, commit, parents };
}
