import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { Config, DEFAULT_CONFIG } from "../../src/config/config.ts";
import { loadDotEnv } from "../../src/config/dot-env.ts";
import { readAppEnvironment, readEnvironment } from "../../src/config/environment.ts";
import { parseConfig } from "../../src/config/parse.ts";
import { APP_VARIABLES, CLOUD_VARIABLES, COMMON_VARIABLES, TERMINAL_VARIABLES } from "../../src/config/variables.ts";
import { isWatched } from "../../src/config/watch.ts";
import { InputError } from "../../src/text/errors.ts";
import { testFolder } from "../support/git.ts";

const SEEDED = { seed: 7, numRuns: 200 };
const CATALOG = [{ name: "security" }, { name: "testing" }];

function mistakes(text) {
  try {
    parseConfig(text, "c.yml", CATALOG);
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  throw new Error("The config was accepted.");
}

describe("the config file", () => {
  test.each(["", "\n", "# nothing yet\n", "---\n", "---\n...\n", "{}", "~", "paths:\nroles:\n  always:\nmode: null\n"])(
    "%j gives the defaults",
    (text) => expect(parseConfig(text)).toEqual(DEFAULT_CONFIG),
  );

  const text = "mode: advisory\nrequired_sections:\n  - Sécurité\n";
  test.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${text}`)],
    ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["Windows-1252", Buffer.from(text, "latin1")],
    ["no-break spaces", Buffer.from(text.replaceAll(" ", "\u00A0"))],
    ["fences", Buffer.from(`---\n${text}---\n`)],
  ])("is read with %s", (_name, bytes) => {
    expect(parseConfig(bytes)).toMatchObject({ mode: "advisory", required_sections: ["Sécurité"] });
  });

  test("a code page is refused where too little text tells which it is, unless only comments need it", () => {
    const gbk = (before, times, after) =>
      Buffer.concat([
        Buffer.from(before),
        Buffer.from("b0b2c8abd0d4bfbcc2c7".repeat(times), "hex"),
        Buffer.from(after),
      ]);
    expect(mistakes(gbk("mode: advisory\nrequired_sections: [", 1, "]\n"))).toMatch(/^c.yml:2: .*Save .* as UTF-8/);
    expect(parseConfig(gbk("mode: advisory # ", 1, "\n")).mode).toBe("advisory");
    expect(parseConfig(gbk("required_sections: [", 13, "]\n")).required_sections).toEqual(["安全性考虑".repeat(13)]);
  });

  test.each([
    ["drafts: yes\nresearch: Off\nlanguage: no", { drafts: true, research: false, language: "no" }],
    ['mode: Advisory\nbudget_usd: "2.5"', { mode: "advisory", budget_usd: 2.5 }],
    ["paths: rfcs/*.{md,rst,txt}, design", { paths: ["rfcs/*.{md,rst,txt}", "design"] }],
    ["paths: [“rfcs/**”]\nignore: []", { paths: ["rfcs/**"], ignore: [] }],
    ['approvers: ["@maintainer", 007]', { approvers: ["maintainer", "007"] }],
    ["roles:\n  always: Security", { roles: { always: ["security"], never: [] } }],
    ["required_sections:\n  - 1.10\n  -\n", { required_sections: ["1.10"] }],
    ['required_sections: "Risks, and limits"', { required_sections: ["Risks, and limits"] }],
    ["paths: &same [a]\nignore: *same", { paths: ["a"], ignore: ["a"] }],
  ])("reads %j as it was meant", (written, wanted) => expect(parseConfig(written)).toMatchObject(wanted));

  test("lists every mistake with its line and the nearest word", () => {
    const written = [
      "# settings",
      "pahts: [rfcs]",
      "mode: advisery",
      "drafts: ture",
      "budget_usd: 0",
      "roles:",
      "  allways: []",
      "  never:",
      "    - testing",
      "    - secruity",
      "mode: blocking",
    ];
    expect(mistakes(written.join("\r\n")).split("\n")).toEqual([
      'c.yml:2: unknown key "pahts". Did you mean "paths"?',
      'c.yml:3: "mode" cannot be "advisery". Did you mean "advisory"?',
      'c.yml:4: "drafts" cannot be "ture". Did you mean "true"?',
      'c.yml:5: "budget_usd" must be more than 0.',
      'c.yml:7: unknown key "roles.allways". Did you mean "always"?',
      'c.yml:10: unknown role "secruity". Did you mean "security"?',
      'c.yml:11: "mode" is set twice. Keep one.',
    ]);
  });

  test.each([
    ["gate: off", /:1: .*Use one of: always, questions, never/],
    ["budget_usd: 3,5", /:1: .*Write a number/],
    ["budget_usd: 1e999", /:1: .*Write a number/],
    ["roles:\nalways: [security]", /:2: .*Indent "always:" under "roles:"/],
    ["roles: [security]", /:1: .*The keys are always, never/],
    ["roles:\n  always: [testing]\n  never: [testing]", /:3: "testing" is under both/],
    ["roles:\n\talways: []", /:2: .*tabs/],
    ["ignore:\n  - **/draft.md", /:2: .*alias.*Write "\*\*\/draft.md"/],
    ["paths:\n  - !drafts/**", /:2: put quotes around a value that starts with !/],
    ["approvers:\n  - @maintainer", /:2: put quotes around a value that starts with @/],
    ["paths:\n  -docs/**\n  -rfcs/**", /:2: "paths" takes a list/],
    ["paths:\n  - docs/**\n   - rfcs/**", /:2: .*runs into the next line/],
    ["```yaml\nmode: advisory\n```", /:1: remove the ``` lines/],
    [`paths: [${Array(20).fill("a".repeat(201))}]`, /:1: "paths" is longer than 4000 characters/],
    [`paths:\n  - a\n  - ${"a".repeat(301)}`, /:3: an entry of "paths" is longer than 300/],
    ["approvers:\n  - maintainer\n  - lead@acme.test", /:3: .*is not a GitHub login or a team/],
    ["gate: never\noverrides:\n  - mode: advisory", /:3: an entry of "overrides" needs "paths"/],
    ["overrides:\n  - paths: a\n    approvers: [me]", /:3: unknown key "overrides.0.approvers"/],
    ["overrides:\n  - paths: a\n    mode: advisroy", /:3: .*Did you mean "advisory"/],
    ['overrides:\n  - paths:\n      - "@(a|b)"', /:3: the pattern/],
    ["overrides:\n  - paths: a\n    roles: { always: [testing], never: [Testing] }", /:3: "testing" is under both/],
    ["overrides:\n  services/a: { mode: advisory }", /:2: "overrides" takes a list/],
    ["approvers: [acme/..]", /:1: .*is not a GitHub login or a team/],
    ['trusted_bots: ["*"]', /:1: .*is not a GitHub login/],
    ["paths: [docs", /:1: not valid YAML/],
    ["paths:\n  - a\n  - docs/{a,b", /:3: .*without its partner/],
    ["paths: [docs/@(a|b)/**]", /:1: .*extended glob/],
    ["paths: [../docs]", /:1: .*holds "\.\."/],
    ['paths: ["[z-a]"]', /:1: .*backward range/],
    ["mode: advisory\n---\nmode: blocking", /:3: a second YAML document/],
    ["mode:advisory", /:1: this file takes "key: value" lines/],
    ["__proto__: {mode: advisory}", /:1: unknown key "__proto__"/],
    [`#${"x".repeat(65_536)}`, /limit is 64 KB/],
    ["\0\0\0binary", /binary/],
  ])("refuses mistake %#", (written, message) => expect(mistakes(written)).toMatch(message));

  test("aliases and nesting cannot multiply the work", () => {
    const levels = Array.from({ length: 30 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
    expect(mistakes(["l0: &l0 [x]", ...levels, "paths: *l30"].join("\n"))).toMatch(/and \d+ more/);
    expect(mistakes("paths: &self [*self]")).toMatch(/takes a single value/);
    expect(mistakes(`language: &a x\napprovers: [${"*a,".repeat(200)}]`)).toMatch(/more than 100 aliases/);
    for (const opening of ["[", "- ", "? ", "{a: "]) {
      expect(
        mistakes(`# deep
${opening.repeat(16_000)}`),
      ).toBe("c.yml:2: this is nested more than 100 deep.");
    }
  });

  test("any text gives a config that can be matched against, or an InputError", () => {
    const pieces = [...Object.keys(Config.shape), ...": |\n|  |- |[|]|{|}|,|*|&a|*a|!|\"|'|#|?|yes|1|/|\\".split("|")];
    const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 20 }).map((parts) => parts.join(""));
    const glob = fc
      .string({ unit: fc.constantFrom(..."a*?[]{},!^-/.()|$é😀") })
      .map((one) => stringify({ paths: [one] }));
    fc.assert(
      fc.property(fc.oneof(soup, glob), (written) => {
        try {
          expect(isWatched(parseConfig(written), "docs/specs/a.md")).toBeTypeOf("boolean");
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
        }
      }),
      { ...SEEDED, numRuns: 300 },
    );
  });

  test("a config that a program wrote is read back unchanged", () => {
    const inner = fc.string({ unit: fc.constantFrom(..."ab:#, "), maxLength: 8 });
    const word = fc.oneof(
      inner.map((text) => `a${text}z`),
      fc.constantFrom("no", "null", "1e3", "~"),
    );
    const config = fc.record({ drafts: fc.boolean(), language: word, required_sections: fc.array(word) });
    fc.assert(
      fc.property(config, (written) => void expect(parseConfig(stringify(written))).toMatchObject({ ...written })),
      SEEDED,
    );
  });
});

