import { expect } from "vitest";
import { board, result, type Scene, type Setup, scenario, threadOf } from "../support/scenario.ts";
import {
  A_DAY,
  AN_HOUR,
  CODE,
  type ConformScript,
  EXPIRY,
  LINKS,
  PROPOSAL,
  PROPOSAL_PATH,
  READER,
  scriptedConform,
} from "../support/scripted-conform.ts";

const BOTH = { files: { [PROPOSAL_PATH]: PROPOSAL, ...CODE } };
const LINKED = { files: CODE, body: `Builds ${PROPOSAL_PATH}.` };
const MERGED = { repo: { files: { [PROPOSAL_PATH]: PROPOSAL } } };

function story(
  name: string,
  mode: string,
  setup: Setup,
  tell: (scene: Scene, script: ConformScript) => Promise<void>,
): void {
  const script: ConformScript = {};
  const config = `gate: never\nconform: ${mode}\n${setup.config ?? ""}`;
  scenario(name, { ...setup, config, conform: scriptedConform(script) }, (scene) => tell(scene, script));
}

story("by default it waits to be asked, says so, and never blocks", "manual", {}, async ({ open, say, api }) => {
  const pull = await open(BOTH);
  expect(board(pull, "summary")).toContain("was not compared");
  expect(api.requests.filter(({ name }) => name.startsWith("conform"))).toEqual([]);
  expect(await say(pull, "outsider", "/preflight conform")).toEqual([expect.stringContaining("write access")]);

  await say(pull, "maintainer", "/preflight conform");
  expect(board(pull, "conform")).toContain("1 built · 1 contradicted · 1 not built yet");
  expect(board(pull, "summary")).not.toContain("was not compared");
  expect(threadOf(pull, "F1")).toMatchObject({ path: LINKS, line: 2 });
  for (const words of [EXPIRY, "Change the code", "Or change the spec", "Does not block"]) {
    expect(threadOf(pull, "F1").body).toContain(words);
  }
  expect(result(pull)).toBe("success");
});

story(
  "a contradiction blocks until it is mended, and is said once",
  "blocking",
  MERGED,
  async ({ open, after, callsOf, say, stage }) => {
    const pull = await open(LINKED);
    expect(result(pull)).toBe("failure");
    expect(await callsOf(() => pull.push({ "src/other.ts": "export {};\n" }))).toEqual(["conform/trace"]);
    expect(result(pull)).toBe("failure");
    await after(pull.push({ [LINKS]: `${AN_HOUR}\n` }));
    expect(result(pull)).toBe("success");
    expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("Fixed");
    expect(await say(pull, "author", "/preflight status")).toEqual([
      expect.stringContaining("Contradictions: fixed F1"),
    ]);
    expect((await stage.app.host.metrics.blockers.get()).values).toEqual([
      { labels: { role: "conform", outcome: "fixed" }, value: 1 },
    ]);
    await after(pull.push(CODE));
    expect([result(pull), pull.threads.length]).toEqual(["failure", 1]);
  },
);

story(
  "a waiver holds until its code is rewritten, and an override for one diff",
  "blocking",
  {},
  async ({ open, say, after }, script) => {
    const pull = await open(BOTH);
    await say(pull, "maintainer", "/preflight waive F1 A day is fine for the pilot");
    await after(pull.push({ [LINKS]: `// Signed links\n${A_DAY}\n` }));
    expect(result(pull)).toBe("success");
    expect(board(pull, "conform")).toContain("A day is fine for the pilot");

    const never = "export const lifetimeSeconds = Infinity;";
    script.rows = [{ about: EXPIRY, state: "contradicted", source: LINKS, quote: never }];
    await after(pull.push({ [LINKS]: `${never}\n` }));
    expect(result(pull)).toBe("failure");
    await say(pull, "maintainer", "/preflight override Needed today");
    expect(result(pull)).toBe("success");
    await after(pull.push({ [READER]: "export {};\n" }));
    expect(result(pull)).toBe("failure");
  },
);

story(
  "an override that has lapsed does not come back when a pass fails",
  "blocking",
  MERGED,
  async ({ open, say, after, github }) => {
    const pull = await open(LINKED);
    await say(pull, "maintainer", "/preflight override Needed today");
    await after(pull.push({ [READER]: "export {};\n" }));
    const before = github.requests.length;
    const outage = github.fail(/\/permission$/, { status: 502, times: 1 });
    await say(pull, "maintainer", "/preflight status");
    const written = github.requests.slice(before).flatMap(({ body }) => body?.conclusion ?? []);
    expect([outage.hits, written, result(pull)]).toEqual([1, [], "failure"]);
  },
);

