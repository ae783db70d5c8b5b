import { afterAll, describe, expect, test } from "vitest";
import { commitFiles, savePrototypeRef } from "../../src/github/commits.ts";
import { isOutage } from "../../src/github/failures.ts";
import { GitHubUnavailable, readPullRequest } from "../../src/github/remote-pull.ts";
import { githubSnapshot } from "../../src/github/snapshot.ts";
import { InputError } from "../../src/text/errors.ts";
import { installationClient } from "../support/github/octokit.ts";
import { startGitHub } from "../support/github/server.ts";

const SPEC = "docs/specs/结算 #1.md";
const LATIN1 = new Uint8Array([0x63, 0x61, 0x66, 0xe9]);
const FILES = {
  [SPEC]: "# Spec\n",
  "latin1.txt": LATIN1,
  link: { mode: "120000", content: "docs" },
  "run.sh": { mode: "100755", content: "true\n" },
  vendor: { mode: "160000", content: "a".repeat(40) },
};
const RATE_LIMIT = { status: 403, headers: { "retry-after": "90" } };

const github = await startGitHub();
afterAll(async () => {
  await github.close();
  expect(github.unknownRoutes).toEqual([]);
});

function text(bytes) {
  return bytes && Buffer.from(bytes).toString();
}

describe("a snapshot", () => {
  function open(options = {}) {
    const repo = github.createRepo({ files: FILES, ...options });
    github.requests.length = 0;
    return githubSnapshot(installationClient(github, repo), repo.repository, repo.tip());
  }

  test("fetches each thing once, when it is first needed, and byte for byte", async () => {
    const snapshot = open();
    expect(github.requests).toEqual([]);
    const [listing, first, second] = await Promise.all([
      snapshot.list(),
      snapshot.read("latin1.txt"),
      snapshot.read("latin1.txt"),
    ]);
    expect(listing).toEqual({
      complete: true,
      files: [
        { path: SPEC, size: 7 },
        { path: "latin1.txt", size: 4 },
        { path: "run.sh", size: 5 },
      ],
    });
    expect([[...first], [...second]]).toEqual([[...LATIN1], [...LATIN1]]);
    expect(github.requests).toHaveLength(2);
  });

  test.each([undefined, 1])("reads regular files and nothing else (tree cut at %s)", async (truncateTreesAt) => {
    const snapshot = open({ quirks: { truncateTreesAt } });
    expect((await snapshot.list()).complete).toBe(truncateTreesAt === undefined);
    expect(text(await snapshot.read(SPEC))).toBe("# Spec\n");
    for (const path of [
      "link",
      "link/specs/结算 #1.md",
      "vendor",
      "docs",
      "docs/../run.sh",
      "/run.sh",
      "",
      "gone.md",
    ]) {
      expect(await snapshot.read(path), path).toBeUndefined();
    }
  });

  test("reads a file of 9 MB", async () => {
    const large = Buffer.alloc(9 * 1024 * 1024, "é");
    expect(large.equals(await open({ files: { "large.txt": large } }).read("large.txt"))).toBe(true);
  });

  test("searches from one archive", async () => {
    const snapshot = open();
    const [{ files, unseen }] = await Promise.all([snapshot.contents(), snapshot.contents()]);
    expect([[...files.keys()], unseen]).toEqual([[SPEC, "latin1.txt", "run.sh"], undefined]);
    expect(github.requests.filter(({ path }) => path.includes("/tarball/"))).toHaveLength(1);
  });

  test("says so when GitHub's archive omits files", async () => {
    const attributes = ".gitattributes export-ignore\nrun.sh export-ignore\n";
    const { files, unseen } = await open({ files: { ...FILES, ".gitattributes": attributes } }).contents();
    expect(files.has("run.sh")).toBe(false);
    expect(unseen).toContain("export-ignore");
  });

  test.each([403, 404, 413, 422])("an archive refused with %i is unseen", async (status) => {
    github.fail(/tarball/, { status });
    expect(await open().contents()).toEqual({ files: new Map(), unseen: expect.stringContaining(`(${status})`) });
  });

  test.each([{ status: 502 }, { status: "cut" }, RATE_LIMIT])("%o is thrown, and not remembered", async (failure) => {
    const snapshot = open();
    for (const [route, use] of [
      [/trees/, () => snapshot.list()],
      [/blobs/, () => snapshot.read(SPEC)],
      [/codeload/, () => snapshot.contents()],
    ]) {
      github.fail(route, failure);
      await expect(use()).rejects.toHaveProperty("status");
      await expect(use()).resolves.toBeDefined();
    }
  });

  test("a damaged archive counts as an outage", async () => {
    github.fail(/codeload/, { status: 200, message: "not gzip" });
    await expect(open().contents()).rejects.toSatisfy(isOutage);
  });

  test("a page that is served in a file's place is an error", async () => {
    github.fail(/blobs/, { status: 200, message: "Sign in to the proxy" });
    await expect(open().read(SPEC)).rejects.toThrow("not the content");
  });

  test("a listed file that GitHub withholds is an error, not an absent file", async () => {
    github.fail(/blobs/, { status: 404 });
    await expect(open().read(SPEC)).rejects.toThrow("no longer serves");
  });
});