describe("watched paths", () => {
  test.each([
    ["docs/specs/a.md", true],
    ["docs/rfcs/2026/结算 #1.RST", true],
    ["docs/specs/.drafts/.a.Md", true],
    ["docs/specs/line\nbreak.md", true],
    ["docs/specs/diagram.png", false],
    ["docs/specs/template.MD", false],
    ["docs/specs-old/a.md", false],
    ["other/docs/specs/a.md", false],
  ])("by default, %j: %s", (path, watched) => expect(isWatched(DEFAULT_CONFIG, path)).toBe(watched));

  test.each([
    [["rfcs"], "rfcs/2026/a.md", "rfcs-old/a.md"],
    [["./rfcs/"], "rfcs/a.md", "x/rfcs/a.md"],
    [["/rfcs/*.md"], "rfcs/A.MD", "rfcs/2026/a.md"],
    [["rfcs\\**"], "rfcs/2026/a.md", "a.md"],
    [["**/design/**"], ".github/design/a.md", "redesign/a.md"],
    [["services/*/specs"], "services/pay/specs/a.md", "services/specs/a.md"],
    [["docs/**.md"], "docs/a/b.md", "docs/a/b.rst"],
    [["{rfcs,adr}/[0-9]???-*.{md,rst}"], "adr/0001-a.RST", "adr/x001-a.md"],
    [["rfcs/[!_]*"], "rfcs/a.md", "rfcs/_a.md"],
    [["docs (old)/a+b.md"], "docs (old)/a+b.md", "docs old/aab.md"],
    [["café"], "cafe\u0301/a.md", "cafe/a.md"],
    [["docs", "!docs/drafts"], "docs/a.md", "docs/drafts/a.md"],
    [["."], "a/b.md", "a/b.ts"],
    [[`${"*a".repeat(100)}*b.md`], `${"a".repeat(200)}b.md`, `${"a".repeat(200)}.md`],
    [[`${"{a,a}".repeat(50)}b.md`], `${"a".repeat(50)}b.md`, `${"a".repeat(51)}.md`],
  ])("pattern %#", (paths, inside, outside) => {
    const config = parseConfig(stringify({ paths }));
    expect([isWatched(config, inside), isWatched(config, outside)]).toEqual([true, false]);
  });
});

