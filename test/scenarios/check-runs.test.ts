import { expect } from "vitest";
import { LINK, result, scenario } from "../support/scenario.ts";

scenario("a draft's check that went stale is replaced", {}, async ({ repo, open, say }) => {
  const pull = await open({ draft: true });
  repo.letChecksGoStale();
  await say(pull, "maintainer", "/preflight override agreed in the meeting");
  expect(pull.checks().map(({ conclusion }) => conclusion)).toEqual(["stale", "success"]);
});

scenario(
  "an unfinished check run is found behind one that completed",
  { panel: { findings: [LINK] } },
  async ({ reviewed, say }) => {
    const pull = await reviewed();
    await say(pull, "maintainer", "/preflight pause");
    await say(pull, "maintainer", "/preflight status");
    expect(pull.checks().filter(({ status }) => status !== "completed")).toHaveLength(1);
    await say(pull, "maintainer", "/preflight resume");
    expect(pull.checks().filter(({ status }) => status !== "completed")).toEqual([]);
    expect(result(pull)).toBe("failure");
  },
);

scenario(
  "a pull request whose diff GitHub cannot make passes without a spec, and is reviewed with one",
  { repo: { quirks: { diffsTimeOut: true } } },
  async ({ open }) => {
    expect((await open({ files: { "vendor/all.js": "1\n" } })).check()?.output.title).toBe("No spec changed");
    expect((await open()).check()?.output.title).toBe("Waiting at the gate");
  },
);
