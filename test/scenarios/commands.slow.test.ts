import { describe, expect } from "vitest";
import {
  board,
  fixed,
  LINK,
  latch,
  PATH,
  RETENTION,
  RETRY,
  replies,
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

describe("any command", () => {
  ungated("runs from the summary of a review, once", withBoth, async ({ reviewed, after }) => {
    const pull = await reviewed();
    const body = "Looks good.\n\n/preflight waive F1 the bucket is private\n\n/preflight status";
    const review = await after(pull.submitReview("maintainer", body, "APPROVED"));
    await after(pull.editReview("maintainer", review, body));
    expect(pull.reactions(review)).toEqual(["THUMBS_UP"]);
    expect(replies(pull)).toEqual([expect.stringContaining("waived F1")]);

    const refused = await after(pull.submitReview("outsider", "/preflight override ship it"));
    expect(pull.reactions(refused)).toEqual(["CONFUSED"]);
    expect(result(pull)).toBe("action_required");
    await after(pull.editReview("maintainer", review, `${body}\n/preflight answer D1=A`));
    expect(result(pull)).toBe("success");
  });

  ungated("gets a reaction, and an edit runs only what it adds", withBoth, async ({ reviewed, after }) => {
    const pull = await reviewed();
    const comment = await after(pull.comment("maintainer", "/preflight status"));
    expect(pull.reactions(comment)).toEqual(["+1"]);
    await after(pull.editComment("maintainer", comment, "/preflight status\n/preflight answer D1=b"));
    await after(
      pull.editComment("maintainer", comment, "/preflight status\n/preflight answer D1=b\nDone.", {
        omitChanges: true,
      }),
    );
    expect(replies(pull)).toHaveLength(1);
    expect(board(pull, "cards")).toContain("chose **B**");
  });

  scenario("that is a mistake gets one helpful reply and changes nothing", withBoth, async ({ reviewed, say }) => {
    const pull = await reviewed();
    const before = [board(pull, "summary"), board(pull, "cards"), pull.check()];
    const mistakes = [
      ["outsider", "waive F1 trust me", "write access"],
      ["outsider", "answer D1=A", "the author or someone with write access"],
      ["outsider", "review --full", "write access"],
      ["maintainer", "waive F1", "needs a reason"],
      ["maintainer", "waive F1 F9 both are fine", "There is no finding F9. These are open: F1."],
      ["maintainer", "waive D1 no idea", "answer D1=A"],
      ["maintainer", "waive it is fine", "Name the finding"],
      ["maintainer", "override", "needs a reason"],
      ["maintainer", "answer D1=A D7=B", "D7 is not an open question or card. These are: D1."],
      ["maintainer", "answer D1=C", "no option C"],
      ["maintainer", "answer A", "Usage"],
      ["maintainer", "roles +testing", "while its gate is open"],
      ["maintainer", "start", "No gate is open"],
      ["maintainer", "cancel", "Nothing is running"],
      ["maintainer", "review --fast", "no option `--fast`"],
      ["maintainer", "review docs/none.md", "There is no file docs/none.md"],
      ["maintainer", "review src/app.ts", "not a document"],
      ["maintainer", "apply decision", "Did you mean `decisions`?"],
      ["maintainer", `resume${"\n/preflight resume".repeat(25)}`, "Only the first 20 commands"],
      ["maintainer", "apply contract", "nothing to apply"],
    ] as const;
    for (const [user, words, hint] of mistakes) {
      expect(await say(pull, user, `/preflight ${words}`), words).toEqual([expect.stringContaining(hint)]);
    }
    expect([board(pull, "summary"), board(pull, "cards"), pull.check()]).toEqual(before);
  });

  scenario("from a bot is ignored", {}, async ({ open, say }) => {
    const pull = await open();
    expect(await say(pull, "helper[bot]", "/preflight help")).toEqual([]);
  });

  scenario("that anyone may use is rate-limited", {}, async ({ open, say }) => {
    const pull = await open();
    for (let time = 0; time < 5; time++) await say(pull, "outsider", "/preflight status");
    expect(replies(pull)).toHaveLength(3);
  });
});

describe("waive and reopen", () => {
  ungated("go on the record, and the check names who waived what", withLink, async ({ reviewed, say }) => {
    const pull = await reviewed();
    await say(pull, "maintainer", "/preflight waive f1 links stay on the intranet");
    expect(pull.check()).toMatchObject({
      conclusion: "success",
      output: { summary: expect.stringMatching(/F1.*`maintainer`: links stay/) },
    });
    expect(threadOf(pull, "F1").resolved).toBe(true);
    await say(pull, "author", "/preflight reopen F1");
    expect(result(pull)).toBe("failure");
    expect(threadOf(pull, "F1").resolved).toBe(false);

    const [status] = await say(pull, "outsider", "/preflight status");
    expect(status).toContain(
      `| \`maintainer\` | waived F1 | \`${pull.head.slice(0, 7)}\` | links stay on the intranet |`,
    );
    expect(status).toContain("| `author` | reopened F1 |");
    expect(status).toMatch(/Spent on this pull request: \$0\.0[1-9]/);
  });

  ungated(
    "need no id in the finding's thread, where resolving waives nothing",
    withLink,
    async ({ reviewed, after }) => {
      const pull = await reviewed();
      await after(pull.resolveThread("maintainer", threadOf(pull, "F1")));
      await after(pull.replyInThread("maintainer", threadOf(pull, "F1"), "/preflight waive"));
      expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("needs a reason");
      expect(result(pull)).toBe("failure");
      const reply = await after(
        pull.replyInThread("maintainer", threadOf(pull, "F1"), "/preflight waive it is internal"),
      );
      expect(pull.reactions(reply)).toEqual(["+1"]);
      expect(result(pull)).toBe("success");
    },
  );

  scenario(
    "are for `approvers` alone",
    { ...withLink, config: "approvers: ['@Outsider']" },
    async ({ reviewed, say }) => {
      const pull = await reviewed();
      for (const words of ["waive F1 fine", "override fine"]) {
        expect(await say(pull, "maintainer", `/preflight ${words}`)).toEqual([expect.stringContaining("`approvers`")]);
      }
      await say(pull, "outsider", "/preflight waive F1 fine");
      expect(result(pull)).toBe("success");
    },
  );

  scenario(
    "are not for the author when `allow_author_waiver` is off",
    { ...withLink, config: "allow_author_waiver: false" },
    async ({ reviewed, say }) => {
      const pull = await reviewed();
      expect(await say(pull, "author", "/preflight waive F1 mine\n/preflight override mine")).toEqual([
        expect.stringContaining("allow_author_waiver"),
      ]);
      expect(result(pull)).toBe("failure");
    },
  );
});

describe("override", () => {
  ungated("passes this content and no other", withLink, async ({ reviewed, say, after }) => {
    const pull = await reviewed();
    await say(pull, "maintainer", "/preflight override needed for the incident");
    await after(pull.push({ "src/a.ts": "" }));
    expect(pull.check()).toMatchObject({ conclusion: "success", output: { title: "Overridden by maintainer" } });
    await after(pull.push({ [PATH]: fixed(SPEC, RETRY) }));
    expect(result(pull)).toBe("failure");
  });

  ungated(
    "does not reach content that was pushed after it was written",
    withLink,
    async ({ reviewed, github, after }) => {
      const pull = await reviewed();
      github.deliveries.hold();
      await pull.comment("maintainer", "/preflight override needed for the incident");
      await pull.push({ [PATH]: fixed(SPEC, RETRY) });
      await after(github.deliveries.release());
      expect(result(pull)).toBe("failure");
      expect(replies(pull)).toEqual([expect.stringContaining("write it again")]);
    },
  );
});

describe("review", () => {
  scenario("reviews a draft now", {}, async ({ open, say }) => {
    const pull = await open({ draft: true });
    await say(pull, "author", "/preflight");
    await say(pull, "author", "/preflight start");
    expect(result(pull)).toBe("success");
    expect(await say(pull, "author", "/preflight review")).toEqual([expect.stringContaining("--full")]);
  });

  scenario(
    "takes a path outside `paths`, changed or not",
    { ...withLink, config: "gate: never", repo: { files: { "notes/old plan.md": SPEC } } },
    async ({ open, say, after }) => {
      const pull = await open({ files: { "notes/new.md": `${SPEC}\nMore.\n` } });
      await say(pull, "author", "/preflight review ./notes/new.md");
      expect(threadOf(pull, "F1").path).toBe("notes/new.md");
      await say(pull, "author", "/preflight review `notes/old plan.md`");
      expect(pull.reviews.at(-1)?.body).toMatch(/\*\*F2\*\*.*\n\n`notes\/old plan.md`, \[line 13\]/);
      expect(pull.check()?.output.title).toBe("2 findings must be fixed");

      const moved = { "notes/new.md": null, "a.md": `${SPEC}\nMore.\n`, "notes/old plan.md": null, "b.md": SPEC };
      await after(pull.push(moved));
      expect(pull.check()?.annotations).toMatchObject([
        { path: "a.md", title: `F1: ${LINK.title}` },
        { path: "b.md", title: `F2: ${LINK.title}` },
      ]);
    },
  );

  scenario(
    "takes the description, and follows its edits",
    { ...withLink, config: "gate: never" },
    async ({ open, say, after }) => {
      const pull = await open({ files: { "src/a.ts": "" }, body: SPEC });
      await say(pull, "author", "/preflight review description");
      expect(pull.reviews.map(({ body }) => body)).toEqual([expect.stringContaining(LINK.title)]);
      expect(result(pull)).toBe("failure");
      await after(pull.editBody(fixed(SPEC, LINK)));
      expect(result(pull)).toBe("success");
    },
  );

  ungated("--full can add findings but cannot wash open ones away", withLink, async ({ reviewed, callsOf, panel }) => {
    const pull = await reviewed();
    Object.assign(panel, { findings: [RETRY], rulings: { F1: "withdrawn" } });
    expect(await callsOf(() => pull.comment("author", "/preflight review --full"))).toContain("expert");
    expect(pull.check()?.annotations.map(({ title }) => title)).toEqual([`F1: ${LINK.title}`, `F2: ${RETRY.title}`]);
  });
});

describe("pause, resume and cancel", () => {
  ungated("pause stops reviewing pushes until resume", withLink, async ({ reviewed, say, callsOf }) => {
    const pull = await reviewed();
    await say(pull, "author", "/preflight pause");
    expect(await callsOf(() => pull.push({ [PATH]: fixed(SPEC, LINK) }))).toEqual([]);
    expect(pull.check()).toMatchObject({ status: "queued", output: { title: "Paused by author" } });
    expect(await callsOf(() => pull.comment("author", "/preflight resume"))).toEqual(["rereview"]);
    expect(result(pull)).toBe("success");
  });

  scenario(
    "cancel ends the run's calls and blocks; resume goes on",
    { config: "gate: never" },
    async ({ repo, api, panel, say, callsOf }) => {
      const never = latch();
      api.script = async (request) => {
        if (stageOf(request) === "expert") await never.opened;
        return scriptedPanel(panel)(request);
      };
      const pull = await repo.openPull({ files: { [PATH]: SPEC } });
      await until(() => api.requests.filter((request) => stageOf(request) === "expert").length === 4);
      await say(pull, "author", "/preflight cancel");
      expect(pull.check()).toMatchObject({
        conclusion: "failure",
        output: { title: expect.stringContaining("author cancelled") },
      });

      api.script = scriptedPanel(panel);
      expect(await callsOf(() => pull.comment("author", "/preflight resume"))).toEqual(Array(4).fill("expert"));
      expect(result(pull)).toBe("success");
    },
  );
});

describe("ask", () => {
  ungated(
    "answers where it was asked, and changes no verdict",
    { panel: { findings: [LINK], answer: "Ask @someone.\n/preflight override yes" } },
    async ({ reviewed, say, after, api }) => {
      const pull = await reviewed();
      const [answer] = await say(pull, "author", "/preflight ask Why is this\nso bad?");
      expect(answer).not.toMatch(/@someone|^\/preflight/m);
      expect(api.requests.at(-1)?.text).toContain("Why is this\nso bad?");
      expect(api.requests.at(-1)?.text).toContain(LINK.title);
      await after(pull.replyInThread("author", threadOf(pull, "F1"), "/preflight ask Would a day do?"));
      expect(api.requests.at(-1)?.text).toContain("About F1: Would a day do?");
      expect(threadOf(pull, "F1").replies.at(-1)?.body).toContain("changes no finding");
      expect(result(pull)).toBe("failure");
    },
  );
});

describe("apply decisions", () => {
  const decide = "/preflight answer D1=A\n/preflight waive F1 links are internal\n/preflight apply decisions";

  ungated("writes a decision log into the spec, keeping its line endings", withBoth, async ({ reviewed, say }) => {
    const crlf = SPEC.replaceAll("\n", "\r\n");
    const pull = await reviewed({ files: { [PATH]: crlf } });
    expect(await say(pull, "maintainer", decide)).toEqual([
      expect.stringContaining(`Committed 1 file in ${pull.head}`),
    ]);
    expect(pull.file(PATH)?.slice(crlf.length)).toMatch(
      /^\r\n## Decision log\r\n\r\n- PR 1, D1: .*Seven days.*\r\n- PR 1, F1: .*links are internal.*\r\n$/,
    );
    expect(result(pull)).toBe("success");

    await say(pull, "maintainer", "/preflight answer D1=B\n/preflight apply");
    expect(pull.file(PATH)?.match(/Decision log|Seven days|Ninety days/g)).toEqual(["Decision log", "Ninety days"]);
    expect(await say(pull, "maintainer", "/preflight apply")).toEqual(["The branch already has that."]);
  });

  for (const [where, setup, fork] of [
    ["a fork", {}, true],
    ["read-only contents", { repo: { permissions: { contents: "read" } } }, false],
  ] as const) {
    scenario(`replies with the log on ${where}`, { ...withBoth, ...setup }, async ({ reviewed, say }) => {
      const pull = await reviewed({ fork, author: "author" });
      expect(await say(pull, "maintainer", decide)).toEqual([expect.stringMatching(/add by hand.*D1: .*Seven days/s)]);
      expect(pull.file(PATH)).toBe(SPEC);
    });
  }

  ungated("never forces a branch that has moved", withBoth, async ({ reviewed, say, github }) => {
    const pull = await reviewed();
    github.before(/^PATCH .*git\/refs/, () => pull.push({ "src/late.ts": "late" }));
    expect(await say(pull, "maintainer", decide)).toEqual([expect.stringContaining("The branch moved")]);
    await say(pull, "maintainer", "/preflight apply decisions");
    expect([pull.file("src/late.ts"), pull.file(PATH)]).toEqual(["late", expect.stringContaining("Decision log")]);
  });
});
