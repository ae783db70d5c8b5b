import { describe, expect } from "vitest";
import { SPEND_CAP } from "../support/messages/script.ts";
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
import { scriptedPanel, stageOf } from "../support/scripted-panel.ts";
import { until } from "../support/stage.ts";

const withLink = { panel: { findings: [LINK] } };
const withBoth = { panel: { findings: [LINK], cards: [RETENTION] } };
const REFLOWED = SPEC.replace("background,\nand", "background, and").replace("expires and", "expires\nand");
const OTHER = "docs/rfcs/refunds.rst";
const REFUNDS = "Refunds\n=======\n\nA refund may exceed the payment.\n\nSupport issues refunds from the console.\n";
const EXCEEDS = { title: "Money can be minted", quote: "A refund may exceed the payment." };

describe("a push", () => {
  ungated(
    "that reflows and renames costs no model call, and lines follow",
    withBoth,
    async ({ reviewed, callsOf, after }) => {
      const pull = await reviewed();
      await after(pull.tick("author", "Seven days"));
      expect(await callsOf(() => pull.push({ [PATH]: null, "docs/specs/orders.md": REFLOWED }))).toEqual([]);
      const line = lineOf(REFLOWED, "The link never");
      expect(pull.check()?.annotations).toMatchObject([
        { path: "docs/specs/orders.md", start_line: line, end_line: line + 1 },
      ]);
      expect(board(pull, "cards")).toContain("chose **A**");
      expect(pull.reviewComments).toHaveLength(1);
    },
  );

  ungated("that renames and edits keeps the ledger", withLink, async ({ reviewed, callsOf }) => {
    const pull = await reviewed();
    expect(await callsOf(() => pull.push({ [PATH]: null, "docs/specs/orders.md": fixed(SPEC, RETRY) }))).toEqual([
      "rereview",
    ]);
    expect(pull.check()?.annotations).toMatchObject([{ title: `F1: ${LINK.title}` }]);
  });

  ungated("that changes white space in a code block is content", {}, async ({ reviewed, callsOf }) => {
    const withCode = (indent: string) => `${SPEC}\n\`\`\`python\nif done:\n    close()\n${indent}notify()\n\`\`\`\n`;
    const pull = await reviewed({ files: { [PATH]: withCode("") } });
    expect(await callsOf(() => pull.push({ [PATH]: withCode("    ") }))).toEqual(["rereview"]);
  });

  ungated(
    "that fixes one thing and breaks another says what changed",
    { panel: { findings: [LINK, RETRY, EXCEEDS] } },
    async ({ reviewed, after }) => {
      const pull = await reviewed();
      await after(pull.push({ [PATH]: `${fixed(SPEC, RETRY)}\n${EXCEEDS.quote}\n` }));
      expect(board(pull, "summary")).toContain("**Round 2.** Since the last round: fixed F1 · new F3 · still open F2.");
      expect(pull.threads.map(({ resolved }) => resolved)).toEqual([true, false, false]);
    },
  );

  ungated(
    "that only deletes the quoted words fixes nothing",
    { panel: { findings: [LINK], rulings: { F1: "open" } } },
    async ({ reviewed, after }) => {
      const pull = await reviewed();
      await after(pull.push({ [PATH]: SPEC.replace(`${LINK.quote}\n\n`, "") }));
      expect(result(pull)).toBe("failure");
      expect(pull.reviewComments).toHaveLength(1);
    },
  );

  scenario(
    "that rewrites more than half calls the panel again, without a gate",
    withLink,
    async ({ reviewed, callsOf }) => {
      const pull = await reviewed();
      const calls = await callsOf(() =>
        pull.push({ [PATH]: "# Order exports\n\nWe now buy this feature from a vendor instead.\n" }),
      );
      expect(calls.filter((call) => call === "expert")).toHaveLength(4);
      expect(result(pull)).toBe("success");
    },
  );

  ungated(
    "that reverts a fix brings the same finding back, whatever the model says",
    withLink,
    async ({ reviewed, after, panel }) => {
      const pull = await reviewed();
      await after(pull.push({ [PATH]: fixed(SPEC, LINK) }));
      panel.findings = [];
      await after(pull.push({ [PATH]: SPEC }));
      expect(result(pull)).toBe("failure");
      expect(threadOf(pull, "F1")).toMatchObject({
        resolved: false,
        replies: [{}, { body: expect.stringContaining("Open again") }],
      });
    },
  );

  ungated(
    "that removes the spec and a later one that restores it wash nothing",
    withLink,
    async ({ reviewed, after, callsOf }) => {
      const pull = await reviewed();
      await after(pull.push({ [PATH]: null, "src/a.ts": "" }));
      expect(result(pull)).toBe("success");
      expect(board(pull, "summary")).not.toContain(LINK.title);
      expect(await callsOf(() => pull.push({ [PATH]: SPEC }))).toEqual([]);
      expect(result(pull)).toBe("failure");
    },
  );

  ungated(
    "leaves answers and waivers standing until their text changes",
    withBoth,
    async ({ reviewed, say, after, panel }) => {
      const pull = await reviewed();
      await say(pull, "maintainer", "/preflight waive F1 internal\n/preflight answer D1=A");
      await after(pull.push({ [PATH]: fixed(SPEC, RETRY) }));
      expect(result(pull)).toBe("success");

      panel.rulings = { F1: { outcome: "open", quote: "The link never expires and is public." }, D1: "open" };
      const changed = fixed(SPEC, RETRY)
        .replace("needs no sign-in", "is public")
        .replace("still to be agreed", "set by law");
      await after(pull.push({ [PATH]: changed }));
      expect(result(pull)).toBe("failure");
      expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("The waiver has lapsed");
      expect(board(pull, "cards")).toContain("1 open");
    },
  );

  scenario(
    "cancels the run on older content, whose result never lands",
    { ...withLink, config: "gate: never" },
    async ({ repo, api, panel, after }) => {
      const slow = latch();
      api.script = async (request) => {
        if (stageOf(request) === "verify") await slow.opened;
        return scriptedPanel(panel)(request);
      };
      const pull = await repo.openPull({ files: { [PATH]: SPEC } });
      const first = pull.head;
      await until(() => api.requests.some((request) => stageOf(request) === "verify"));
      await pull.push({ [PATH]: fixed(SPEC, LINK) });
      await until(() => result(pull) === "success");
      await after(Promise.resolve(slow.open()));
      expect(pull.reviewComments).toEqual([]);
      expect([result(pull, first), result(pull)]).toEqual(["cancelled", "success"]);
    },
  );

  ungated(
    "whose re-review fails blocks, and taking it back restores the result",
    {},
    async ({ reviewed, after, api }) => {
      const pull = await reviewed();
      api.script = () => SPEND_CAP;
      await after(pull.push({ [PATH]: fixed(SPEC, LINK) }));
      expect(result(pull)).toBe("failure");
      await after(pull.push({ [PATH]: SPEC }));
      expect(result(pull)).toBe("success");
      expect(board(pull, "summary")).toContain("**APPROVE**");
    },
  );
});

