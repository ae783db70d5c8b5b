import { describe, expect } from "vitest";
import type { PullDriver } from "../support/github/pull.ts";
import { board, fixed, LINK, PATH, RETENTION, RETRY, result, type Scene, SPEC, ungated } from "../support/scenario.ts";

const WAIVE = "/preflight waive F1 the bucket is private";
const EDITED = SPEC.replace("ten merchants", "twenty merchants");
const panel = { findings: [LINK], cards: [RETENTION] };

/** Opens a pull request against `develop`, has the maintainer write `commands`, and merges it. */
async function intoDevelop(scene: Scene, files: Record<string, string>, commands?: string): Promise<PullDriver> {
  const { repo, after, open, say } = scene;
  if (!repo.refs.has("refs/heads/develop")) repo.commit("develop", { "src/a.ts": "" });
  const pull = await open({ base: "develop", files });
  if (commands) await say(pull, "maintainer", commands);
  await after(pull.merge());
  return pull;
}

function decided(scene: Scene, files: Record<string, string> = { [PATH]: SPEC }): Promise<PullDriver> {
  return intoDevelop(scene, files, `${WAIVE}\n/preflight answer D1=A`);
}

async function release({ api, open }: Scene): Promise<{ pull: PullDriver; calls: number }> {
  const before = api.requests.length;
  const pull = await open({ branch: "develop", files: {} });
  return { pull, calls: api.requests.length - before };
}

describe("`develop` against `main`", () => {
  ungated("keeps the result, the waivers and the answers, with no model call", { panel }, async (scene) => {
    await decided(scene);
    const { pull, calls } = await release(scene);
    expect([pull.check()?.output.title, calls, pull.reviewComments]).toEqual(["Approved, with 1 waiver", 0, []]);
    expect(pull.check()?.output.summary).toContain("waived by `maintainer`: the bucket is private");
    expect(board(pull, "summary")).toMatch(/merged in \[pull request 1\].*Seven days/s);

    await scene.say(pull, "maintainer", "/preflight reopen F1");
    expect([result(pull), pull.threads.length]).toEqual(["failure", 1]);
    scene.panel.rulings = { F1: "fixed" };
    expect(await scene.callsOf(() => pull.push({ [PATH]: fixed(SPEC, LINK) }))).toHaveLength(1);
    expect(pull.check()?.output.title).toBe("Approved");
  });

  ungated("does so after several edits, a move and a formatter", { panel }, async (scene) => {
    await decided(scene);
    Object.assign(scene.panel, { findings: [], cards: [] });
    await intoDevelop(scene, { [PATH]: EDITED });
    scene.repo.commit("develop", { [PATH]: null, "docs/specs/done/exports.md": EDITED.replace(",\nand", ", and") });
    const { pull, calls } = await release(scene);
    expect([pull.check()?.output.title, calls]).toEqual(["Approved, with 1 waiver", 0]);
    expect(board(pull, "summary")).toContain("Seven days");
  });

  ungated("does so for a proposal of several files", { panel }, async (scene) => {
    const folder = "docs/specs/001-exports";
    await decided(scene, {
      [`${folder}/spec.md`]: "# Exports\n\nMerchants export orders.\n",
      [`${folder}/plan.md`]: SPEC,
    });
    const { pull, calls } = await release(scene);
    expect([pull.check()?.output.title, calls]).toEqual(["Approved, with 1 waiver", 0]);
  });

  ungated("that stays open follows each merge, whichever webhook comes first", { panel }, async (scene) => {
    const { github, open, say, callsOf } = scene;
    await decided(scene);
    const { pull } = await release(scene);
    const risk = { ...RETRY, quote: "twenty merchants" };
    Object.assign(scene.panel, { findings: [risk], cards: [] });
    const edit = await open({ base: "develop", files: { [PATH]: EDITED } });
    await say(edit, "maintainer", "/preflight waive F1 they all agreed");
    github.deliveries.dropNext("pull_request.closed");
    expect(await callsOf(() => edit.merge())).toEqual([]);
    expect([pull.check()?.output.title, pull.reviewComments]).toEqual(["Approved, with 2 waivers", []]);
    await say(edit, "maintainer", "/preflight status");
  });

  ungated("still blocks on what was only overridden", { panel }, async (scene) => {
    await intoDevelop(scene, { [PATH]: SPEC }, "/preflight override to try it out");
    const { pull, calls } = await release(scene);
    expect([pull.check()?.output.title, calls, pull.threads.length]).toEqual(["1 finding must be fixed", 0, 1]);
    await scene.say(pull, "maintainer", WAIVE);
    expect(pull.check()?.output.title).toBe("1 decision to make");
  });

  for (const rule of ["approvers: [lead]", "allow_author_waiver: false"]) {
    ungated(`takes no waiver that its own config refuses: ${rule}`, { panel, config: rule }, async (scene) => {
      const { repo, after, open, say } = scene;
      repo.commit("develop", { ".github/preflight.yml": "gate: never" });
      const own = await open({ base: "develop" });
      await say(own, "author", `${WAIVE}\n/preflight answer D1=A`);
      expect(result(own)).toBe("success");
      await after(own.merge());
      const { pull, calls } = await release(scene);
      expect([pull.check()?.output.title, calls]).toEqual(["1 finding must be fixed", 0]);
      expect(await say(pull, "author", "/preflight status")).toEqual([expect.stringContaining("may not do that here")]);
    });
  }

  ungated("runs only the static checks for a section that it alone requires", { panel }, async (scene) => {
    await decided(scene);
    scene.repo.commit("main", { ".github/preflight.yml": "gate: never\nrequired_sections: [Rollback]" });
    const { pull, calls } = await release(scene);
    expect([pull.check()?.output.title, calls]).toEqual(["1 finding must be fixed", 0]);
    expect(pull.check()?.output.summary).toMatch(/Rollback.*waived by/s);
  });

  const UNREVIEWED: Record<string, (scene: Scene) => Promise<unknown>> = {
    "an edit was pushed straight to it": async (scene) => {
      await decided(scene);
      scene.repo.commit("develop", { [PATH]: EDITED });
    },
    "only an edit of the text was reviewed": async (scene) => {
      scene.repo.commit("develop", { [PATH]: SPEC });
      await intoDevelop(scene, { [PATH]: EDITED });
    },
    "the other pull request was closed, not merged": async ({ repo, after, open, say }) => {
      repo.commit("develop", { "src/a.ts": "" });
      const pull = await open({ base: "develop" });
      await say(pull, "maintainer", WAIVE);
      await after(pull.close());
      repo.commit("develop", { [PATH]: SPEC });
    },
    "it asks for other roles": async (scene) => {
      await decided(scene);
      scene.repo.commit("main", { ".github/preflight.yml": "gate: never\nroles: { always: [testing] }" });
    },
  };
  for (const [name, prepare] of Object.entries(UNREVIEWED)) {
    ungated(`is reviewed as usual when ${name}`, { panel }, async (scene) => {
      await prepare(scene);
      const { pull } = await release(scene);
      expect(pull.check()?.output.title).toBe("1 finding must be fixed");
      expect(board(pull, "summary")).not.toContain("keeps that result");
    });
  }
});
