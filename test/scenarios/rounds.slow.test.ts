/** Rounds that cross something else: a failure, a revert, a decision, a moving base, the end of the pull request. */
import { describe, expect } from "vitest";
import { SPEND_CAP } from "../support/messages/script.ts";
import {
  board,
  fixed,
  LINK,
  latch,
  PATH,
  RETENTION,
  RETRY,
  result,
  type Scene,
  SPEC,
  scenario,
  threadOf,
} from "../support/scenario.ts";
import { scriptedPanel, stageOf } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";

const CONFIG = ".github/preflight.yml";
const noGate = { config: "gate: never" };
const EXCEEDS = { title: "Money can be minted", quote: "A refund may exceed the payment." };

/** One expert refuses until the returned function is called. */
function withoutAnExpert({ api, panel }: Scene): () => void {
  api.script = (request) =>
    request.name === "review/expert/api-design" ? { refusal: true } : scriptedPanel(panel)(request);
  return () => {
    api.script = scriptedPanel(panel);
  };
}

describe("an incomplete round", () => {
  const roles = ["security", "ops-reliability", "api-design"];
  // Of two findings that say the same, the one with a suggestion gives the words.
  const link = { title: LINK.title, quote: LINK.quote };

  scenario(
    "is retried in other words without a second comment, a lost waiver or a lost answer",
    { ...noGate, panel: { findings: [link, RETRY], cards: [RETENTION], roles } },
    async (scene) => {
      const { open, say, panel } = scene;
      const mend = withoutAnExpert(scene);
      const pull = await open();
      await say(pull, "maintainer", "/preflight waive F2 internal\n/preflight answer D1=A");

      mend();
      panel.findings = [
        { ...link, group: "link" },
        RETRY,
        { ...LINK, title: "Downloads are not authenticated", role: "api-design", group: "link" },
        { title: "Paging skips new orders", quote: RETRY.quote, role: "api-design" },
      ];
      await say(pull, "maintainer", "/preflight resume");
      expect(pull.threads.map(({ body }) => /F\d+\*\* · .*? · \*\*(.*)\*\*/.exec(body)?.[1])).toEqual([
        RETRY.title,
        LINK.title,
        "Paging skips new orders",
      ]);
      expect(pull.check()?.output.summary).toMatch(/\*\*F2\*\*.*waived/);
      expect(board(pull, "cards")).toContain("none open");
    },
  );

  scenario("has its cards judged after a push", { ...noGate, panel: { cards: [RETENTION], roles } }, async (scene) => {
    const mend = withoutAnExpert(scene);
    const pull = await scene.open();
    expect(board(pull, "cards")).toContain("1 open");
    mend();
    await scene.after(pull.push({ [PATH]: SPEC.replace(RETENTION.quote, "Files are kept for a week.") }));
    expect(result(pull)).toBe("success");
  });

  scenario(
    "of a first panel does not keep a blocker that was fixed elsewhere in the text",
    { ...noGate, panel: { findings: [LINK], rulings: { F1: "fixed" } } },
    async (scene) => {
      const mend = withoutAnExpert(scene);
      const pull = await scene.open();
      mend();
      scene.panel.findings = [];
      await scene.after(pull.push({ [PATH]: `${SPEC}\nThe storage is reachable only through the VPN.\n` }));
      expect([result(pull), threadOf(pull, "F1").resolved]).toEqual(["success", true]);
    },
  );

  scenario("of `--full` can be cancelled, and the earlier result stands", noGate, async ({ open, say, api }) => {
    const pull = await open();
    api.script = () => SPEND_CAP;
    await say(pull, "author", "/preflight review --full");
    expect(result(pull)).toBe("failure");
    await say(pull, "author", "/preflight cancel");
    expect(result(pull)).toBe("success");
    expect(board(pull, "summary")).toContain("**APPROVE**");
  });
});

describe("content that was reviewed before", () => {
  scenario(
    "gets its result back at no cost, whatever the model would say now",
    { ...noGate, panel: { findings: [EXCEEDS] } },
    async ({ open, after, callsOf, panel }) => {
      const pull = await open();
      const bad = SPEC.replace(LINK.quote, EXCEEDS.quote);
      await after(pull.push({ [PATH]: bad }));
      Object.assign(panel, { findings: [LINK], rulings: { F1: "open" } });
      expect(await callsOf(() => pull.push({ [PATH]: SPEC }))).toEqual([]);
      expect([result(pull), threadOf(pull, "F1").resolved]).toEqual(["success", true]);
      expect(await callsOf(() => pull.push({ [PATH]: bad }))).toEqual([]);
      expect([result(pull), threadOf(pull, "F1").resolved]).toEqual(["failure", false]);

      // What a second panel adds may hold for the older text too, so going back does not wash it away.
      panel.findings = [RETRY];
      panel.rulings = {};
      await after(pull.comment("maintainer", "/preflight review --full"));
      await after(pull.push({ [PATH]: SPEC }));
      expect(pull.check()?.annotations).toMatchObject([{ title: `F2: ${RETRY.title}` }]);
    },
  );
});