describe("an edit to an existing spec", () => {
  const repo = { files: { [PATH]: SPEC } };

  ungated(
    "lists old faults apart, and they do not block",
    { panel: { findings: [LINK] }, repo },
    async ({ reviewed }) => {
      const pull = await reviewed({ files: { [PATH]: fixed(SPEC, RETRY) } });
      expect(board(pull, "summary")).toMatch(/<summary>Pre-existing, not blocking: 1<\/summary>\n\n\*\*F1\*\*/);
      expect(pull.reviewComments).toEqual([]);
      expect(result(pull)).toBe("success");
    },
  );

  scenario("costs nothing when it only deletes, renames or reflows", { repo }, async ({ open, api }) => {
    for (const files of [{ [PATH]: null }, { [PATH]: null, "docs/specs/orders.md": SPEC }, { [PATH]: REFLOWED }]) {
      const pull = await open({ files });
      expect([result(pull), pull.comments]).toEqual(["success", []]);
    }
    expect(api.requests).toEqual([]);
  });
});

describe("suggestions", () => {
  const cases = {
    "part of a line": ["- Retries: **unbounded** (see the table) | keep this\n", "unbounded", "five"],
    "two lines, with text before and after": [
      "First. The link never\nexpires at all. Last.\n",
      "The link never expires at all.",
      "It expires.",
    ],
    "a line of code": ["```js\n  if (a < b) return 1;\n```\n", "a < b", "a <= b"],
    "a line with a CRLF ending": ["Tokens last for ever.\r\n", "for ever", "an hour"],
  } as const;
  for (const [name, [passage, quote, suggestion]] of Object.entries(cases)) {
    scenario(
      `are right when applied to ${name}`,
      { panel: { findings: [{ title: "Wrong", quote, suggestion }] } },
      async ({ reviewed, after }) => {
        const start = passage.includes("\r") ? `${SPEC}\n`.replaceAll("\n", "\r\n") : `${SPEC}\n`;
        const pull = await reviewed({ files: { [PATH]: start + passage } });
        await after(pull.applySuggestion(threadOf(pull, "F1")));
        expect(pull.file(PATH)).toBe(start + passage.replace(new RegExp(quote.replaceAll(" ", "\\s")), suggestion));
        expect(result(pull)).toBe("success");
      },
    );
  }
});

