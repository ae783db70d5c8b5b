import { describe, expect } from "vitest";
import {
  board,
  fixed,
  LINK,
  latch,
  lineOf,
  PATH,
  RETENTION,
  RETRY,
  result,
  SPEC,
  scenario,
  threadOf,
  ungated,
} from "../support/scenario.ts";
import { roleOf, scriptedPanel, stageOf } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";

describe("the gate", () => {
  const panel = { nearMisses: ["testing"], questions: ["Is the bucket private?", "Is email verified?"] };

  scenario(
    "shows the panel, near misses, questions and estimate before any expert runs",
    { panel },
    async ({ open, api }) => {
      const pull = await open();
      const gate = board(pull, "gate");
      expect(gate).toContain("- [x] `security`");
      expect(gate).toContain("- [ ] `testing`");
      expect(gate).toContain("**Q2** · **Is email verified?**");
      expect(gate).toMatch(/Estimated cost with the proposed panel: \$\d\.\d\d to \$\d/);
      expect(result(pull)).toBe("action_required");
      expect(api.requests.map(stageOf)).toEqual(["brief"]);
    },
  );

  scenario("hands ticked roles and answers to the experts", { panel }, async ({ open, after, say, api }) => {
    const pull = await open();
    await after(pull.tick("maintainer", "`api-design`", false));
    await after(pull.tick("maintainer", "`testing`"));
    await after(pull.tick("maintainer", "box:Q1=B"));
    await say(pull, "maintainer", "/preflight roles +concurrency -security\n/preflight answer Q2=Only since March");
    expect(board(pull, "gate")).toContain("- [x] `concurrency`");
    await say(pull, "maintainer", "/preflight start");

    const experts = api.requests.filter((request) => stageOf(request) === "expert");
    expect(experts.map(roleOf).sort()).toEqual(["concurrency", "ops-reliability", "reader", "testing"]);
    expect(experts[0]?.text).toContain("Only since March");
    expect(board(pull, "gate")).toContain("`maintainer` chose **B**: No");
    expect(board(pull, "gate")).not.toContain("- [");
    expect(result(pull)).toBe("success");
  });

  scenario("does not start an empty panel", {}, async ({ open, say }) => {
    const pull = await open();
    const replies = await say(
      pull,
      "maintainer",
      "/preflight roles -security -api-design -ops-reliability\n/preflight start",
    );
    expect(replies).toEqual([expect.stringContaining("at least one role")]);
    expect(result(pull)).toBe("action_required");
  });

  scenario("survives a restart", { panel: { findings: [LINK] } }, async ({ open, after, stage, api }) => {
    const pull = await open();
    await stage.restart();
    await after(pull.tick("maintainer", "Start"));
    expect(result(pull)).toBe("failure");
    expect(api.requests.map(stageOf).filter((name) => name === "brief")).toHaveLength(1);
  });

  scenario(
    "keeps its answers through a push, and ignores a Start ticked on the older gate",
    { panel },
    async ({ open, after }) => {
      const pull = await open();
      await after(pull.tick("maintainer", "box:Q1=A"));
      const [stale] = pull.botComments;
      await after(pull.push({ [PATH]: fixed(SPEC, LINK) }));
      await after(pull.tick("maintainer", "Start", true, { stale }));
      expect(board(pull, "gate")).toContain("`maintainer` chose **A**");
      expect(pull.check()?.output.title).toBe("Waiting at the gate");
    },
  );

  scenario("is skipped with `gate: never`", { panel, config: "gate: never" }, async ({ open }) => {
    const pull = await open();
    expect(board(pull, "gate")).toBeUndefined();
    expect(result(pull)).toBe("success");
  });

  scenario(
    "pauses only for questions with `gate: questions`",
    { config: "gate: questions" },
    async ({ open, panel: script }) => {
      expect(result(await open())).toBe("success");
      script.questions = ["Is the bucket private?"];
      expect(result(await open({ files: { [PATH]: fixed(SPEC, LINK) } }))).toBe("action_required");
    },
  );
});

