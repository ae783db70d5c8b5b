import { describe, expect } from "vitest";
import { LINK, RETENTION, replies, result, scenario, ungated } from "../support/scenario.ts";
import { until } from "../support/stage.ts";

const WAIVE = "/preflight waive F1 the bucket is private";
const ARCHITECTS = { panel: { findings: [LINK] }, config: 'approvers: ["@Acme/Architects", lead]' };

describe("a team under `approvers`", () => {
  ungated("lets its members waive, for as long as they are members", ARCHITECTS, async ({ github, open, say }) => {
    github.teams.set("acme/architects", ["architect", "newcomer (invited)"]);
    const pull = await open();
    for (const login of ["maintainer", "newcomer"]) {
      expect(await say(pull, login, WAIVE)).toEqual([
        "Only someone under `approvers` in the config can use `/preflight waive`.",
      ]);
    }
    expect(result(pull)).toBe("failure");
    await say(pull, "architect", WAIVE);
    expect(pull.check()?.output.title).toBe("Approved, with 1 waiver");

    github.teams.set("acme/architects", []);
    expect(await say(pull, "architect", "/preflight reopen F1")).toEqual([expect.stringContaining("Only someone")]);
  });

  ungated("that cannot be read fails closed, and says how to mend it", ARCHITECTS, async (scene) => {
    const { github, repo, open, say } = scene;
    github.teams.set("acme/architects", ["architect"]);
    repo.installation.permissions.members = undefined;
    const pull = await open();
    expect(await say(pull, "architect", WAIVE)).toEqual([
      expect.stringContaining("grant the App the **Members: read**"),
    ]);
    expect(result(pull)).toBe("failure");
    await say(pull, "lead", WAIVE);
    expect(result(pull)).toBe("success");

    repo.installation.permissions.members = "read";
    await say(pull, "architect", "/preflight reopen F1");
    expect(result(pull)).toBe("failure");
  });

  ungated(
    "that is misspelt, or another owner's, is named",
    { ...ARCHITECTS, config: "approvers: [acme/architetcs, globex/leads]" },
    async ({ github, open, say }) => {
      github.teams.set("globex/leads", ["maintainer"]);
      const pull = await open();
      const [refusal] = await say(pull, "maintainer", WAIVE);
      expect(refusal).toMatch(/`acme\/architetcs`.*no such team.*\n\n.*`globex\/leads`.*this repository's owner/);
      expect(result(pull)).toBe("failure");
    },
  );

  ungated("is asked again after an outage, and nobody is refused for it", ARCHITECTS, async ({ github, open, say }) => {
    github.teams.set("acme/architects", ["architect"]);
    const pull = await open();
    const outage = github.fail(/memberships/, { status: 502, times: 3 });
    expect(await say(pull, "architect", "/preflight override the release cannot wait")).toEqual([]);
    expect([outage.hits, pull.check()?.output.title]).toEqual([3, "Overridden by architect"]);
  });

  scenario("may override while every pass fails", ARCHITECTS, async ({ github, repo }) => {
    github.teams.set("acme/architects", ["architect"]);
    const fault = github.fail(/\/files$/, { status: 403, message: "Forbidden", times: Number.POSITIVE_INFINITY });
    const pull = await repo.openPull({ files: { "src/a.ts": "" } });
    await until(() => result(pull) === "failure");
    await pull.comment("maintainer", "/preflight override I am an administrator");
    await until(() => replies(pull).length > 0);
    expect(result(pull)).toBe("failure");
    await pull.comment("architect", "/preflight override no spec here");
    await until(() => pull.check()?.output.title === "Overridden by architect");
    fault.stop();
    await pull.comment("architect", "/preflight status");
  });
});

describe("a trusted bot", () => {
  const panel = { findings: [LINK], cards: [RETENTION] };

  ungated(
    "has its pull request reviewed with nobody's word, and no other bot does",
    { panel, config: 'trusted_bots: [copilot, "agent[bot]"]', repo: { quirks: { strangersAre404: true } } },
    async ({ api, open }) => {
      for (const author of ["other[bot]", "agent"]) {
        expect((await open({ author })).check()?.output.title).toBe("Waiting for a maintainer");
      }
      const files = { ".github/preflight.yml": 'trusted_bots: ["other[bot]"]', "docs/specs/a.md": "# A\n\nText.\n" };
      expect((await open({ author: "other[bot]", files })).check()?.output.title).toBe("Waiting for a maintainer");
      expect(api.requests).toEqual([]);
      for (const author of ["Copilot", "agent[bot]"]) {
        expect((await open({ author })).check()?.output.title).toBe("1 finding must be fixed");
      }
    },
  );

  for (const author of ["Copilot", "machine-user"]) {
    ungated(
      `never waives, answers or overrides, even as an approver with write access: ${author}`,
      {
        panel,
        config: `trusted_bots: [${author}]\napprovers: [${author}]`,
        repo: { collaborators: { [author]: "write" } },
      },
      async ({ after, open, say }) => {
        const pull = await open({ author });
        const before = pull.check()?.output;
        for (const line of [WAIVE, "/preflight answer D1=A", "/preflight override done"]) {
          expect(await say(pull, author, line)).toEqual([]);
        }
        await after(pull.tick(author, "Seven days"));
        expect(await say(pull, "maintainer", "/preflight status")).toEqual([
          expect.stringContaining("open F1 · unanswered D1"),
        ]);
        expect(before?.summary).toMatch(/F1.*D1/s);
        expect([result(pull), pull.check()?.output]).toEqual(["failure", before]);
      },
    );
  }
});
