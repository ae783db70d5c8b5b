import { once } from "node:events";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { parse } from "dotenv";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { doctor } from "../../src/cli/doctor.ts";
import { readAnswers } from "../../src/cli/setup/answers.ts";
import { mergeDotEnv } from "../../src/cli/setup/dot-env.ts";
import { setup } from "../../src/cli/setup.ts";
import { loadDotEnv } from "../../src/config/dot-env.ts";
import { readManifest, registrationForm } from "../../src/github/registration.ts";
import { registerInBrowser } from "../support/github/browser.ts";
import { type StandInGitHub, startGitHub } from "../support/github/server.ts";
import { toProbes } from "../support/messages/script.ts";
import { startMessagesApi } from "../support/messages/server.ts";

const SERVER = { organisation: "acme", address: "preflight.example.test" };

let github: StandInGitHub;
let cwd: string;
let dotEnv: string;
beforeEach(async () => {
  github = await startGitHub();
  cwd = mkdtempSync(join(tmpdir(), "preflight-setup-"));
  dotEnv = join(cwd, ".env");
});
afterEach(async () => {
  await github.close();
  rmSync(cwd, { recursive: true });
});

function screen() {
  return new PassThrough({ encoding: "utf8" });
}

function runSetup(env = {}) {
  const io = {
    env: { GHE_HOST: github.env.GHE_HOST, GHE_PROTOCOL: "http", ...env },
    cwd,
    stdout: screen(),
    stderr: screen(),
  };
  return { ...io, exit: setup(io) };
}

async function startSetup(env) {
  const run = runSetup(env);
  const [message] = await once(run.stderr, "data");
  return { ...run, url: /^ {2}(http\S+)$/m.exec(message)[1] };
}

async function runDoctor(env) {
  const stdout = screen();
  const exit = await doctor({
    env: { PREFLIGHT_PROVIDER: "none", PREFLIGHT_DATA_DIR: join(cwd, "data"), ...env },
    cwd,
    stdout,
  });
  return { exit, report: stdout.read() };
}