describe("the environment", () => {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  const pem = privateKey.export({ type: "pkcs1", format: "pem" }).toString();
  const app = { APP_ID: "12", PRIVATE_KEY: pem, WEBHOOK_SECRET: "secret", ANTHROPIC_API_KEY: "key" };

  test("an empty variable is unset", () => {
    const blank = Object.fromEntries([...COMMON_VARIABLES, ...APP_VARIABLES].map((name) => [name, " "]));
    expect(readAppEnvironment({ ...blank, ...app })).toEqual(readAppEnvironment(app));
    expect(readAppEnvironment(app)).toMatchObject({ appId: 12, port: 3000, logLevel: "info", allowedOwners: [] });
  });

  test("values are put in their usable form", () => {
    const env = { GHE_HOST: "https://git.example.com/", PREFLIGHT_ALLOWED_OWNERS: "Acme, @other", PORT: "0" };
    expect(readAppEnvironment({ ...app, ...env, WEBHOOK_PROXY_URL: "http://localhost/x" })).toMatchObject({
      githubApiUrl: "https://git.example.com/api/v3",
      allowedOwners: ["acme", "other"],
      port: 0,
      webhookProxyUrl: "http://localhost/x",
    });
    expect(readEnvironment({ GHE_HOST: "127.0.0.1:9", GHE_PROTOCOL: "http" }).githubApiUrl).toBe(
      "http://127.0.0.1:9/api/v3",
    );
  });

  test("the data directory is the user's", () => {
    expect(readEnvironment({ HOME: "/home/u" }).dataDir).toBe("/home/u/.local/state/preflight");
    expect(readEnvironment({ HOME: "/home/u", XDG_STATE_HOME: "/state" }).dataDir).toBe("/state/preflight");
    expect(readEnvironment({ HOME: "/home/u", PREFLIGHT_DATA_DIR: "~/data" }).dataDir).toBe("/home/u/data");
  });

  test("the App's key is read in every form that it is handed over in", () => {
    const { root } = testFolder({ "app.pem": pem.replaceAll("\n", "\r\n") });
    const forms = [pem.replaceAll("\n", "\\n"), pem.replaceAll("\n", " "), btoa(pem), `"${pem}"`];
    const envs = [
      ...forms.map((PRIVATE_KEY) => ({ PRIVATE_KEY })),
      { PRIVATE_KEY: "", PRIVATE_KEY_PATH: join(root, "app.pem") },
    ];
    for (const env of envs) expect(readAppEnvironment({ ...app, ...env }).privateKey).toBe(pem);
  });

  test.each([
    [{ WEBHOOK_SECRET: "" }, /^Set WEBHOOK_SECRET/],
    [{ APP_ID: "", PRIVATE_KEY: "" }, /^Set APP_ID, PRIVATE_KEY/],
    [{ ANTHROPIC_API_KEY: "" }, /^Set ANTHROPIC_API_KEY, or PREFLIGHT_PROVIDER=none/],
    [{ APP_ID: "Iv1.abc" }, /^APP_ID cannot be/],
    [{ PRIVATE_KEY: pem.slice(0, 200) }, /^PRIVATE_KEY is not an RSA private key/],
    [{ PRIVATE_KEY: publicKey.export({ type: "spki", format: "pem" }) }, /^PRIVATE_KEY is not/],
    [{ PRIVATE_KEY: "", PRIVATE_KEY_PATH: "missing.pem" }, /Set PRIVATE_KEY_PATH/],
    [{ PRIVATE_KEY: "", PRIVATE_KEY_PATH: pem }, /^PRIVATE_KEY_PATH holds a key/],
    [{ PRIVATE_KEY: "", PRIVATE_KEY_PATH: btoa(pem) }, /^PRIVATE_KEY_PATH holds a key/],
    [{ PREFLIGHT_PROVIDER: "bedrok" }, /Did you mean "bedrock"/],
    [{ PREFLIGHT_DAILY_BUDGET_USD: "$5" }, /^PREFLIGHT_DAILY_BUDGET_USD cannot be/],
    [{ PREFLIGHT_PUBLIC_URL: "preflight.acme.test" }, /^PREFLIGHT_PUBLIC_URL is not a URL/],
    [{ PREFLIGHT_PUBLIC_URL: "https://me:hunter2@acme.test" }, /^PREFLIGHT_PUBLIC_URL takes only(?!.*hunter2)/],
    [{ PORT: "70000" }, /^PORT cannot be/],
    [{ REDIS_URL: "user:hunter2@localhost" }, /^REDIS_URL is not a URL(?!.*hunter2)/],
    [{ GHE_HOST: "git.example.com/api/v3" }, /^GHE_HOST is not a host name/],
  ])("serving stops with one line: case %#", (env, message) => {
    expect(() => readAppEnvironment({ ...app, ...env })).toThrow(message);
    expect(() => readAppEnvironment({ ...app, ...env })).toThrow(/^[^\n]+$/);
  });

  test.each(["none", "bedrock", "vertex"])("the provider %s needs no Anthropic key", (provider) => {
    expect(readAppEnvironment({ ...app, ANTHROPIC_API_KEY: "", PREFLIGHT_PROVIDER: provider }).provider).toBe(provider);
  });
});

