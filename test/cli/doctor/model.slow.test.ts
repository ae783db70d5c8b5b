import { describe, expect, it, onTestFinished } from "vitest";
import { diagnoseModels } from "../../../src/cli/doctor/model.ts";
import { REPLY_FORMATS } from "../../../src/cli/doctor/reply-formats.ts";
import { readEnvironment } from "../../../src/config/environment.ts";
import { BACKEND } from "../../support/backends.ts";
import { ANTHROPIC, WITHOUT_STRUCTURED_OUTPUT } from "../../support/messages/platform.ts";
import { RATE_LIMITED, SEARCH_DISABLED, SPEND_CAP, toProbes } from "../../support/messages/script.ts";
import { startMessagesApi } from "../../support/messages/server.ts";

async function diagnose({ instead = (_request) => undefined, platform = ANTHROPIC, env = {} } = {}) {
  const api = await startMessagesApi((request) => instead(request) ?? toProbes(request), { platform });
  onTestFinished(() => api.close());
  const said = [];
  const environment = readEnvironment({ ANTHROPIC_API_KEY: api.apiKey, ANTHROPIC_BASE_URL: api.url, ...env });
  const diagnoses = await diagnoseModels(environment, (line) => said.push({ line, sent: api.requests.length }));
  const lines = diagnoses.map(({ status, subject, text }) => `${status} ${subject} ${text}`);
  return { api, said, lines, amiss: lines.filter((line) => !line.startsWith("ok")) };
}

const on = (call, reply) => ({ instead: ({ name }) => (name === `check/${call}` ? reply : undefined) });

describe.runIf(BACKEND === "embedded")("doctor, on the model side", () => {
  it("says what it will cost, then sends every schema with its tools and one search, for no more", async () => {
    const { api, said, lines, amiss } = await diagnose();
    expect([amiss, api.problems]).toEqual([[], []]);
    expect(lines.map((line) => line.split(" ")[1]).join(" ")).toBe(
      "Models Models Models Schemas Schemas Schemas Search",
    );

    const [, requests, usd] = /with (\d+) small requests.*\$(\d+\.\d\d)/.exec(said[0].line);
    expect([said.length, said[0].sent, Number(requests)]).toEqual([1, 0, api.requests.length]);
    expect(api.cost().totalUsd).toBeLessThan(Number(usd));

    const formatted = api.requests.filter(({ schema }) => schema);
    expect(new Set(formatted.map(({ name }) => name)).size).toBe(REPLY_FORMATS.length);
    expect(new Set(formatted.map(({ body }) => body.max_tokens))).toEqual(new Set([16]));
    expect(formatted.filter(({ name }) => name === "check/review/expert")).toMatchObject(
      Array(2).fill({ fields: expect.arrayContaining(["must_fix"]), tools: expect.arrayContaining(["read_file"]) }),
    );
    expect(api.requests.filter(({ tools }) => tools.includes("web_search"))).toHaveLength(1);
  });

  const tooLarge = ({ output_config }) =>
    output_config.format?.schema.properties.challenges ? "The compiled grammar is too large" : undefined;

  it.each([
    [
      "a provider without structured output",
      { platform: WITHOUT_STRUCTURED_OUTPUT },
      Array(3).fill(/^warning Schemas .* no structured output here for any reply schema/),
    ],
    [
      "one schema that is too large",
      { platform: { ...ANTHROPIC, lacks: tooLarge } },
      [
        /^warning Schemas claude-sonnet-5-5 has no structured output here for review\/verify, review\/verify with code\. /,
      ],
    ],
    [
      "a request that is refused outright",
      on("review/brief", { error: { status: 400, message: "No such field" } }),
      [/^problem Schemas .* does not accept review\/brief .*No such field/],
    ],
    ["a rate limit", on("spec/size", RATE_LIMITED), [/^unknown Schemas claude-haiku-5-5 .*spec\/size.*rate limit/]],
    ["search that is off", on("search", SEARCH_DISABLED), [/^warning Search .*not enabled.*research: false/]],
    ["a search that fails", on("search", { search: { errorCode: "unavailable" } }), [/^unknown Search .*unavailable/]],
    ["a search that never ran", on("search", { text: "ready" }), [/^unknown Search .*no search ran/]],
    ["a spend cap", on("light", SPEND_CAP), [/^problem Models light.*spend limit/]],
    ["a mistyped model", { env: { PREFLIGHT_MODEL_DEEP: "typo" } }, [/^problem Models deep.*PREFLIGHT_MODEL_DEEP/]],
    ["a mistyped fallback", { env: { PREFLIGHT_MODEL_FALLBACK: "typo" } }, [/^problem .*PREFLIGHT_MODEL_FALLBACK/]],
    ["no model to fall back on", { env: { PREFLIGHT_MODEL_DEEP: "claude-sonnet-5-5" } }, [/^warning .*_FALLBACK/]],
    ["a wrong key", { env: { ANTHROPIC_API_KEY: "wrong" } }, Array(3).fill(/^problem Models .*ANTHROPIC_API_KEY/)],
  ])("names %s, and nothing else", async (_name, setup, expected) => {
    expect((await diagnose(setup)).amiss).toEqual(expected.map((line) => expect.stringMatching(line)));
  });
});