describe("kinds of pull request", () => {
  scenario(
    "a spec at its gate, or one that failed, neither hides nor excuses another",
    { panel: { findings: [LINK, EXCEEDS] } },
    async ({ reviewed, after, api, panel }) => {
      const pull = await reviewed();
      await after(pull.push({ [PATH]: fixed(SPEC, LINK), [OTHER]: REFUNDS }));
      expect(threadOf(pull, "F1").resolved).toBe(true);
      expect(pull.check()?.output.title).toBe("Waiting at the gate");

      api.script = () => SPEND_CAP;
      await after(pull.tick("maintainer", "Start"));
      expect(pull.check()?.output.title).toMatch(/^Could not review/);
      api.script = scriptedPanel(panel);
      await after(pull.clickButton("maintainer", "retry"));
      expect(pull.check()?.annotations).toMatchObject([{ path: OTHER, title: `F2: ${EXCEEDS.title}` }]);
    },
  );

  scenario(
    "several specs share one gate, one review and one summary",
    { panel: { findings: [LINK, EXCEEDS] } },
    async ({ reviewed, callsOf }) => {
      const pull = await reviewed({ files: { [PATH]: SPEC, [OTHER]: REFUNDS } });
      expect(pull.botComments).toHaveLength(2);
      expect(pull.reviews).toHaveLength(1);
      expect(pull.threads.map(({ path }) => path).sort()).toEqual([OTHER, PATH]);
      expect(board(pull, "summary")?.match(/^#### .*/gm)).toEqual([`#### \`${OTHER}\``, `#### \`${PATH}\``]);
      expect(await callsOf(() => pull.push({ [PATH]: fixed(SPEC, LINK) }))).toEqual(["rereview"]);
      expect(pull.check()?.output.title).toBe("1 finding must be fixed");
    },
  );

  scenario(
    "an outside author causes no model call until a maintainer says so, and answers by command",
    { panel: { cards: [RETENTION] }, repo: { quirks: { strangersAre404: true } } },
    async ({ open, say, after, api }) => {
      const pull = await open({ fork: true });
      await say(pull, "outsider", "/preflight start\n/preflight ask why?\n/preflight spec a shop");
      await after(pull.push({ [PATH]: fixed(SPEC, LINK) }));
      expect(api.requests).toEqual([]);
      expect(pull.check()).toMatchObject({
        conclusion: "action_required",
        output: { title: "Waiting for a maintainer" },
      });

      await after(pull.tick("maintainer", "Start"));
      await after(pull.tick("maintainer", "Start"));
      expect(board(pull, "cards")).toContain("`/preflight answer D1=A`");
      await say(pull, "outsider", "/preflight answer D1=Seven days");
      expect(result(pull)).toBe("success");
    },
  );

  scenario("a draft is reviewed at once with `drafts: true`", { config: "drafts: true" }, async ({ reviewed }) => {
    expect(result(await reviewed({ draft: true }))).toBe("success");
  });

  scenario("a closed one stops its run, and goes on when reopened", withLink, async ({ open, after, say }) => {
    const pull = await open();
    await after(pull.close());
    expect(result(pull)).toBe("cancelled");
    expect(await say(pull, "maintainer", "/preflight start")).toEqual(["This pull request is closed."]);
    await after(pull.reopen());
    await after(pull.tick("maintainer", "Start"));
    expect(result(pull)).toBe("failure");
  });

  scenario("one reopened after its record has expired reuses no id", withLink, async ({ reviewed, after, stage }) => {
    const pull = await reviewed();
    await after(pull.close());
    const { pulls } = stage.app.host.records;
    for (const key of await pulls.keys()) await pulls.delete(key);
    await after(pull.reopen());
    await after(pull.tick("maintainer", "Start"));
    expect(pull.check()?.annotations).toMatchObject([{ title: `F2: ${LINK.title}` }]);
    expect(pull.botComments).toHaveLength(2);
  });

  ungated(
    "only a merged one teaches the roles",
    { panel: { findings: [{ ...LINK, lesson: "Links here are public by default." }] } },
    async ({ reviewed, say, after, api }) => {
      const knows = async (version: number) => {
        await reviewed({ files: { [`docs/specs/${version}.md`]: `${SPEC}\nVersion ${version}.\n` } });
        return api.requests.findLast(({ name }) => name === "review/expert/security")?.text ?? "";
      };
      const pull = await reviewed();
      await say(pull, "maintainer", "/preflight waive F1 the intranet is trusted");
      expect(await knows(2)).not.toMatch(/public by default|intranet is trusted/);
      await after(pull.merge());
      const prompt = await knows(3);
      expect(prompt).toContain("public by default");
      expect(prompt).toContain("the intranet is trusted");
    },
  );

  ungated(
    "a merge group gets its pull request's result, and follows it",
    withLink,
    async ({ reviewed, say, after }) => {
      const pull = await reviewed();
      await say(pull, "maintainer", "/preflight waive F1 internal");
      const group = await after(pull.enqueueMerge());
      expect(result(pull, group)).toBe("success");
      await say(pull, "maintainer", "/preflight reopen F1");
      expect(result(pull, group)).toBe("failure");
    },
  );

  scenario("two on one commit share the worse result", withLink, async ({ reviewed, open, repo, after, say }) => {
    repo.commit("lenient", { ".github/preflight.yml": "paths: []" });
    const strict = await reviewed();
    const lenient = await open({ sameHeadAs: strict, base: "lenient" });
    expect(result(lenient)).toBe("failure");
    await say(strict, "maintainer", "/preflight waive F1 internal");
    expect(result(lenient)).toBe("success");
    await say(strict, "maintainer", "/preflight reopen F1");
    await after(strict.close());
    expect(result(lenient)).toBe("success");
  });

  scenario("re-running the check or its suite makes a new run at no cost", withLink, async ({ reviewed, callsOf }) => {
    const pull = await reviewed({ fork: true, author: "author" });
    const runs = pull.checks().length;
    expect([...(await callsOf(() => pull.rerunCheck())), ...(await callsOf(() => pull.rerunSuite()))]).toEqual([]);
    expect(pull.checks().slice(runs)).toMatchObject([{ conclusion: "failure" }, { conclusion: "failure" }]);
  });

  scenario(
    "advisory mode gives the same review and never blocks",
    { ...withBoth, config: "mode: advisory" },
    async ({ open, after }) => {
      const pull = await open();
      expect(result(pull)).toBe("neutral");
      await after(pull.tick("maintainer", "Start"));
      expect([result(pull), pull.threads.length]).toEqual(["neutral", 1]);
      expect(result(await open({ files: { [PATH]: "" } }))).toBe("neutral");
      expect(result(await open({ files: { [PATH]: fixed(SPEC, LINK) }, draft: true }))).toBe("neutral");
    },
  );

  scenario("the owner's config serves a repository that has none", withLink, async ({ open, github, repo }) => {
    github.createRepo({ name: ".github", files: { ".github/preflight.yml": "paths: [plans]\ngate: never" } });
    expect(result(await open({ files: { "plans/a.md": SPEC } }))).toBe("failure");
    repo.commit("own", { ".github/preflight.yml": "" });
    expect(result(await open({ files: { "plans/b.md": SPEC }, base: "own" }))).toBe("success");
  });

  ungated("a document that GitHub shows no lines of gets a file comment", withLink, async ({ reviewed }) => {
    const pull = await reviewed({ files: { [PATH]: Buffer.from(`\uFEFF${SPEC}`, "utf16le") } });
    expect(threadOf(pull, "F1")).toMatchObject({ subject_type: "file", body: expect.stringContaining(LINK.quote) });
  });
});
