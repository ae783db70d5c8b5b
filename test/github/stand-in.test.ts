import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { createNodeMiddleware, Probot, ProbotOctokit } from "probot";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { installationClient } from "../support/github/octokit.ts";
import { startGitHub } from "../support/github/server.ts";

const SPEC = "docs/specs/结算 #1.md";
const LINES = Array.from({ length: 60 }, (_, index) => `line ${index + 1}\n`).join("");
const EDITED = LINES.replace("line 10\n", "ten\n").replace("line 40\n", "forty\n");

const github = await startGitHub();
const probot = new Probot({
  appId: github.env.APP_ID,
  privateKey: github.env.PRIVATE_KEY,
  secret: github.env.WEBHOOK_SECRET,
  baseUrl: github.apiUrl,
  logLevel: "fatal",
  Octokit: ProbotOctokit.defaults((options) => ({
    ...options,
    throttle: { enabled: false },
    retry: { enabled: false },
  })),
});
const received = [];
const receiver = createServer();

beforeAll(async () => {
  const listen = (app) =>
    app.onAny(({ name, payload }) => received.push({ name: `${name}.${payload.action}`, payload }));
  receiver.on("request", await createNodeMiddleware(listen, { probot }));
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  github.deliverTo(`http://127.0.0.1:${receiver.address().port}/api/github/webhooks`);
});
afterEach(() => github.deliveries.settled());
afterAll(async () => {
  await github.close();
  receiver.close();
});

async function editedSpec(repoOptions = {}, pullOptions = {}) {
  const repo = github.createRepo({ files: { [SPEC]: LINES, "other.md": "x\n" }, ...repoOptions });
  const pull = await repo.openPull({ files: { [SPEC]: EDITED }, ...pullOptions });
  const octokit = installationClient(github, repo);
  const call = (route, parameters = {}) =>
    octokit.request(route.replace(" ", ` /repos/${repo.owner}/${repo.name}`), parameters);
  const review = (...comments) =>
    call("POST /pulls/1/reviews", {
      commit_id: pull.head,
      event: "COMMENT",
      body: "Review",
      comments: comments.map((comment) => ({ path: SPEC, body: "Finding", ...comment })),
    });
  const check = (fields) => call("POST /check-runs", { name: "preflight", head_sha: pull.head, ...fields });
  return { repo, pull, octokit, call, review, check };
}

function status(request) {
  return request.then(
    (response) => response.status,
    (error) => error.status,
  );
}

function last(name) {
  return received.findLast((webhook) => webhook.name === name)?.payload;
}

describe("reviews", () => {
  test("one impossible anchor fails the whole review", async () => {
    const { pull, review } = await editedSpec();
    const impossible = [
      { line: 6 },
      { line: 14 },
      { start_line: 10, line: 40 },
      { start_line: 10, line: 10 },
      { start_line: 11, line: 10 },
      { path: "other.md", line: 1 },
      { subject_type: "file" },
      { line: 10, body: "x".repeat(65_537) },
    ];
    for (const comment of impossible) expect(await status(review({ line: 10 }, comment))).toBe(422);
    expect(pull.reviews).toEqual([]);

    await review({ start_line: 7, line: 13 }, { line: 40 });
    expect(pull.reviewComments.map(({ line }) => line)).toEqual([13, 40]);
  });

  test("a review needs a body and a commit of the pull request, and stays pending without an event", async () => {
    const { pull, call } = await editedSpec();
    const replaced = pull.head;
    await pull.push({}, { amend: true });
    expect(await status(call("POST /pulls/1/reviews", { event: "COMMENT" }))).toBe(422);
    expect(await status(call("POST /pulls/1/reviews", { event: "COMMENT", body: "x", commit_id: replaced }))).toBe(422);
    expect((await call("POST /pulls/1/reviews", { body: "x" })).data.state).toBe("PENDING");
  });

  test("a comment follows its lines, a suggestion replaces them whole, and then it is outdated", async () => {
    const { pull, review } = await editedSpec();
    await review({ start_line: 9, line: 10, body: "````suggestion\n```\nnew\n```\n````" });
    await pull.push({ [SPEC]: `top\n${EDITED}` });
    expect(pull.reviewComments[0]).toMatchObject({ start_line: 10, line: 11, original_line: 10 });

    await pull.applySuggestion(pull.reviewComments[0]);
    expect(pull.file(SPEC)).toContain("line 8\n```\nnew\n```\nline 11\n");
    expect(pull.threads[0]).toMatchObject({ line: null, resolved: true });
  });

  test("threads are paged, and resolving one takes contents: write", async () => {
    const { repo, pull, octokit, review } = await editedSpec({ permissions: { contents: "read" } });
    await review({ line: 10 }, { line: 40 });
    const list = `query($owner: String!, $repo: String!, $after: String) { repository(owner: $owner, name: $repo) {
      pullRequest(number: 1) { reviewThreads(first: 1, after: $after) {
        pageInfo { endCursor } nodes { id comments(first: 1) { nodes { databaseId } } } } } } }`;
    const page = async (after) =>
      (await octokit.graphql(list, { ...repo.repository, after })).repository.pullRequest.reviewThreads;
    const [thread] = (await page((await page()).pageInfo.endCursor)).nodes;
    expect(thread.comments.nodes).toEqual([{ databaseId: pull.reviewComments[1].id }]);

    const resolve = `mutation { resolveReviewThread(input: {threadId: "${thread.id}"}) { thread { isResolved } } }`;
    await expect(octokit.graphql(resolve)).rejects.toMatchObject({ errors: [{ type: "FORBIDDEN" }] });
    repo.installation.permissions.contents = "write";
    await octokit.graphql(resolve);
    expect(pull.threads.map(({ resolved }) => resolved)).toEqual([false, true]);
    await expect(octokit.graphql("{ viewer { login } }")).rejects.toThrow("viewer");
  });
});