story("a transfer keeps the waivers of a pull request with code alone", "manual", MERGED, async (scene) => {
  const { open, say, after, github, repo } = scene;
  const pull = await open(LINKED);
  await say(pull, "maintainer", "/preflight conform");
  await say(pull, "maintainer", "/preflight waive F1 A day is fine for the pilot");
  const { tellOld } = github.transfer(repo, "globex");
  await after(pull.push({ "src/other.ts": "export {};\n" }));
  await after(tellOld());
  expect(await say(pull, "maintainer", "/preflight status")).toEqual([expect.stringContaining("waived F1")]);
});

const CAP = "const capped = Math.min(lifetimeSeconds, 3600);";
const PROMISE = "// The gateway caps every lifetime at an hour.";
const replies = {
  "See the note in gateway.ts": { kind: "refutes", citation: { source: "src/gateway.ts", quote: PROMISE } },
  "See the cap in gateway.ts": { kind: "refutes", citation: { source: "src/gateway.ts", quote: CAP } },
} as const;

story(
  "code refutes a contradiction, and a comment does not",
  "blocking",
  { ...MERGED, panel: { replies } },
  async ({ open, after, say }) => {
    const pull = await open({ ...LINKED, files: { ...CODE, "src/gateway.ts": `${PROMISE}\n${CAP}\n` } });
    await after(pull.replyInThread("author", threadOf(pull, "F1"), "See the note in gateway.ts"));
    expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("That is a comment");
    expect(result(pull)).toBe("failure");
    await after(pull.replyInThread("author", threadOf(pull, "F1"), "See the cap in gateway.ts"));
    await after(pull.push({ "src/other.ts": "export {};\n" }));
    expect(result(pull)).toBe("success");
    await say(pull, "maintainer", "/preflight reopen F1");
    expect(result(pull)).toBe("failure");
  },
);

story(
  "with two proposals it asks, and advisory never blocks",
  "advisory",
  { repo: { files: { ...MERGED.repo.files, "docs/specs/b.md": "# B\n" } } },
  async ({ open, say, api }) => {
    const pull = await open({ files: CODE, body: `${PROPOSAL_PATH} and docs/specs/b.md` });
    expect(board(pull, "conform")).toContain("Which proposal");
    expect(await say(pull, "maintainer", "/preflight conform docs/specs/c.md")).toEqual([
      expect.stringContaining("no proposal"),
    ]);
    expect(api.requests).toEqual([]);
    await say(pull, "maintainer", `/preflight conform ${PROPOSAL_PATH}`);
    expect(pull.check()).toMatchObject({
      conclusion: "neutral",
      output: { title: expect.stringContaining("1 contradiction") },
    });
  },
);

story(
  "what was not compared is neutral, and can be taken up again",
  "blocking",
  MERGED,
  async ({ open, say, api }, script) => {
    const pull = await open({ ...LINKED, fork: true });
    expect([result(pull), api.requests]).toEqual(["neutral", []]);
    script.refuses = "conform/verify";
    await say(pull, "maintainer", "/preflight conform");
    expect([result(pull), pull.threads]).toEqual(["neutral", []]);
    expect(board(pull, "conform")).toContain("were not verified");
    script.refuses = undefined;
    await say(pull, "maintainer", "/preflight resume");
    expect(result(pull)).toBe("failure");
  },
);

story(
  "with no proposal it costs no call and no request",
  "blocking",
  {},
  async ({ open, github, api, stage, after }) => {
    const plain = github.createRepo({ name: "plain", files: { ".github/preflight.yml": "gate: never\n" } });
    async function requestsOf(action: () => Promise<unknown>): Promise<number> {
      await stage.idle();
      const before = github.requests.length;
      await action();
      return github.requests.length - before;
    }
    const pull = { files: CODE, body: "Tidies src/links.ts." };
    // The first pull request of an installation also fetches its token.
    await open(pull);
    await after(plain.openPull(pull));
    const other = { ...pull, files: { "src/other.ts": "export {};\n" } };
    expect(await requestsOf(() => open(other))).toBe(await requestsOf(() => after(plain.openPull(other))));
    expect(api.requests).toEqual([]);
  },
);
