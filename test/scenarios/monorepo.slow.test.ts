import { describe, expect } from "vitest";
import { board, LINK, result, SPEC, scenario } from "../support/scenario.ts";

const [PAY, SHOP] = ["services/pay/specs/exports.md", "services/shop/specs/exports.md"];
const OTHER = SPEC.replace("Order exports", "Invoice exports");

const MIXED = `
paths: ["services/*/specs"]
mode: advisory
gate: never
overrides:
  - paths: [services/pay]
    mode: blocking
`;

describe("overrides by path", () => {
  const panel = { findings: [LINK] };

  scenario("block in one folder and advise in another", { panel, config: MIXED }, async ({ open, say }) => {
    expect(result(await open({ files: { [SHOP]: SPEC } }))).toBe("neutral");

    const pull = await open({ files: { [PAY]: SPEC, [SHOP]: OTHER } });
    expect([result(pull), pull.check()?.output.title]).toEqual(["failure", "1 finding must be fixed"]);
    expect(pull.check()?.annotations).toMatchObject([
      { path: PAY, annotation_level: "failure" },
      { path: SHOP, annotation_level: "warning" },
    ]);
    expect(board(pull, "summary")).toContain(`not blocking:_ \`${SHOP}\``);

    const id = /F\d/.exec(pull.threads.find(({ path }) => path === PAY)?.body ?? "")?.[0];
    await say(pull, "maintainer", `/preflight waive ${id} the bucket is private`);
    expect([result(pull), pull.check()?.output.title]).toEqual(["neutral", "Advisory: 1 finding must be fixed"]);
  });

  scenario(
    "give a folder its own roles, sections and gate",
    {
      config: `${MIXED}    gate: always\n    roles: { always: [supply-chain] }\n    required_sections: [Rollback]\n`,
    },
    async ({ after, open }) => {
      const shop = await open({ files: { [SHOP]: OTHER } });
      expect(shop.check()?.output.title).toBe("Approved");
      expect(board(shop, "summary")).not.toContain("supply-chain");

      const pay = await open({ files: { [PAY]: SPEC } });
      expect(board(pay, "gate")).toContain("- [x] `supply-chain`");
      await after(pay.tick("maintainer", "Start"));
      expect(board(pay, "summary")).toContain("supply-chain");
      expect([result(pay), pay.check()?.output.summary]).toEqual(["failure", expect.stringContaining("Rollback")]);
    },
  );

  scenario(
    "hold for every file of a proposal, by its main document",
    { panel, config: MIXED.replace("[services/pay]", '["**/spec.md"]') },
    async ({ open }) => {
      const folder = "services/shop/specs/001-exports";
      const files = { [`${folder}/spec.md`]: "# Exports\n\nMerchants export orders.\n", [`${folder}/plan.md`]: SPEC };
      const pull = await open({ files });
      expect([result(pull), pull.threads.map(({ path }) => path)]).toEqual(["failure", [`${folder}/plan.md`]]);
    },
  );

  scenario(
    "are not the pull request's to write, and a mistake in one never passes",
    { panel, config: MIXED },
    async ({ repo, after, open }) => {
      const lenient = { ".github/preflight.yml": MIXED.replace("mode: blocking", "mode: advisory") };
      const own = await open({ files: { [PAY]: SPEC, ...lenient } });
      expect(result(own)).toBe("failure");
      await after(own.close());
      repo.commit("main", { ".github/preflight.yml": `${MIXED}    roles: { always: [secruity] }\n` });
      const pull = await open({ files: { [PAY]: OTHER } });
      expect([result(pull), pull.check()?.output.title]).toEqual([
        "failure",
        expect.stringContaining(":8: unknown role"),
      ]);
    },
  );
});