describe("comments", () => {
  test("lists are paged and bodies are limited", async () => {
    const { repo, pull, octokit, call } = await editedSpec();
    for (const body of ["one", "two", "three"]) await pull.comment("author", body);
    const all = await octokit.paginate(octokit.issues.listComments, {
      ...repo.repository,
      issue_number: 1,
      per_page: 2,
    });
    expect(all.map(({ body }) => body)).toEqual(["one", "two", "three"]);
    expect(await status(call("POST /issues/1/comments", { body: "x".repeat(65_537) }))).toBe(422);
  });

  test("every edit is announced and kept, and a tick on a stale page overwrites the App's edit", async () => {
    const { pull, octokit, call } = await editedSpec();
    const { data } = await call("POST /issues/1/comments", { body: "- [ ] Start" });
    const [stale] = pull.comments;
    await call(`PATCH /issues/comments/${data.id}`, { body: "New\n- [ ] Start" });
    await github.deliveries.settled();
    expect(last("issue_comment.edited").sender).toMatchObject({ login: github.bot, type: "Bot" });

    await expect(pull.tick("outsider", "Start")).rejects.toThrow("write access");
    await pull.tick("maintainer", "Start", true, { stale });
    expect(last("issue_comment.edited")).toMatchObject({
      sender: { login: "maintainer" },
      changes: { body: { from: "New\n- [ ] Start" } },
      comment: { body: "- [x] Start", user: { login: github.bot } },
    });
    const { node } = await octokit.graphql(
      `{ node(id: "${data.node_id}") { ... on IssueComment { userContentEdits(first: 9) { nodes { editor { login } diff } } } } }`,
    );
    expect(node.userContentEdits.nodes.map(({ editor, diff }) => [editor.login, diff])).toEqual([
      ["maintainer", "- [x] Start"],
      ["preflight", "New\n- [ ] Start"],
      ["preflight", "- [ ] Start"],
    ]);
  });
});

describe("checks", () => {
  const annotation = { path: SPEC, start_line: 1, end_line: 1, annotation_level: "failure", message: "m" };
  const button = { label: "Retry", description: "Again", identifier: "retry" };
  const output = (fields) => ({ output: { title: "t", summary: "s", ...fields } });

  test("limits are enforced", async () => {
    const { pull, check } = await editedSpec();
    const refused = [
      { status: "completed" },
      { head_sha: "0".repeat(40) },
      output({ summary: "é".repeat(32_768) }),
      output({ annotations: Array(51).fill(annotation) }),
      { actions: Array(4).fill(button) },
      { actions: [{ ...button, label: "x".repeat(21) }] },
      { actions: [{ ...button, description: "x".repeat(41) }] },
    ];
    for (const fields of refused) expect(await status(check(fields))).toBe(422);
    expect(pull.check()).toBeUndefined();
  });

  test("annotations pile up, a completed run stays completed, and the latest run hides the earlier", async () => {
    const { pull, call, check } = await editedSpec();
    const { data } = await check(output({ annotations: [annotation] }));
    await call(`PATCH /check-runs/${data.id}`, { conclusion: "failure", ...output({ annotations: [annotation] }) });
    expect(pull.check().annotations).toHaveLength(2);
    expect(await status(call(`PATCH /check-runs/${data.id}`, { status: "in_progress" }))).toBe(422);

    await check();
    const count = async (filter) => (await call(`GET /commits/${pull.head}/check-runs`, { filter })).data.total_count;
    expect([await count("latest"), await count("all")]).toEqual([1, 2]);
  });

  test("a deleted fork stays readable, and its check events name no pull request", async () => {
    const { pull, call, check } = await editedSpec({}, { fork: true });
    await check({ conclusion: "failure", actions: [button] });
    pull.deleteFork();
    await pull.clickButton("maintainer", "retry");
    expect(last("check_run.requested_action").check_run.pull_requests).toEqual([]);
    expect((await call("GET /pulls/1")).data.head.repo).toBeNull();
    const { data } = await call("GET /contents/{path}", { path: SPEC, ref: pull.head, mediaType: { format: "raw" } });
    expect(data).toBe(EDITED);
  });
});