describe("committing", () => {
  async function open(options = {}) {
    const repo = github.createRepo({ files: FILES, ...options });
    const pull = await repo.openPull({ files: { "a.md": "a\n" } });
    const octokit = installationClient(github, repo);
    const change = { parent: pull.head, files: [{ path: SPEC, content: "# Né\r\n" }], message: "Apply" };
    const ref = "refs/preflight/run/builder";
    return {
      repo,
      pull,
      ref,
      commit: (fields) => commitFiles(octokit, repo.repository, { branch: pull.branch, ...change, ...fields }),
      save: (fields) => savePrototypeRef(octokit, repo.repository, { ref, ...change, ...fields }),
    };
  }

  test("adds one commit that keeps other files and modes", async () => {
    const { repo, pull, commit } = await open();
    const parent = pull.head;
    const files = [SPEC, "run.sh", "new/file.md"].map((path) => ({ path, content: "Né\r\n" }));
    expect(await commit({ files })).toEqual({ committed: pull.head });
    expect(repo.record.git.commit(pull.head).parents).toEqual([parent]);
    expect([SPEC, "new/file.md", "a.md"].map((path) => pull.file(path))).toEqual(["Né\r\n", "Né\r\n", "a\n"]);
    expect(repo.record.git.find(pull.head, "run.sh").mode).toBe("100755");
    expect(github.deliveries.log.at(-1)).toMatchObject({
      name: "pull_request.synchronize",
      payload: { sender: { login: github.bot } },
    });
  });

  test("makes no empty commit", async () => {
    const { commit } = await open();
    expect(await commit({ files: [{ path: "a.md", content: "a\n" }] })).toEqual({ unchanged: true });
    expect(await commit({ files: [] })).toEqual({ unchanged: true });
  });

  test("finds its own commit after a lost reply, even under a later push with a huge diff", async () => {
    const { pull, commit } = await open({ quirks: { diffsTimeOut: true } });
    github.fail(/^PATCH/, { status: 502, when: "after" });
    await expect(commit()).rejects.toHaveProperty("status", 502);
    const ours = pull.head;
    expect(await commit()).toEqual({ committed: ours });
    const theirs = await pull.push({ "b.md": "b\n" });
    expect([await commit(), pull.head]).toEqual([{ committed: ours }, theirs]);
  });

  test.each([
    ["pushed to", ({ pull }) => pull.push({ "b.md": "b\n" })],
    ["pushed to at the last moment", ({ pull }) => github.before(/^PATCH/, () => pull.push({ "b.md": "b\n" }))],
    ["reset to an earlier commit", ({ repo, pull }) => repo.refs.set(`refs/heads/${pull.branch}`, repo.tip())],
    ["deleted", ({ repo, pull }) => repo.refs.delete(`refs/heads/${pull.branch}`)],
  ])("leaves alone a branch that was %s", async (_how, move) => {
    const scene = await open();
    await move(scene);
    expect(await scene.commit()).toEqual({ refused: "moved" });
    expect(scene.repo.file(SPEC, scene.pull.branch)).not.toBe("# Né\r\n");
  });

  test("tells a refusal from a rate limit", async () => {
    const readOnly = await open({ permissions: { contents: "read" } });
    const guarded = await open({ quirks: { protectedBranches: ["change-1"] } });
    expect([await readOnly.commit(), await readOnly.save(), await guarded.commit()]).toEqual(
      Array(3).fill({ refused: "forbidden" }),
    );
    github.fail(/^POST .*trees/, { ...RATE_LIMIT, times: 2 });
    await expect(guarded.commit()).rejects.toThrow("rate limit");
    await expect(guarded.save()).rejects.toThrow("rate limit");
  });

  test("replaces no link, submodule or folder, and writes no workflow", async () => {
    const { commit } = await open();
    for (const path of [
      "link",
      "link/x.md",
      "vendor/x.md",
      "docs",
      "run.sh/x.md",
      "../x.md",
      ".github/workflows/x.yml",
    ]) {
      await expect(commit({ files: [{ path, content: "x" }] }), path).rejects.toThrow(InputError);
    }
  });

  test("a prototype's ref stays put for the same files, moves for others, and is never a branch", async () => {
    const { repo, pull, ref, save } = await open();
    const head = pull.head;
    github.fail(/^POST .*refs$/, { status: 502, when: "after" });
    await expect(save()).rejects.toHaveProperty("status", 502);
    const first = repo.refs.get(ref);
    expect(await save()).toEqual({ saved: first });

    expect(await save({ files: [{ path: "b.md", content: "b\n" }] })).toEqual({ saved: repo.refs.get(ref) });
    expect([repo.file("b.md", ref), repo.file(SPEC, ref), pull.head]).toEqual(["b\n", "# Spec\n", head]);
    await expect(save({ ref: "refs/heads/main" })).rejects.toThrow("not Preflight's");
  });

  test("a prototype's ref that appears meanwhile is taken over", async () => {
    const { repo, ref, save } = await open();
    github.before(/^POST .*refs$/, () => repo.refs.set(ref, repo.tip()));
    expect(await save()).toEqual({ saved: repo.refs.get(ref) });
  });
});

