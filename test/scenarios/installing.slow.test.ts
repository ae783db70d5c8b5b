import { describe, expect, vi } from "vitest";
import { CATCH_UP_REQUESTS_PER_HOUR, catchUp, sweepInstallations } from "../../src/app/catch-up.ts";
import { DAY_MS } from "../../src/store/store.ts";
import type { PullDriver } from "../support/github/pull.ts";
import type { RepoDriver } from "../support/github/repo.ts";
import {
  LINK,
  latch,
  PATH,
  RETENTION,
  result,
  type Scene,
  SPEC,
  scenario,
  threadOf,
  ungated,
} from "../support/scenario.ts";
import { until } from "../support/stage.ts";

const CODE = { files: { "src/a.ts": "" } };

async function openMany(repo: RepoDriver, count: number): Promise<PullDriver[]> {
  const pulls: PullDriver[] = [];
  while (pulls.length < count) pulls.push(await repo.openPull({ files: { "src/a.ts": `// ${pulls.length}` } }));
  return pulls;
}

describe("a pull request that was open before the App", () => {
  const away = { repo: { installation: null }, panel: { findings: [LINK] } };

  ungated("gets a check, and with a spec no model call until someone says so", away, async (scene) => {
    const { github, api, repo, after, open, say } = scene;
    const [code, spec, closed] = [await open(CODE), await open(), await open(CODE)];
    await closed.push({ "src/b.ts": "" });
    await closed.close();
    await after(github.install(repo));
    expect([result(code), result(spec), result(closed)]).toEqual(["success", "action_required", undefined]);
    expect(spec.check()?.output.summary).toMatch(/before Preflight was installed.*`\/preflight start`/);

    await after(spec.push({ [PATH]: `${SPEC}\nOne more line.\n` }));
    await say(spec, "outsider", "/preflight start");
    expect([result(spec), api.requests]).toEqual(["action_required", []]);
    await say(spec, "author", "/preflight start");
    expect(spec.check()?.output.title).toBe("1 finding must be fixed");
  });

  ungated("gets no comment, and one that is opened afterwards does not wait", away, async (scene) => {
    const old = await scene.open();
    await scene.after(scene.github.install(scene.repo));
    expect(old.botComments).toEqual([]);
    expect(result(await scene.open({ files: { [PATH]: `${SPEC}\nOther.\n` } }))).toBe("failure");
  });

  scenario("gets one when its repository is added, unless that is archived", {}, async ({ github, after }) => {
    const [added, archived] = [github.createRepo({ installation: null }), github.createRepo({ installation: null })];
    const pulls = [await added.openPull(CODE), await archived.openPull(CODE)];
    archived.record.archived = true;
    await after(github.install(archived, added));
    expect(pulls.map((pull) => result(pull))).toEqual(["success", undefined]);
  });

  scenario("gets one after a suspension, as does a commit that was pushed during it", {}, async (scene) => {
    const { github, repo, after, open } = scene;
    const [pushed, quiet] = [await open(CODE), await open({ files: { "src/q.ts": "" } })];
    await after(github.suspend(repo));
    await pushed.push({ "src/b.ts": "" });
    const opened = await open({ files: { "src/c.ts": "" } });
    const before = github.requests.length;
    await after(github.suspend(repo, false));
    expect([result(pushed), result(opened)]).toEqual(["success", "success"]);
    expect(github.requests.slice(before).filter(({ path }) => path.endsWith(`/pulls/${quiet.number}`))).toEqual([]);
  });

  scenario(
    "gets one without the webhook, once, and only for an owner who is served",
    { ...away, env: { PREFLIGHT_ALLOWED_OWNERS: "acme" } },
    async ({ stage, github, repo, after, open }) => {
      const stranger = github.createRepo({ owner: "globex", installation: null });
      const pulls = [await open(CODE), await stranger.openPull(CODE)];
      github.deliveries.dropNext("installation.created");
      await after(Promise.all([github.install(repo), github.install(stranger)]));
      expect(result(pulls[0])).toBeUndefined();
      await after(sweepInstallations(stage.app.host));
      expect(pulls.map((pull) => result(pull))).toEqual(["success", undefined]);
      const { used } = repo.installation;
      await after(sweepInstallations(stage.app.host));
      expect(repo.installation.used).toBe(used);
    },
  );

  const paced = { ...away, app: { catchUpRequestsPerHour: CATCH_UP_REQUESTS_PER_HOUR } };

  const backlogOf = (repo: RepoDriver): string => `${repo.installation.id}/backlog`;

  async function skipPause({ stage, repo }: Scene): Promise<void> {
    await stage.app.host.records.backlogs.update(backlogOf(repo), (backlog) => backlog && { ...backlog, dueAt: 0 });
  }

  scenario("among 5,000 waits its turn, while new ones here and elsewhere do not", paced, async (scene) => {
    const { stage, github, repo, after, open } = scene;
    // The stand-in takes a while over each commit, so those that this test never gets to are copies.
    const { record } = await open(CODE);
    for (let number = 2; number <= 4960; number++) repo.record.pulls.push({ ...record, number });
    const pulls = await openMany(repo, 40);
    const checked = () => repo.record.checkRuns.length;
    const elsewhere = github.createRepo({ owner: "globex" });
    const [, other] = await after(Promise.all([github.install(repo), elsewhere.openPull(CODE)]));
    expect([result(other), checked(), result(pulls[39])]).toEqual(["success", 15, "success"]);
    expect(result(await open(CODE))).toBe("success");

    // A restart loses neither the backlog nor the pause.
    await stage.restart();
    await stage.idle();
    expect(checked()).toBe(16);
    await skipPause(scene);
    const used = repo.installation.used ?? 0;
    const startedAt = Date.now();
    await after(stage.app.host.queues.pulls.enqueue(backlogOf(repo)));
    const { dueAt = 0 } = (await stage.app.host.records.backlogs.get(backlogOf(repo))) ?? {};
    const batchesPerHour = 3_600_000 / (dueAt - startedAt);
    expect(batchesPerHour).toBeCloseTo(12, 0);
    expect(checked()).toBe(36);
    expect(((repo.installation.used ?? 0) - used) * batchesPerHour).toBeLessThan(2500);
  });

  scenario("that is asked about before its turn gets its check then, and still no model call", paced, async (scene) => {
    const { github, api, repo, after, open, say } = scene;
    const spec = await open();
    await openMany(repo, 20);
    await after(github.install(repo));
    expect(result(spec)).toBeUndefined();
    await say(spec, "outsider", "/preflight status");
    expect([result(spec), api.requests]).toEqual(["action_required", []]);
  });

  scenario("waits while half of the hourly limit is used, and through an outage", paced, async (scene) => {
    const { stage, github, repo, after } = scene;
    const pulls = await openMany(repo, 30);
    github.before(/rate_limit/, () => Object.assign(repo.installation, { used: 2600 }));
    await after(github.install(repo));
    expect(repo.record.checkRuns).toEqual([]);

    repo.installation.used = 0;
    const outage = github.fail(/GET .*\/pulls$/, { status: 502 });
    const key = backlogOf(repo);
    await skipPause(scene);
    await expect(catchUp(stage.app.host, key, Number.POSITIVE_INFINITY)).rejects.toThrow();
    for (const _batch of [1, 2]) {
      await skipPause(scene);
      await after(stage.app.host.queues.pulls.enqueue(key));
    }
    expect([outage.hits, ...new Set(pulls.map((pull) => result(pull)))]).toEqual([1, "success"]);
  });
});