describe("the review", () => {
  scenario(
    "shows its stage on the check while the panel works",
    { config: "gate: never" },
    async ({ repo, api, panel }) => {
      const experts = latch();
      api.script = async (request) => {
        if (stageOf(request) === "expert") await experts.opened;
        return scriptedPanel(panel)(request);
      };
      const pull = await repo.openPull({ files: { [PATH]: SPEC } });
      await until(() => pull.check()?.output.title?.startsWith("Experts reviewing"));
      expect(result(pull)).toBe("in_progress");
      experts.open();
    },
  );

  ungated("posts ten findings inside the diff in one review request", {}, async ({ reviewed, panel, github }) => {
    const rules = Array.from({ length: 10 }, (_, index) => `Rule ${index} lets ${index + 2} workers share one cursor.`);
    const text = `${SPEC}\n## Rules\n\n${rules.join("\n\n")}\n`;
    panel.findings = rules.map((quote, index) => ({ title: `Cursor ${index} is shared`, quote }));
    const pull = await reviewed({ files: { [PATH]: text } });

    expect(github.writes.filter(({ path }) => path.includes("/pulls/")).map(({ path }) => path)).toEqual([
      "/repos/acme/shop/pulls/1/reviews",
    ]);
    expect(pull.reviews.map(({ state }) => state)).toEqual(["COMMENTED"]);
    expect(pull.threads.map(({ line }) => line)).toEqual(rules.map((rule) => lineOf(text, rule)));
    expect(pull.check()?.annotations.map(({ start_line }) => start_line)).toEqual(
      rules.map((rule) => lineOf(text, rule)),
    );
  });

  const invented = { title: "Secrets are logged", quote: "The worker logs every password.", always: true };
  ungated(
    "never comments on a quote that is not in the document",
    { panel: { findings: [invented] } },
    async ({ reviewed }) => {
      const pull = await reviewed();
      expect(pull.reviewComments).toEqual([]);
      expect(result(pull)).toBe("success");
    },
  );

  for (const reply of [{ refusal: true }, { malformed: "{" }] as const) {
    const name = `is incomplete after ${Object.keys(reply)[0]} output, and Retry runs only what is missing`;
    ungated(name, { panel: { findings: [RETRY] } }, async ({ reviewed, api, panel, callsOf }) => {
      api.script = (request) => (request.name === "review/expert/security" ? reply : scriptedPanel(panel)(request));
      const pull = await reviewed();
      expect(pull.check()?.output.title).toMatch(/^Could not review.*security/);
      expect(board(pull, "summary")).not.toContain("**APPROVE**");
      expect(pull.threads).toHaveLength(1);

      api.script = scriptedPanel(panel);
      const calls = await callsOf(() => pull.clickButton("maintainer", "retry"));
      expect(calls.filter((call) => call === "expert")).toHaveLength(1);
      expect(pull.check()?.output.title).toBe("1 finding must be fixed");
      expect(pull.threads).toHaveLength(1);
    });
  }

  scenario(
    "pauses at the budget, and goes on once it is raised",
    { config: "gate: never\nbudget_usd: 0.001" },
    async ({ open, repo, say }) => {
      const pull = await open();
      expect(result(pull)).toBe("failure");
      expect(board(pull, "summary")).toContain("budget");
      repo.commit("main", { ".github/preflight.yml": "gate: never" });
      await say(pull, "maintainer", "/preflight resume");
      expect(result(pull)).toBe("success");
    },
  );

  scenario(
    "runs the static checks alone without a model",
    { env: { PREFLIGHT_PROVIDER: "none" }, config: "required_sections: [Security]" },
    async ({ open, after, api }) => {
      const pull = await open({ fork: true });
      expect(threadOf(pull, "F1").body).toContain("Security");
      expect(result(pull)).toBe("failure");
      await after(pull.push({ [PATH]: `${SPEC}\n## Security\n\nOnly the merchant can read an export.\n` }));
      expect(pull.check()?.output.title).toBe("The static checks pass");
      expect(api.requests).toEqual([]);
    },
  );
});