describe("a document that leaves the pull request", () => {
  const setup = { ...noGate, panel: { findings: [LINK, RETRY] } };

  scenario(
    "leaves no open thread, and gets them back on its return",
    setup,
    async ({ reviewed, say, after, callsOf }) => {
      const pull = await reviewed();
      await say(pull, "maintainer", "/preflight waive F1 an operator watches it");
      await after(pull.push({ [PATH]: null, "src/cart.ts": "export {};\n" }));
      expect(result(pull)).toBe("success");
      expect(pull.threads.map(({ resolved }) => resolved)).toEqual([true, true]);

      expect(await callsOf(() => pull.push({ [PATH]: SPEC }))).toEqual([]);
      expect(result(pull)).toBe("failure");
      expect(threadOf(pull, "F1")).toMatchObject({
        resolved: true,
        replies: [{ body: expect.stringContaining("Waived") }],
      });
      expect(threadOf(pull, "F2")).toMatchObject({
        resolved: false,
        replies: [
          { body: expect.stringContaining("No longer blocks") },
          { body: expect.stringContaining("Open again") },
        ],
      });
    },
  );

  scenario("is told from one that an invalid config hides", setup, async ({ reviewed, say, after, repo }) => {
    const pull = await reviewed();
    repo.commit("main", { [CONFIG]: "gates: never" });
    await say(pull, "maintainer", "/preflight status");
    expect(pull.check()?.output.title).toContain("Could not review");
    expect(pull.threads).toMatchObject([
      { resolved: false, replies: [] },
      { resolved: false, replies: [] },
    ]);

    await after(pull.push({ [PATH]: null, "src/cart.ts": "export {};\n" }));
    expect(pull.threads.map(({ resolved }) => resolved)).toEqual([true, true]);
  });
});

describe("a decision", () => {
  scenario(
    "that is made on new text while its re-review is due stands, until that text changes",
    { ...noGate, panel: { findings: [LINK], cards: [RETENTION] } },
    async ({ open, say, after, panel }) => {
      const pull = await open();
      await say(pull, "author", "/preflight pause");
      const edit = (link: string, period: string) => {
        const text = SPEC.replace("needs no sign-in", link).replace("still to be agreed", period);
        panel.rulings = {
          F1: { outcome: "open", quote: `The link never expires and ${link}.` },
          D1: { outcome: "open", quote: `Files are kept for a period that is ${period}.` },
        };
        return after(pull.push({ [PATH]: text }));
      };
      await edit("is public", "set by law");
      await say(pull, "maintainer", "/preflight waive F1 internal\n/preflight answer D1=A\n/preflight resume");
      expect(result(pull)).toBe("success");

      await edit("is indexed", "up to support");
      expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("lapsed");
      expect(board(pull, "cards")).toContain("1 open");
    },
  );

  scenario(
    "to do without a required section survives a new title",
    { config: "gate: never\nrequired_sections: [Security]" },
    async ({ open, say, after }) => {
      const pull = await open();
      await say(pull, "maintainer", "/preflight waive F1 nothing to protect");
      await after(pull.push({ [PATH]: SPEC.replace("# Order exports", "# Exporting orders") }));
      expect([result(pull), pull.threads.length]).toEqual(["success", 1]);
    },
  );
});

