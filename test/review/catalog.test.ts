import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { splitFrontMatter } from "../../src/model/prompts.ts";
import { matchSignals } from "../../src/review/context/checklists.ts";
import { loadCatalog, parseRole, requireRoles } from "../../src/review/context/role-catalog.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";

const PATH = ".preflight/roles/payments.md";
const PAYMENTS = "---\nname: payments\nwhen_to_pick: Money moves.\ntags: [Refund, ledger]\n---\n\nFollow each cent.\n";
const builtIn = await loadCatalog(memorySnapshot({}));
const names = builtIn.map(({ name }) => name);

describe("the catalog", () => {
  test("holds the twelve roles, each with a method, omissions, choices and a bar for blocking", () => {
    expect(names).toEqual([
      ...["api-design", "concurrency", "contrarian-strategist", "cost-infra", "data-model", "error-handling"],
      ...["observability", "ops-reliability", "performance", "security", "supply-chain", "testing"],
    ]);
    for (const { name, prompt, skipWhen, tags } of builtIn) {
      expect(prompt).toMatch(/^You review /);
      expect(prompt.match(/^## .+/gm)).toEqual([
        "## What documents leave out",
        "## Where it is the team's call",
        "## What would hold the merge",
      ]);
      expect(prompt).not.toMatch(/MUST|SHOULD/);
      expect([skipWhen.length, tags.length]).not.toContain(0);
      expect(readFileSync("docs/roles.md", "utf8")).toContain(`| \`${name}\` |`);
    }
  });

  test("a repository adds roles and replaces built-in ones", async () => {
    const catalog = await loadCatalog(
      memorySnapshot({
        [PATH]: PAYMENTS,
        ".preflight/roles/security.md": PAYMENTS.replace("name: payments\n", ""),
        ".preflight/roles/README.md": "Our roles.",
        ".preflight/roles/old/x.md": "Kept for reference.",
      }),
    );
    expect(catalog).toHaveLength(13);
    expect(requireRoles(catalog, ["Security", "payments"], "--roles")).toEqual([
      expect.objectContaining({
        name: "security",
        prompt: "Follow each cent.",
        source: ".preflight/roles/security.md",
      }),
      {
        name: "payments",
        whenToPick: "Money moves.",
        skipWhen: "",
        tags: ["refund", "ledger"],
        prompt: "Follow each cent.",
        source: PATH,
      },
    ]);
    expect(await loadCatalog(memorySnapshot({}))).toEqual(builtIn);
  });

  test("an unknown role gets the nearest name", () => {
    expect(() => requireRoles(builtIn, ["perf"], "--roles")).toThrow(
      '--roles: unknown role "perf". Did you mean "performance"?',
    );
  });

  test("every broken file is named at once", async () => {
    const broken = loadCatalog(memorySnapshot({ [PATH]: "Prose.", ".preflight/roles/b.md": "" }));
    await expect(broken).rejects.toThrow(/^\S+b\.md:1: .*\n\S+payments\.md:1: a role starts with front matter/);
  });
});

describe("a role file", () => {
  test.each([
    Buffer.from(`\uFEFF${PAYMENTS.replaceAll("\n", "\r\n")}`, "utf16le"),
    `\n\n${PAYMENTS}`,
    PAYMENTS.replace("[Refund, ledger]", "Refund, ledger"),
    PAYMENTS.replace("Money moves.", ">\n  Money\n  moves."),
  ])("is read however it was saved: %#", (content) =>
    expect(parseRole(PATH, content)).toEqual(parseRole(PATH, PAYMENTS)),
  );

  test.each([
    [
      PAYMENTS.replace("when_to_pick", "when-to-pick"),
      `${PATH}:3: unknown key "when-to-pick". Did you mean "when_to_pick"?`,
    ],
    [`\n${PAYMENTS.replace("tags", "tag")}`, `${PATH}:5: unknown key "tag". Did you mean "tags"?`],
    [PAYMENTS.replace(" Money moves.", ""), `${PATH}:3: "when_to_pick" is required.`],
    [PAYMENTS.replace("Money moves.", "Money: moves."), `${PATH}:3: check the indentation, and put quotes`],
    [
      PAYMENTS.replace("payments", "paymnets"),
      `${PATH}:2: the name "paymnets" is not the file's name. Did you mean "payments"?`,
    ],
    [PAYMENTS.replace("Follow each cent.", ""), `${PATH}:5: the role has no prompt.`],
  ])("names the file, the line and the way out: %#", (content, message) => {
    expect(() => parseRole(PATH, content)).toThrow(message);
  });

  test("needs a name that can be typed in a command", () => {
    expect(() => parseRole(".preflight/roles/my role.md", PAYMENTS)).toThrow("Rename the file.");
  });

  test("the manual's example is valid", () => {
    const [, example] = /```markdown\n([\s\S]*?)\n```/.exec(readFileSync("docs/roles.md", "utf8"));
    expect(parseRole(PATH, example).name).toBe("payments");
  });
});

describe("signals", () => {
  test.each([
    ["Login uses OAuth2, and the refresh\ntokens rotate.", ["auth"]],
    ["The endpoint takes a request body; a webhook follows.", ["api"]],
    ["In Postgres we ALTER TABLE, then backfill.", ["sql"]],
    ["A React popup opens in the browser.", ["frontend"]],
    ["Terraform keeps remote state for the VPC.", ["terraform"]],
    ["用户登录后获得令牌，令牌一小时后过期。", ["auth"]],
    ["Operators react to random domain alerts, then react again and react once more.", []],
    ["See http://a.example/endpoint, http://b.example/webhook and http://c.example/grpc.", []],
  ])("%j", (text, wanted) => expect(matchSignals({ text }).map(({ name }) => name)).toEqual(wanted));

  test("name only catalog roles, and keywords that are plain words", () => {
    for (const file of readdirSync("roles/signals")) {
      const { roles, keywords } = parse(splitFrontMatter(readFileSync(`roles/signals/${file}`, "utf8")).frontMatter);
      expect(names).toEqual(expect.arrayContaining(roles));
      for (const keyword of keywords) expect(keyword).toMatch(/^[\p{Ll}\p{Lo} _-]+$/u);
    }
  });
});