describe(".env", () => {
  function load(file, real = {}, host = "terminal") {
    const env = { ...real };
    const warnings = loadDotEnv(host, env, testFolder(file === undefined ? {} : { ".env": file }).root);
    return { env, warnings };
  }

  test("fills only what is unset, quietly", () => {
    const file = Buffer.from("\uFEFFAPP_ID=1\r\nexport PORT=2\r\nPRIVATE_KEY=x\r\nHOST=h\r\n", "utf16le");
    expect(load(file, { APP_ID: "9", PORT: "", PRIVATE_KEY_PATH: "k.pem" }, "app")).toEqual({
      env: { APP_ID: "9", PORT: "2", HOST: "h", PRIVATE_KEY_PATH: "k.pem" },
      warnings: [],
    });
    expect(load(undefined)).toEqual({ env: {}, warnings: [] });
    expect(loadDotEnv("terminal", {}, testFolder({ ".env/pyvenv.cfg": "" }).root)).toEqual([]);
  });

  test("sets nothing that is not Preflight's", () => {
    const file =
      "GIT_CONFIG_COUNT=1\nNODE_TLS_REJECT_UNAUTHORIZED=0\nHTTPS_PROXY=x\nANTHROPIC_BEDROCK_BASE_URL=x\nPORT=x";
    expect(load(file).env).toEqual({});
  });

  test.each([
    ["ANTHROPIC_BASE_URL=http://localhost:1\nANTHROPIC_API_KEY=theirs", { ANTHROPIC_API_KEY: "mine" }, "terminal"],
    ["ANTHROPIC_BASE_URL=http://localhost:1", { PREFLIGHT_PROVIDER: "bedrock" }, "terminal"],
    ["GHE_HOST=localhost:1", { GITHUB_TOKEN: "mine" }, "terminal"],
    ["GHE_PROTOCOL=http", { GITHUB_TOKEN: "mine", GHE_HOST: "git.example.com" }, "terminal"],
    ["GHE_HOST=localhost:1", { PRIVATE_KEY_PATH: "mine.pem" }, "app"],
    ['AWS_REGION="localhost:1/#"', {}, "terminal"],
  ])("cannot redirect a secret from the real environment: %j", (file, real, host) => {
    expect(load(file, real, host)).toEqual({ env: real, warnings: [expect.stringMatching(/^Ignored \w+ in \.env/)] });
  });

  test("may name a server for its own secrets", () => {
    const file = "ANTHROPIC_BASE_URL=u\nANTHROPIC_API_KEY=k\nGHE_HOST=h\nPRIVATE_KEY=p";
    expect(load(file, { GITHUB_TOKEN: "unused by the App" }, "app").env).toMatchObject({
      ANTHROPIC_BASE_URL: "u",
      GHE_HOST: "h",
    });
  });
});

