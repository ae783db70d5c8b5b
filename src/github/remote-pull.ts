import type { Snapshot } from "../repo/snapshot.ts";
import { InputError } from "../text/errors.ts";
import { type Changes, listChanges, mergeBase, moveTester } from "./changes.ts";
import { type GitHub, statusOf } from "./client.ts";
import { linkRefusal, readOwnerFile } from "./contents.ts";
import { isOutage, isRefusal, rateLimitWaitMs } from "./failures.ts";
import { plainClient, webOrigin } from "./plain-client.ts";
import { branchTip, type PullAddress, type PullRequest, readPull } from "./pulls.ts";
import { githubSnapshot } from "./snapshot.ts";
import { openTree } from "./tree.ts";

export interface RemotePull extends Changes {
  address: PullAddress;
  pull: PullRequest;
  /** Read a changed file's `path` from `head`, and its `basePath` from `mergeBase`. */
  head: Snapshot;
  mergeBase: Snapshot;
  /** The base branch as it stands now, whose config and roles rule. */
  base: Snapshot;
  isOnlyMoved: ReturnType<typeof moveTester>;
  /** A file from the owner's `.github` repository, where the token can see it. */
  readOwnerFile(path: string, maxBytes: number): Promise<Uint8Array | undefined>;
}

/** GitHub is down or limiting us. Nothing is wrong with the input, and the message says when to try again. */
export class GitHubUnavailable extends Error {
  override readonly name = "GitHubUnavailable";
}

/** Only reads. Every request goes to `apiUrl`, whatever host the URL names, so the token goes nowhere else. */
export async function readPullRequest(
  url: string,
  { token, apiUrl }: { token?: string; apiUrl: string },
): Promise<RemotePull> {
  const address = parsePullUrl(url, apiUrl);
  const repository = { owner: address.owner, repo: address.repo };
  const name = `${address.owner}/${address.repo}#${address.pull_number}`;
  const github = connect(apiUrl, token);

  try {
    const pull = await readPull(github, address);
    if (!pull) throw new InputError(`GitHub shows no pull request ${name}. Check the URL. ${accessAdvice(token)}`);
    const [changes, forkPoint, tip] = await Promise.all([
      listChanges(github, repository, pull),
      mergeBase(github, repository, pull),
      branchTip(github, repository, pull.baseBranch),
    ]);
    if (!changes)
      throw new InputError(`${name} changes more files than GitHub lists. Check it out and review the files by name.`);

    const before = githubSnapshot(github, repository, forkPoint);
    const treeBefore = openTree(github, repository, forkPoint);
    // A merged pull request is judged by the rules of its day, not by those that it brought in.
    const baseCommit = pull.state === "open" ? (tip ?? pull.base) : pull.base;
    return {
      address,
      pull,
      ...changes,
      head: githubSnapshot(github, repository, pull.head),
      mergeBase: before,
      base: baseCommit === forkPoint ? before : githubSnapshot(github, repository, baseCommit),
      isOnlyMoved: moveTester(openTree(github, repository, pull.head), async () => treeBefore),
      readOwnerFile: (path, maxBytes) => ownerFileBytes(github, address.owner, path, maxBytes),
    };
  } catch (cause) {
    if (!isRefusal(cause)) throw cause;
    throw new InputError(`GitHub refused to show ${name} (${statusOf(cause)}). ${accessAdvice(token)}`, { cause });
  }
}

function parsePullUrl(text: string, apiUrl: string): PullAddress {
  const origin = webOrigin(apiUrl);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const [, owner, repo, number] =
    /^\/([\w.-]+)\/([\w.-]+)\/pulls?\/([1-9]\d{0,9})(?:\/|\.diff$|\.patch$|$)/.exec(url?.pathname ?? "") ?? [];
  if (!url || !owner || !repo || !number) {
    throw new InputError(`That is not a pull request's URL. Give one such as ${origin}/owner/repository/pull/12.`);
  }
  const host = url.host.replace(/^www\.(?=github\.com$)/, "");
  if (host === new URL(origin).host) return { owner, repo, pull_number: Number(number) };
  const advice =
    host === "github.com" ? "Unset GHE_HOST" : `If that is your GitHub Enterprise Server, set GHE_HOST=${host}`;
  throw new InputError(
    `The pull request is on ${host}, but Preflight reads from ${origin}. ${advice}, with a GITHUB_TOKEN from there.`,
  );
}

/** The snapshots fetch lazily, so failures are put into words here rather than around the first requests. */
function connect(apiUrl: string, token: string | undefined): GitHub {
  // A header that fetch rejects is quoted in its error.
  if (token && /[^!-~]/.test(token))
    throw new InputError("GITHUB_TOKEN holds characters that no token has. Copy it again.");
  const github = plainClient(apiUrl, { auth: token });
  github.hook.error("request", (cause) => {
    const waitMs = rateLimitWaitMs(cause, Date.now());
    if (waitMs !== undefined) {
      const advice = token ? "" : ", or set GITHUB_TOKEN for a higher limit";
      throw new GitHubUnavailable(
        `GitHub's rate limit is used up. Try again in ${Math.ceil(waitMs / 60_000)} min${advice}.`,
        { cause },
      );
    }
    if (statusOf(cause) === 401) {
      const problem = token ? "GitHub does not accept GITHUB_TOKEN, which may have expired." : "GitHub wants a token.";
      throw new InputError(`${problem} Set GITHUB_TOKEN to one from ${webOrigin(apiUrl)}/settings/tokens.`, { cause });
    }
    if (!isOutage(cause)) throw cause;
    throw new GitHubUnavailable(`${apiUrl} is down or out of reach. Try again later.`, { cause });
  });
  return github;
}

async function ownerFileBytes(
  github: GitHub,
  owner: string,
  path: string,
  maxBytes: number,
): Promise<Uint8Array | undefined> {
  const file = await readOwnerFile(github, owner, { path, maxBytes });
  if (!file || "bytes" in file) return file?.bytes;
  const name = `${path} in ${owner}/.github`;
  throw new InputError(
    file.withheld === "link" ? linkRefusal(name) : `${name} is over ${maxBytes / 1024} KB. Shorten it.`,
  );
}

function accessAdvice(token: string | undefined): string {
  return token
    ? "GITHUB_TOKEN must be allowed to read the repository's contents and pull requests, and be authorised for single sign-on where that is required."
    : "For a private repository, set GITHUB_TOKEN.";
}