describe("a repository that moves to another owner", () => {
  const panel = { findings: [LINK], cards: [RETENTION] };

  async function decided({ open, say }: Scene): Promise<PullDriver> {
    const pull = await open();
    await say(pull, "maintainer", "/preflight waive F1 the bucket is private\n/preflight answer D1=A");
    expect(pull.check()?.output.title).toBe("Approved, with 1 waiver");
    return pull;
  }

  async function keysUnder({ stage }: Scene, installation: number): Promise<string[]> {
    return (await stage.app.host.store.list("")).filter((key) => key.split("/")[1] === String(installation));
  }

  const ORDERS = [
    ["tellOld", "tellNew", "push"],
    ["tellNew", "push", "tellOld"],
    ["push", "tellOld", "tellNew"],
  ] as const;
  for (const order of ORDERS) {
    ungated(`keeps its waivers and answers: ${order.join(", ")}`, { panel }, async (scene) => {
      const { github, repo, callsOf } = scene;
      const pull = await decided(scene);
      const [old, comments] = [repo.installation.id, pull.botComments.length + pull.reviewComments.length];
      const steps = { ...github.transfer(repo, "globex"), push: () => pull.push({ "src/a.ts": "" }) };
      for (const step of order) expect(await callsOf(steps[step])).toEqual([]);
      expect(pull.check()?.output.title).toBe("Approved, with 1 waiver");
      expect(pull.botComments.length + pull.reviewComments.length).toBe(comments);
      expect(await keysUnder(scene, old)).toEqual([]);
    });
  }

  ungated("waits a week for an owner who adds it by hand", { panel }, async (scene) => {
    const { stage, github, repo, after, callsOf } = scene;
    const pull = await decided(scene);
    const { tellOld, tellNew } = github.transfer(repo, "globex", false);
    const updates = vi.spyOn(stage.app.host.store, "update");
    await after(tellOld());
    const lifeOfRecord = () => updates.mock.calls.findLast(([key]) => key.startsWith("pull/"))?.[2]?.ttlMs;
    expect(lifeOfRecord()).toBe(7 * DAY_MS);

    await pull.push({ "src/a.ts": "" });
    expect(await callsOf(tellNew)).toEqual([]);
    expect([pull.check()?.output.title, lifeOfRecord()]).toEqual(["Approved, with 1 waiver", undefined]);
  });

  for (const isPrivate of [true, false]) {
    const setup = { panel: { findings: [LINK] }, repo: { private: isPrivate } };
    ungated(`keeps a waiver that was on its way (private: ${isPrivate})`, setup, async (scene) => {
      const { github, repo, open, say } = scene;
      const pull = await open();
      const old = repo.installation.id;
      github.before(/GET .*\/pulls\/1$/, () => github.transfer(repo, "globex"));
      await say(pull, "maintainer", "/preflight waive F1 the bucket is private");
      expect([pull.check()?.output.title, await keysUnder(scene, old)]).toEqual(["Approved, with 1 waiver", []]);
    });
  }

  ungated("in the middle of a panel finishes it, and pays for no finished call again", { panel }, async (scene) => {
    const { stage, github, api, repo } = scene;
    const [script, moved, old] = [api.script, latch(), repo.installation.id];
    api.script = (call) => (call.name === "review/verify" ? moved.opened.then(() => script(call)) : script(call));
    const pull = await repo.openPull({ files: { [PATH]: SPEC } });
    await until(() => api.requests.some(({ name }) => name === "review/verify"));
    await github.transfer(repo, "globex").tellOld();
    await until(() => stage.logs.some(({ msg }) => String(msg).startsWith("Moved the records")));
    moved.open();
    await stage.idle();
    expect(pull.check()?.output.title).toBe("1 finding must be fixed");
    expect(api.requests.filter(({ name }) => name === "review/brief")).toHaveLength(1);
    expect([threadOf(pull, "F1").replies, await keysUnder(scene, old)]).toEqual([[], []]);
  });

  ungated(
    "takes nothing to an owner who is not served",
    { panel, env: { PREFLIGHT_ALLOWED_OWNERS: "acme" } },
    async (scene) => {
      const { github, repo, after } = scene;
      await decided(scene);
      const { tellOld, tellNew } = github.transfer(repo, "globex");
      await after(tellNew());
      await after(tellOld());
      expect(await keysUnder(scene, repo.installation.id)).toEqual([]);
    },
  );
});