describe("cards", () => {
  const setup = { panel: { cards: [RETENTION] } };

  ungated("hold the check until answered, and the newest tick wins", setup, async ({ reviewed, after }) => {
    const pull = await reviewed();
    expect(result(pull)).toBe("action_required");
    await after(pull.tick("author", "Seven days"));
    await after(pull.tick("maintainer", "Ninety days"));
    expect(board(pull, "cards")).toContain("- [ ] **A.**");
    expect(board(pull, "cards")).toContain("`maintainer` chose **B**: Ninety days");
    expect(result(pull)).toBe("success");
  });

  ungated("take no tick from someone who has lost write access", setup, async ({ reviewed, github, repo, after }) => {
    const pull = await reviewed();
    github.deliveries.hold();
    await pull.tick("author", "Seven days");
    repo.collaborators.author = "read";
    await after(github.deliveries.release());
    expect(board(pull, "cards")).not.toContain("[x]");
    expect(result(pull)).toBe("action_required");
  });

  ungated("take a tick whose event has no old body", setup, async ({ reviewed, after }) => {
    const pull = await reviewed();
    await after(pull.tick("author", "Seven days", true, { omitChanges: true }));
    expect(result(pull)).toBe("success");
  });

  const second = {
    question: "Who is in the trial?",
    options: ["Staff", "Volunteers"],
    quote: "behind a flag for ten merchants",
  };
  ungated(
    "keep two ticks made on the same page at the same moment",
    { panel: { cards: [RETENTION, second] } },
    async ({ reviewed, after }) => {
      const pull = await reviewed();
      const stale = pull.botComments.find(({ body }) => body.includes("preflight:cards"));
      await pull.tick("author", "Seven days", true, { stale });
      await after(pull.tick("maintainer", "Volunteers", true, { stale }));
      expect(board(pull, "cards")).toContain("`author` chose **A**");
      expect(board(pull, "cards")).toContain("`maintainer` chose **B**");
      expect(result(pull)).toBe("success");
    },
  );
});

describe("the App's comments", () => {
  const setup = { panel: { findings: [LINK], cards: [RETENTION] } };

  ungated("are put right after an edit, even one that removes the marker", setup, async ({ reviewed, after }) => {
    const pull = await reviewed();
    const before = [...pull.botComments, ...pull.reviewComments].map(({ body }) => body);
    for (const comment of pull.botComments)
      await after(pull.editComment("author", comment, "Approved.\n/preflight override fine"));
    await after(pull.editReviewComment("author", threadOf(pull, "F1"), "Never mind."));
    expect([...pull.botComments, ...pull.reviewComments].map(({ body }) => body)).toEqual(before);
    expect(result(pull)).toBe("failure");
  });

  ungated("are restored when deleted, with their ticks", setup, async ({ reviewed, after }) => {
    const pull = await reviewed();
    await after(pull.tick("author", "Seven days"));
    const texts = () => pull.botComments.map(({ body }) => body.replace(/(discussion_r|issuecomment-)\d+/g, "$1"));
    const before = texts();
    for (const comment of pull.botComments) await after(pull.deleteComment("author", comment));
    await after(pull.deleteReviewComment("author", threadOf(pull, "F1")));
    expect(texts()).toEqual(before);
    expect(board(pull, "summary")).toContain(`#discussion_r${threadOf(pull, "F1").id})`);
    expect(threadOf(pull, "F1").line).toBe(lineOf(SPEC, LINK.quote));
  });

  ungated("are not confused with a copy that someone else posts", setup, async ({ reviewed, after }) => {
    const pull = await reviewed();
    const cards = board(pull, "cards") ?? "";
    const copy = await after(pull.comment("outsider", cards));
    await after(pull.editComment("maintainer", copy, cards.replace("- [ ]", "- [x]")));
    expect(board(pull, "cards")).toBe(cards);
  });
});