describe("setup", () => {
  test("registers a private App, saves it for its owner alone, and leaves one that doctor can sign in as", async () => {
    const earlier = "# Mine\nOTHER=1\nWEBHOOK_SECRET=old\nPRIVATE_KEY_PATH=old.pem";
    writeFileSync(dotEnv, earlier, { mode: 0o644 });
    const { url, exit, stdout } = await startSetup();
    expect(new URL(url).hostname).toBe("127.0.0.1");
    expect(await (await fetch(url)).text()).toContain('name="address"');
    const done = await (await fetch(await registerInBrowser(url, SERVER))).text();

    expect(await exit).toBe(0);
    expect(github.app).toMatchObject({
      owner: "acme",
      public: false,
      permissions: readManifest().default_permissions,
      hook: { url: "https://preflight.example.test/api/github/webhooks" },
    });
    expect(statSync(dotEnv).mode & 0o777).toBe(0o600);
    expect(readdirSync(cwd)).toEqual([".env"]);
    for (const line of earlier.split("\n")) expect(readFileSync(dotEnv, "utf8")).toContain(`${line}\n`);
    const steps = stdout.read();
    expect(steps).toMatch(
      /ANTHROPIC_API_KEY.*apps\/preflight-acme\/installations\/new.*Require status checks.*"preflight"/s,
    );
    expect(steps + done).not.toMatch(new RegExp(`${github.env.WEBHOOK_SECRET}|PRIVATE KEY`));

    const env = {};
    loadDotEnv("app", env, cwd);
    expect(env).toEqual(github.env);
    github.createRepo();
    expect((await runDoctor(env)).exit).toBe(0);
  });

  test("registers for a personal account behind a proxy, through a linked .env", async () => {
    const channel = `${github.url}/channel`;
    writeFileSync(join(cwd, "shared"), "");
    symlinkSync("shared", dotEnv);
    const { url, exit, stdout } = await startSetup({ WEBHOOK_PROXY_URL: channel });
    expect(await (await fetch(url)).text()).toMatch(new RegExp(`value="${channel}".*name="proxy" checked`, "s"));
    await fetch(await registerInBrowser(url, { address: channel, proxy: "on" }));
    await exit;
    expect(github.requests[0].path).toBe("/settings/apps/new");
    expect([github.app.hook.url, parse(readFileSync(join(cwd, "shared"))).WEBHOOK_PROXY_URL]).toEqual([
      channel,
      channel,
    ]);
    expect(stdout.read()).toContain("npm install smee-client");
  });

  test("outlasts a typo, a foreign reply, an outage and an unwritable .env without losing the key", async () => {
    const { url, exit } = await startSetup();
    expect((await fetch(new URL("/", url))).status).toBe(404);
    const typo = await fetch(url, { method: "POST", body: new URLSearchParams({ ...SERVER, organisation: '"><b>' }) });
    expect([typo.status, await typo.text()]).toEqual([400, expect.not.stringContaining("<b>")]);

    const back = await registerInBrowser(url, SERVER);
    expect((await fetch(back.replace("state=", "state=0"))).status).toBe(403);
    expect(github.requests).toHaveLength(1);
    github.fail(/conversions/, { status: 502 });
    expect(await (await fetch(back)).text()).toContain("Reload the page");
    mkdirSync(dotEnv);
    expect(await (await fetch(back)).text()).toContain("Cannot write");
    rmSync(dotEnv, { recursive: true });
    await fetch(back);
    expect([await exit, parse(readFileSync(dotEnv)).PRIVATE_KEY]).toEqual([0, github.env.PRIVATE_KEY]);
  });

  test("does not start when there is an App already, or nowhere to save one", async () => {
    await expect(runSetup({ APP_ID: "1" }).exit).rejects.toThrow("APP_ID is set already");
    mkdirSync(dotEnv);
    await expect(runSetup().exit).rejects.toThrow("It must be a file");
  });

  describe("for github.com", () => {
    const apiUrl = "https://api.github.com";
    const answer = (address, organisation = "") => readAnswers({ organisation, address, isProxy: false }, apiUrl);

    test.each([
      ["example.test/", "https://example.test/api/github/webhooks"],
      ["https://example.test/tools/preflight", "https://example.test/tools/preflight/api/github/webhooks"],
      [" https://example.test/api/github/webhooks/ ", "https://example.test/api/github/webhooks"],
      ["https://smee.io/abc", "https://smee.io/abc"],
    ])("%s takes webhooks at %s", (address, webhookUrl) => {
      expect(answer(address)).toMatchObject({ webhookUrl, isProxy: address.includes("smee") });
    });

    test.each([
      ["http://localhost:3000", "cannot reach"],
      ["https://smee.io/new", "not a channel"],
      ["ftp://example.test", "Give an address"],
      ["", "Give an address"],
    ])("%s is refused", (address, message) => {
      expect(() => answer(address)).toThrow(message);
    });

    test("the form goes to the organisation's settings, under a name that fits", () => {
      const organisation = "a".repeat(39);
      const answers = answer("example.test", `https://github.com/${organisation}/`);
      const { action, manifest } = registrationForm(apiUrl, { ...answers, redirectUrl: "", state: "s" });
      expect(action).toBe(`https://github.com/organizations/${organisation}/settings/apps/new?state=s`);
      expect(JSON.parse(manifest).name).toHaveLength(34);
    });
  });

  test("merging into .env sets its variables, changes no other, loses no line and can be repeated", () => {
    const name = fc.constantFrom("APP_ID", "PRIVATE_KEY", "PRIVATE_KEY_PATH", "OTHER", "export APP_ID", "MY_APP_ID");
    const value = fc.constantFrom("", "1", "7", "a # note", "'a\nAPP_ID=2\nb'", '"-----\nabc=\n-----"', '"a\\nb"');
    const line = fc.oneof(
      fc.constantFrom("", "# APP_ID=3"),
      fc.tuple(name, value).map((parts) => parts.join("=")),
    );
    const values = { APP_ID: "7", PRIVATE_KEY: "one\ntwo\n", PRIVATE_KEY_PATH: undefined };
    fc.assert(
      fc.property(fc.array(line), (lines) => {
        const before = lines.join("\n");
        const after = mergeDotEnv(before, values);
        expect(parse(after)).toEqual({ ...parse(before), ...values });
        expect(after.replace(/^# /gm, "")).toContain(before.replace(/^# /gm, ""));
        expect(mergeDotEnv(after, values)).toBe(after);
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});

describe("doctor", () => {
  async function deliverAndGet(status) {
    const server = createServer((_request, response) => response.writeHead(status).end()).listen(0, "127.0.0.1");
    await once(server, "listening");
    github.deliveries.aimAt(`http://127.0.0.1:${server.address().port}`);
    await github.createRepo().openPull();
    server.close();
  }

  async function models(script) {
    const api = await startMessagesApi(script);
    onTestFinished(() => api.close());
    return { PREFLIGHT_PROVIDER: "anthropic", ANTHROPIC_API_KEY: api.apiKey, ANTHROPIC_BASE_URL: api.url };
  }

  test("finds nothing wrong with a sound installation, and changes nothing", async () => {
    await deliverAndGet(200);
    const { exit, report } = await runDoctor({ ...github.env, ...(await models(toProbes)) });
    const [notice, ...lines] = report.trimEnd().split("\n");
    expect(notice).toMatch(/^Checking the models .* \$0\.\d\d\.$/);
    expect(lines.map((line) => /^ok +(\S+)/.exec(line)?.[1])).toEqual(
      "Key Permissions Events Webhook Deliveries Installations Models Models Models Schemas Schemas Schemas Search Store".split(
        " ",
      ),
    );
    expect([exit, github.requests.filter(({ method }) => method !== "GET"), readdirSync(cwd)]).toEqual([0, [], []]);
  });

  const settings = "/organizations/acme/settings/apps/preflight";
  const set = (target, fields) => void Object.assign(target, fields);
  test.each([
    ["another App's id", () => ({ APP_ID: "1" }), 2, "problem +Key .*Correct APP_ID"],
    ["a revoked key", () => void github.fail(/GET \/app$/, { status: 401 }), 2, "problem +Key .*generate a key"],
    ["no secret", () => ({ WEBHOOK_SECRET: "" }), 2, "problem +Key +Set WEBHOOK_SECRET.*ok +Store"],
    ["an outage", () => void github.fail(/GET \/app$/, { status: 503 }), 3, "unknown +Key"],
    [
      "a missing permission",
      () => set(github.app.permissions, { checks: "read" }),
      2,
      `"checks: write".*${settings}/permissions`,
    ],
    ["read-only contents", () => set(github.app.permissions, { contents: "read" }), 0, "warning +Permissions .*apply"],
    ["no contents", () => set(github.app.permissions, { contents: undefined }), 2, '"contents: read" is missing'],
    ["a missing event", () => void github.app.events.shift(), 2, "Not subscribed to pull_request\\."],
    [
      "a wrong path",
      () => set(github.app.hook, { url: "https://example.test/" }),
      2,
      "does not end in /api/github/webhooks",
    ],
    ["an unused proxy", () => ({ WEBHOOK_PROXY_URL: `${github.url}/channel` }), 2, "not WEBHOOK_PROXY_URL.*ok +Proxy"],
    ["a wrong secret", () => deliverAndGet(400), 0, "warning +Deliveries .*Make WEBHOOK_SECRET"],
    ["no installation", (repo) => github.uninstall(repo), 2, "problem +Installations .*/installations/new"],
    [
      "a permission not accepted",
      (repo) => set(repo.installation.permissions, { issues: "read" }),
      2,
      "acme has not accepted issues: write",
    ],
    ["an owner that is not allowed", () => ({ PREFLIGHT_ALLOWED_OWNERS: "other" }), 0, "acme is ignored"],
    ["no model key", () => ({ PREFLIGHT_PROVIDER: "anthropic" }), 2, "ok +Key.*problem +Models +Set ANTHROPIC_API_KEY"],
    [
      "a wrong model key",
      async () => ({ ...(await models(() => ({}))), ANTHROPIC_API_KEY: "wrong" }),
      2,
      "problem +Models .*not accepted",
    ],
    ["a malformed REDIS_URL", () => ({ REDIS_URL: "nonsense" }), 2, "ok +Key.*problem +Store +REDIS_URL"],
    ["a file for a data folder", () => writeFileSync(join(cwd, "data"), ""), 2, "problem +Store .*PREFLIGHT_DATA_DIR"],
    ["a readable .env", () => writeFileSync(dotEnv, "", { mode: 0o644 }), 0, "chmod 600"],
  ])("says how to mend %s", async (_what, stage, exit, advice) => {
    const env = await stage(github.createRepo());
    expect(await runDoctor({ ...github.env, ...env })).toEqual({
      exit,
      report: expect.stringMatching(new RegExp(advice, "s")),
    });
  });
});