describe("text that comes from the base branch", () => {
  scenario(
    "does not block when the branch is brought up to date",
    { ...noGate, panel: { findings: [EXCEEDS] }, repo: { files: { [PATH]: SPEC } } },
    async ({ open, repo, after, github }) => {
      const own = fixed(SPEC, RETRY);
      const pull = await open({ files: { [PATH]: own } });
      repo.commit("main", { [PATH]: `${SPEC}\n${EXCEEDS.quote}\n` });
      github.deliveries.hold();
      await pull.push({ [PATH]: `${own}\n${EXCEEDS.quote}\n` });
      await pull.rebase();
      await after(github.deliveries.release());
      expect([result(pull), pull.threads]).toEqual(["success", []]);
      expect(board(pull, "summary")).toMatch(/Pre-existing.*Money can be minted/s);
    },
  );

  scenario(
    "stops blocking a stacked branch once its parent has merged",
    { config: "gate: never\nrequired_sections: [Security]", panel: { findings: [LINK, EXCEEDS], cards: [RETENTION] } },
    async ({ open, repo, after, callsOf }) => {
      const pull = await open({ files: { [PATH]: `${SPEC}\n${EXCEEDS.quote}\n` } });
      expect(pull.check()?.output.title).toBe("3 findings must be fixed");
      repo.commit("main", { [PATH]: SPEC });
      expect(await callsOf(() => pull.rebase())).toEqual([]);
      expect(pull.check()?.annotations).toMatchObject([{ title: `F3: ${EXCEEDS.title}` }]);
      expect(pull.threads.map(({ resolved }) => resolved)).toEqual([true, true, false]);
      expect(board(pull, "cards")).toContain("none open");
      expect(board(pull, "summary")).toContain("A proposed change to the service.");
      await after(pull.push({ [PATH]: `${SPEC}\nRefunds are capped.\n` }));
      expect(result(pull)).toBe("success");
    },
  );

  scenario(
    "blocks again when the base no longer has it",
    { ...noGate, panel: { findings: [LINK] } },
    async ({ open, repo, after, panel }) => {
      const pull = await open({ files: { [PATH]: `${SPEC}\nRefunds are capped.\n` } });
      repo.commit("parent", { [PATH]: SPEC });
      await after(pull.changeBase("parent"));
      await after(pull.rebase());
      expect(result(pull)).toBe("success");
      panel.findings = [];
      await after(pull.changeBase("main"));
      expect([result(pull), threadOf(pull, "F1").resolved]).toEqual(["failure", false]);
    },
  );

  scenario(
    "is not reviewed because a change to it was once named and then taken back, or renamed in a huge diff",
    { config: "gate: never\nrequired_sections: [Security]", repo: { files: { [PATH]: SPEC } } },
    async ({ open, say, after, github }) => {
      const pull = await open({ files: { [PATH]: fixed(SPEC, RETRY), "src/a.ts": "" } });
      await say(pull, "author", `/preflight review ${PATH}`);
      await after(pull.push({ [PATH]: SPEC }));
      expect(pull.check()?.output.title).toBe("No spec changed");

      github.fail(/^GET .*pulls\/\d+\/files$/, { status: 422, message: "This diff is taking too long to generate." });
      await after(pull.push({ [PATH]: null, "docs/specs/orders.md": SPEC }));
      expect(pull.check()?.output.title).toBe("No spec changed");
    },
  );
});

describe("the gate", () => {
  scenario(
    "does not return, and its answers hold, when a push overtakes the panel",
    { panel: { questions: ["Is the bucket private?"] } },
    async ({ open, after, api, panel }) => {
      const pull = await open();
      const slow = latch();
      api.script = async (request) => {
        if (stageOf(request) === "expert") await slow.opened;
        return scriptedPanel(panel)(request);
      };
      await pull.comment("maintainer", "/preflight answer Q1=only behind the VPN\n/preflight start");
      await until(() => api.requests.some((request) => stageOf(request) === "expert"));
      panel.questions = ["Is the storage bucket private?"];
      await pull.push({ [PATH]: fixed(SPEC, LINK) });
      await until(() => api.requests.filter((request) => stageOf(request) === "brief").length === 2);
      await after(Promise.resolve(slow.open()));
      expect(result(pull)).toBe("success");
      expect(api.requests.findLast((request) => stageOf(request) === "expert")?.text).toContain("only behind the VPN");
      expect(board(pull, "gate")).toContain("only behind the VPN");
    },
  );

  scenario("opens by itself when the config no longer asks for one", {}, async ({ open, repo, after }) => {
    const pull = await open();
    repo.commit("main", { [CONFIG]: "gate: never" });
    await after(pull.push({ "src/a.ts": "" }));
    expect(result(pull)).toBe("success");
  });
});

scenario(
  "a merged pull request keeps its check and its comments, under a new config and after its record has expired",
  { ...noGate, panel: { findings: [LINK], cards: [RETENTION] } },
  async ({ open, say, after, stage }) => {
    const pull = await open({ files: { [PATH]: SPEC, [CONFIG]: "required_sections: [Security]" } });
    await say(pull, "maintainer", "/preflight waive F1 internal\n/preflight answer D1=A");
    const shown = () => [board(pull, "summary"), board(pull, "cards"), pull.checks()];
    const before = shown();
    await after(pull.merge());
    expect(shown()).toEqual(before);

    const { pulls } = stage.app.host.records;
    for (const key of await pulls.keys()) await pulls.delete(key);
    expect(await say(pull, "outsider", "/preflight status")).toEqual([expect.stringContaining("no record")]);
    expect(shown()).toEqual(before);
  },
);

scenario("a config under the wrong name is pointed out", {}, async ({ open }) => {
  const pull = await open({ files: { ".github/preflight.yaml": "gate: never" } });
  expect(pull.check()).toMatchObject({ conclusion: "success", output: { summary: expect.stringContaining(CONFIG) } });
});