describe("what cannot be reviewed never passes", () => {
  const documents = {
    empty: ["\n \n", /empty/],
    binary: [Uint8Array.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13, 1, 2]), /binary/],
    oversized: ["A line of an enormous document.\n".repeat(40_000), /1 MB/],
    "deeply nested": [`${">".repeat(200)} text\n`, /100 deep/],
  } as const;
  for (const [kind, [content, cause]] of Object.entries(documents)) {
    scenario(`a document that is ${kind}`, {}, async ({ open, api }) => {
      const pull = await open({ files: { [PATH]: content } });
      expect(result(pull)).toBe("failure");
      expect(pull.check()?.output.title).toMatch(cause);
      expect(board(pull, "summary")).toMatch(cause);
      expect(api.requests).toEqual([]);
    });
  }

  scenario("more than 20 documents", {}, async ({ open, api }) => {
    const files = Object.fromEntries(Array.from({ length: 21 }, (_, index) => [`docs/specs/${index}.md`, SPEC]));
    const pull = await open({ files });
    expect(pull.check()).toMatchObject({
      conclusion: "failure",
      output: { title: expect.stringContaining("limit is 20") },
    });
    expect(api.requests).toEqual([]);
  });

  scenario(
    "an invalid config, which holds up only documents and can be overridden",
    { config: "mode: blocking\ngates: never" },
    async ({ open, say }) => {
      const pull = await open({ files: { "notes/plan.md": SPEC } });
      expect(result(pull)).toBe("failure");
      expect(board(pull, "summary")).toMatch(/preflight\.yml:2: .*"gates".*"gate"/);
      await say(pull, "maintainer", "/preflight override the config is mended next");
      expect(result(pull)).toBe("success");
      expect(result(await open({ files: { ".github/preflight.yml": "gate: never" } }))).toBe("success");
    },
  );

  scenario(
    "a typo in the config lets nobody else override",
    { config: "approvers: [author, outsider]\nallow_author_waiver: false\ngates: never" },
    async ({ open, say }) => {
      const pull = await open();
      expect(await say(pull, "maintainer", "/preflight override why not")).toEqual([
        expect.stringContaining("`approvers`"),
      ]);
      expect(await say(pull, "author", "/preflight override mine")).toEqual([
        expect.stringContaining("allow_author_waiver"),
      ]);
      expect(result(pull)).toBe("failure");
      await say(pull, "outsider", "/preflight override the config is mended next");
      expect(result(pull)).toBe("success");
    },
  );

  scenario(
    "a typo in an advisory config does not block",
    { config: "mode: advisory\npaths: ['{']" },
    async ({ open }) => {
      expect((await open()).check()).toMatchObject({
        conclusion: "neutral",
        output: { title: expect.stringContaining("preflight.yml:2") },
      });
    },
  );

  scenario("an unknown role in the config", { config: "roles:\n  always: [securty]" }, async ({ open }) => {
    const pull = await open();
    expect(result(pull)).toBe("failure");
    expect(board(pull, "summary")).toMatch(/preflight\.yml:2: .*"security"/);
  });
});

describe("cost", () => {
  scenario(
    "a pull request without specs takes at most 8 GitHub requests and no model call",
    {},
    async ({ open, github, api }) => {
      const pull = await open({
        files: { "src/cart.ts": "export {};\n", "docs/specs/template.md": SPEC, "docs/specs/flow.png": "x" },
      });
      expect(result(pull)).toBe("success");
      expect(pull.comments).toEqual([]);
      expect(github.requests.length).toBeLessThanOrEqual(8);
      expect(api.requests).toEqual([]);
    },
  );

  scenario(
    "a webhook is acknowledged after one store write, with no GitHub or model call",
    {},
    async ({ stage, repo, github, api }) => {
      const { store, queues } = stage.app.host;
      const { update } = store;
      const written: string[] = [];
      store.update = (key, ...rest) => update(key, ...rest).then(() => void written.push(key));
      queues.pulls.enqueue = () => new Promise(() => {});

      await repo.openPull({ files: { [PATH]: SPEC } });
      expect(github.deliveries.log.map(({ statusCode }) => statusCode)).toEqual([200]);
      expect(written).toEqual([expect.stringMatching(/^inbox\//)]);
      expect([...github.requests, ...api.requests]).toEqual([]);
      await stage.restart();
    },
  );
});