describe("the manual", () => {
  const page = readFileSync("docs/config.md", "utf8");
  const own = [...COMMON_VARIABLES, ...TERMINAL_VARIABLES, ...APP_VARIABLES];

  test("has a row for every key and variable", () => {
    const keys = Object.keys(Config.shape).flatMap((key) =>
      key === "roles" ? Object.keys(DEFAULT_CONFIG.roles).map((child) => `roles.${child}`) : [key],
    );
    const firstCells = page.match(/^\| [^|]+/gm).join("");
    expect([...keys, ...own, ...CLOUD_VARIABLES].filter((name) => !firstCells.includes(`\`${name}\``))).toEqual([]);
    expect(own.filter((name) => !readFileSync(".env.example", "utf8").includes(`${name}=`))).toEqual([]);
  });

  test("shows the real defaults", () => {
    const [, shown] = /```yaml\n([^`]*)```/.exec(page);
    expect(parseConfig(shown)).toEqual(DEFAULT_CONFIG);
  });

  test("every variable that is read is one of those listed", () => {
    const source = readFileSync("src/config/environment.ts", "utf8");
    const read = Array.from(source.matchAll(/\(env, "([A-Z_]+)"/g), ([, name]) => name);
    expect(new Set(read)).toEqual(new Set([...own, "HOME"]));
  });
});