describe("git data", () => {
  test("passes git's own fsck, and lists what changed since the merge base", async () => {
    const { repo, pull, call } = await editedSpec();
    const forkPoint = repo.tip();
    repo.commit("main", { "docs.md": "sorts before the folder\n" });
    await pull.push({ [SPEC]: null, "moved.md": EDITED, "logo.png": new Uint8Array([0, 1]), "other.md": null });
    repo.record.git.run("fsck", "--strict", "--no-dangling", pull.head);

    expect((await call("GET /pulls/1/files")).data).toEqual([
      expect.not.objectContaining({ patch: expect.anything() }),
      expect.objectContaining({ filename: "moved.md", previous_filename: SPEC, status: "renamed", changes: 4 }),
      expect.objectContaining({ filename: "other.md", status: "removed", patch: "@@ -1 +0,0 @@\n-x" }),
    ]);
    const mergeBase = async () => (await call(`GET /compare/main...${pull.head}`)).data.merge_base_commit.sha;
    expect(await mergeBase()).toBe(forkPoint);
    await pull.rebase();
    expect(await mergeBase()).toBe(repo.tip());
  });

  test("a commit leads to its open pull requests, which catch up with their branches when reopened", async () => {
    const { repo, pull, call } = await editedSpec();
    const twin = await repo.openPull({ sameHeadAs: pull });
    const numbers = async () => (await call(`GET /commits/${pull.head}/pulls`)).data.map(({ number }) => number);
    expect(await numbers()).toEqual([1, 2]);
    await twin.close();
    expect(await numbers()).toEqual([1]);

    const head = repo.commit(twin.branch, { "late.md": "x\n" });
    const base = repo.commit("release", {});
    await twin.reopen();
    await twin.changeBase("release");
    expect(last("pull_request.edited")).toMatchObject({
      changes: { base: { ref: { from: "main" } } },
      pull_request: { head: { sha: head }, base: { sha: base }, changed_files: 2 },
    });
  });

  test("a pull request lists 3,000 files at most", async () => {
    const files = Object.fromEntries(Array.from({ length: 3001 }, (_, index) => [`many/${index}`, ""]));
    const { call } = await editedSpec({}, { files });
    expect((await call("GET /pulls/1")).data.changed_files).toBe(3001);
    expect((await call("GET /pulls/1/files", { per_page: 500, page: 30 })).data).toHaveLength(100);
    expect((await call("GET /pulls/1/files", { per_page: 100, page: 31 })).data).toEqual([]);
  });
});

describe("access", () => {
  test("a token is good for its own installation, until it expires", async () => {
    const { call, octokit } = await editedSpec();
    expect(await status(octokit.repos.get(github.createRepo({ owner: "elsewhere" }).repository))).toBe(404);
    expect(await status(octokit.request("GET /app"))).toBe(401);
    github.expireTokens();
    expect(await status(call("GET /pulls/1"))).toBe(401);
  });

  test("only the App's own signature buys a token", async () => {
    const repo = github.createRepo();
    expect(await status((await probot.auth(repo.installation.id)).rest.repos.get(repo.repository))).toBe(200);
    const signed = github.requests.findLast(({ path }) => path.endsWith("/access_tokens")).authorization;
    const withJwt = async (authorization) =>
      (await fetch(`${github.apiUrl}/app`, { headers: { authorization } })).status;
    expect([await withJwt(signed), await withJwt(signed.slice(0, -8))]).toEqual([200, 401]);
  });

  test("roles map to the three old permissions, and teams take a permission of their own", async () => {
    const { repo, call, octokit } = await editedSpec({
      owner: "roles",
      permissions: { members: undefined },
      collaborators: { lead: "maintain", triager: "triage" },
    });
    const permission = async (user) => (await call(`GET /collaborators/${user}/permission`)).data.permission;
    expect(await Promise.all(["lead", "triager", "outsider"].map(permission))).toEqual(["write", "read", "none"]);
    repo.quirks.strangersAre404 = true;
    expect(await status(permission("outsider"))).toBe(404);

    github.teams.set("roles/leads", ["lead"]);
    const membership = (user) => status(octokit.request(`GET /orgs/roles/teams/leads/memberships/${user}`));
    expect(await membership("lead")).toBe(403);
    repo.installation.permissions.members = "read";
    expect([await membership("lead"), await membership("triager")]).toEqual([200, 404]);
  });

  test("an unknown route is refused and recorded", async () => {
    const { call } = await editedSpec();
    expect(await status(call("PUT /pulls/1/merge"))).toBe(501);
    expect(github.unknownRoutes).toEqual([expect.stringMatching(/^PUT .*\/merge$/)]);
  });
});