describe("a pull request by its URL", () => {
  const long = "A line that stays.\n".repeat(10);
  const read = (url, token) => readPullRequest(url, { token, apiUrl: github.apiUrl });

  test("is read from a deleted fork, at its head, its merge base and today's base, and nothing is written", async () => {
    github.createRepo({ owner: "reader", name: ".github", files: { ".github/preflight.yml": "gate: never\n" } });
    const repo = github.createRepo({ owner: "reader", files: { "old.md": long, "gone.md": "x\n" } });
    const pull = await repo.openPull({
      fork: true,
      files: { "old.md": null, "gone.md": null, [SPEC]: `${long}New\n` },
    });
    repo.commit("main", { "old.md": "Changed since\n" });
    pull.deleteFork();
    github.requests.length = 0;

    const remote = await read(`${pull.url}/files?w=1#diff-1`, github.personalToken());
    expect(remote.files).toMatchObject([{ path: SPEC, basePath: "old.md" }]);
    expect(text(await remote.head.read(SPEC))).toBe(`${long}New\n`);
    expect(text(await remote.mergeBase.read("old.md"))).toBe(long);
    expect(text(await remote.base.read("old.md"))).toBe("Changed since\n");
    expect(text(await remote.readOwnerFile(".github/preflight.yml", 1024))).toBe("gate: never\n");
    await expect(remote.readOwnerFile(".github/preflight.yml", 1)).rejects.toThrow(InputError);
    expect(github.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  });

  test("needs no token when it is public, and says what is wrong with one", async () => {
    const open = await github.createRepo({ private: false }).openPull({ files: { "a.md": "a\n" } });
    expect((await read(open.url)).head.commit).toBe(open.head);

    const { url } = await github.createRepo().openPull();
    await expect(read(url)).rejects.toThrow("For a private repository, set GITHUB_TOKEN");
    await expect(read(url, github.personalToken("outsider"))).rejects.toThrow("must be allowed to read");
    await expect(read(url, "ghp_expired")).rejects.toThrow("does not accept GITHUB_TOKEN");
    await expect(read(url, "two\nlines")).rejects.toThrow("Copy it again");
  });

  test("on another host, or at no pull request, is refused before any request", async () => {
    const other = await startGitHub();
    const { url } = await other.createRepo().openPull();
    github.requests.length = 0;
    await expect(read(url, github.personalToken())).rejects.toThrow(`GHE_HOST=${other.env.GHE_HOST}`);
    for (const path of [
      "/acme/shop",
      "/acme/shop/issues/1",
      "/acme/shop/pull/0",
      "/acme/shop/pull/1x",
      "/acme/%2F/pull/1",
    ]) {
      await expect(read(github.url + path), path).rejects.toThrow("not a pull request's URL");
    }
    expect([...github.requests, ...other.requests]).toEqual([]);
    await other.close();
  });

  test("blames GitHub, not the input, for an outage or a rate limit, however late it comes", async () => {
    const { url } = await github.createRepo({ private: false }).openPull();
    github.fail(/pulls/, { status: 503 });
    await expect(read(url)).rejects.toThrow(GitHubUnavailable);
    const { head } = await read(url);
    github.fail(/tarball/, RATE_LIMIT);
    await expect(head.contents()).rejects.toThrow("Try again in 2 min, or set GITHUB_TOKEN");
  });
});