describe("mishaps", () => {
  test("a request can fail before or after it is performed, and wait for a race", async () => {
    const { pull, call } = await editedSpec();
    github.fail(/^POST .*\/comments$/, { status: 403, headers: { "retry-after": "3" } });
    github.fail(/^POST .*\/comments$/, { status: 502, when: "after" });
    github.before(/^GET .*\/comments$/, () => pull.comment("author", "raced"));
    expect(await status(call("POST /issues/1/comments", { body: "lost" }))).toBe(403);
    expect(await status(call("POST /issues/1/comments", { body: "stored" }))).toBe(502);
    expect((await call("GET /issues/1/comments")).data.map(({ body }) => body)).toEqual(["stored", "raced"]);
    expect(github.writes.slice(-2).map((request) => request.status)).toEqual([403, 502]);
  });

  test("webhooks can come late, twice or never, and a lost one can be asked for again", async () => {
    const { pull } = await editedSpec();
    received.length = 0;
    github.deliveries.hold();
    github.deliveries.duplicateNext();
    github.deliveries.dropNext("issue_comment");
    for (const body of ["twice", "lost", "overtaking"]) await pull.comment("author", body);
    await github.deliveries.release((held) => held.reverse());

    const app = await probot.auth();
    const deliveries = await app.paginate("GET /app/hook/deliveries", { per_page: 20 });
    const [lost, ...others] = deliveries.filter((delivery) => delivery.status !== "OK");
    expect([deliveries.length, others]).toEqual([github.deliveries.log.length, []]);
    expect(lost.id).toBeGreaterThan(Number.MAX_SAFE_INTEGER);
    await app.request(`POST /app/hook/deliveries/${lost.id}/attempts`);
    await github.deliveries.settled();
    expect(received.map(({ payload }) => payload.comment.body)).toEqual(["overtaking", "twice", "twice", "lost"]);
  });
});

test("payloads have the fields and types of GitHub's published examples", async () => {
  const { repo, pull, call, review, check } = await editedSpec({ owner: "examples" }, { draft: true, body: "Text" });
  await pull.markReady();
  await review({ start_line: 9, line: 10 });
  await pull.replyInThread("author", pull.reviewComments[0], "Reply");
  await pull.push({ [SPEC]: `${EDITED}more\n` });
  await call("POST /issues/1/comments", { body: "- [ ] Start" });
  await pull.tick("author", "Start");
  await check({ conclusion: "failure" });
  await pull.rerunSuite();
  await pull.editBody("Other text");
  await pull.enqueueMerge();
  await pull.merge();
  await github.removeRepo(github.createRepo({ owner: "examples" }));
  await github.uninstall(repo);

  function fields(value, path) {
    if (Array.isArray(value)) return value.flatMap((item) => fields(item, path));
    if (value === null) return [];
    if (typeof value !== "object") return [`${path}: ${typeof value}`];
    return Object.entries(value).flatMap(([name, inner]) => fields(inner, `${path}.${name}`));
  }
  const examples = createRequire(import.meta.url)("@octokit/webhooks-examples");
  const published = new Set(examples.flatMap(({ name, examples }) => fields(examples, name)));
  const sent = github.deliveries.log.filter(({ payload }) =>
    (payload.repository ?? payload.installation.account).html_url.includes("examples"),
  );
  expect(new Set(sent.map(({ event }) => event)).size).toBe(9);
  // In GitHub's schema (@octokit/openapi-webhooks-types), but null or absent in each example.
  const neverShown =
    /\.(subject_type|in_reply_to_id|(original_)?start_(line|side)|draft|merged_at|app_slug|merge_queues|permissions\.members|app\.events|performed_via_github_app|issue\.pull_request|(changes|review)\.body)[.:]/;
  const sentFields = sent.flatMap(({ event, payload }) => fields(JSON.parse(JSON.stringify(payload)), event));
  expect(sentFields.filter((field) => !published.has(field) && !neverShown.test(field))).toEqual([]);
});
