import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { lastJson } from "../../src/model/last-json.ts";
import { connectProvider } from "../../src/model/provider.ts";
import { runWorkflow, startHarness, type TestContext } from "../support/harness.ts";
import { ANTHROPIC, WITHOUT_STRUCTURED_OUTPUT } from "../support/messages/platform.ts";
import { inOrder, OVERLOADED } from "../support/messages/script.ts";

const [SONNET, OPUS, HAIKU] = ["sonnet", "opus", "haiku"].map((family) => `claude-${family}-5-5`);
const CALL = {
  name: "count",
  tier: "standard",
  system: "You count.",
  prompt: "How many?",
  output: z.object({ count: z.int().min(0) }),
} as const;
const THREE = { json: { count: 3 } };
const CYBER = { refusal: "cyber" } as const;
const LOOK = { tools: [{ name: "look", input: {} }] };
const tools = [{ name: "look", description: "Looks.", input: z.object({}), run: async () => "Seen" }];

function ask(extra = {}) {
  return ({ model }: TestContext) => model.call({ ...CALL, ...extra });
}

async function withModels(script, models) {
  const harness = await startHarness(script);
  const { apiKey: anthropicApiKey, url: anthropicBaseUrl } = harness.api;
  harness.provider = await connectProvider({ provider: "anthropic", anthropicApiKey, anthropicBaseUrl, models });
  return harness;
}

describe("a refusal", () => {
  it.each([
    ["standard", {}, [SONNET, OPUS]],
    ["deep", {}, [OPUS, SONNET]],
    ["light", {}, [HAIKU, SONNET]],
    ["standard", { fallback: HAIKU }, [SONNET, HAIKU]],
    ["deep", { fallback: OPUS }, [OPUS, SONNET]],
  ])("of the %s model with %o goes to another", async (tier, models, asked) => {
    const { api, finish, spent } = await withModels(inOrder(CYBER, THREE), models);
    expect(await finish(ask({ tier }))).toEqual(THREE.json);
    expect(api.requests.map(({ model }) => model)).toEqual(asked);
    expect(await spent()).toBeCloseTo(api.cost().totalUsd, 9);
  });

  it("leaves the rest of the call with the other model, and a replay says the same for nothing", async () => {
    const workflow = async (context) => [await ask({ tools })(context), context.model.fallbacks()];
    const { value, api, finish } = await runWorkflow(inOrder(LOOK, CYBER, LOOK, THREE), workflow);
    expect(value).toEqual([THREE.json, [{ name: "count", from: SONNET, to: OPUS, category: "cyber" }]]);
    expect(await finish(workflow)).toEqual(value);
    expect(api.requests.map(({ model }) => model)).toEqual([SONNET, SONNET, OPUS, OPUS]);
  });

  it("of a search goes to another model too", async () => {
    const passages = [{ url: "https://example.com/", title: "TLS", quote: "It is so" }];
    const { value, api } = await runWorkflow(
      inOrder(CYBER, { search: {}, pause: true }, { search: { passages } }),
      ({ model }) => model.research({ name: "r", system: "Look it up.", topics: ["TLS"], maxSearches: 4 }),
    );
    expect(value.passages).toEqual(passages);
    expect(api.requests.map(({ model }) => model)).toEqual([SONNET, OPUS, OPUS]);
  });

  it.each([
    ["both decline", {}, CYBER, 2, `${SONNET} and ${OPUS} declined to answer (cyber)`],
    ["there is no other model", { deep: SONNET }, CYBER, 1, `${SONNET} declined to answer (cyber)`],
    ["the other may not be used", {}, { error: { status: 403 } }, 2, `${OPUS} could not take over`],
  ])("stands when %s, and names the way out", async (_name, models, second, requests, said) => {
    const { api, finish } = await withModels(inOrder(CYBER, second), models);
    const [failure, fallbacks] = await finish((context) =>
      ask()(context).catch((error) => [error, context.model.fallbacks()]),
    );
    expect(failure).toMatchObject({ kind: "refused", message: expect.stringContaining(said) });
    expect(failure.message).toContain("PREFLIGHT_MODEL_FALLBACK");
    expect([api.requests.length, fallbacks]).toEqual([requests, []]);
  });

  it("is not blamed for an outage of the other model", async () => {
    const { finish } = await startHarness(inOrder(CYBER, OVERLOADED));
    await expect(finish(ask())).rejects.toMatchObject({ kind: "unavailable" });
  });
});

describe("a reply that stops early", () => {
  it.each([
    ["while thinking is asked for again", "thinking", [1000, 1000]],
    ["in mid-reply gets twice the room", true, [1000, 2000]],
  ])("at max_tokens %s", async (_name, truncated, limits) => {
    const workflow = ask({ maxTokens: 1000 });
    const { value, api, finish, billed } = await runWorkflow(inOrder({ truncated }, THREE), workflow);
    expect([value, await finish(workflow), billed.length]).toEqual([THREE.json, THREE.json, 2]);
    expect(api.requests.map(({ body }) => body.max_tokens)).toEqual(limits);
  });

  it.each(["pause_turn", "some_future_reason"])("for the reason %s is not read", async (truncated) => {
    const { finish } = await startHarness(inOrder({ truncated }, THREE));
    await expect(finish(ask())).rejects.toMatchObject({
      kind: "truncated",
      message: expect.stringContaining(truncated),
    });
  });

  it("because its stream broke is charged for the thinking that was not shown", async () => {
    const broken = { ...THREE, fault: "cut", delayMs: 200, outputTokens: 20 } as const;
    const { api, spent } = await runWorkflow(inOrder(broken, THREE), ask());
    expect(await spent()).toBeGreaterThanOrEqual(api.cost().totalUsd);
  });

  it("because its stream broke is never charged for more than max_tokens", async () => {
    const { billed } = await runWorkflow(
      inOrder({ ...THREE, fault: "cut", delayMs: 100 }, THREE),
      ask({ maxTokens: 5 }),
    );
    expect(billed[0].output_tokens).toBe(5);
  });
});

describe("a provider without structured output", () => {
  async function start(script, platform = WITHOUT_STRUCTURED_OUTPUT) {
    const harness = await startHarness(script);
    harness.api.platform = platform;
    return harness;
  }

  it("is told the schema in words, is held to it, and is asked for the format only once", async () => {
    const { api, finish } = await start(inOrder(LOOK, { json: { count: -1 } }, THREE));
    expect(await finish(ask({ tools }))).toEqual(THREE.json);
    expect(api.requests[2].followUp).toContain("at count");
    expect(await finish(ask({ name: "other" }))).toEqual(THREE.json);
    expect(api.requests.map(({ fields }) => fields)).toEqual(Array(4).fill(["count"]));
    expect(api.lacked).toHaveLength(1);
  });

  it.each([
    '```json\n{"count": 3}\n```',
    'Of {a, b, c}, I count:\n\n{\n  "count": 3,\n  "note": "a } and a ``` here"\n}\n\nThat is all {really}.',
    'A draft: {"count": 2}\nOn reflection: {"count": 3}',
  ])("may put words around its reply: %j", async (text) => {
    const { api, finish } = await start(() => ({ text }));
    expect([await finish(ask()), api.requests.length]).toEqual([THREE.json, 1]);
  });

  it("has any object found among words, and never a part of one that was cut off", () => {
    const objects = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })).map((object) => JSON.stringify(object));
    const words = fc.string().map((text) => `So ${text.replaceAll("{", "")}`);
    const property = fc.property(words, objects, words, fc.nat(), (before, json, after, cut) => {
      expect(lastJson(before + json + after)).toEqual(JSON.parse(json));
      expect(lastJson(before + json.slice(0, cut % json.length))).toBeUndefined();
    });
    fc.assert(property, { seed: 14 });
  });

  it("takes the same way when one schema is too large to compile", async () => {
    const lacks = ({ output_config }) =>
      output_config.format?.schema.properties.count ? "The compiled grammar is too large" : undefined;
    const { api, finish } = await start(inOrder(THREE, { json: { small: true } }), { ...ANTHROPIC, lacks });
    await finish(ask());
    await finish(ask({ output: z.object({ small: z.boolean() }) }));
    expect(api.requests.map(({ body }) => "format" in body.output_config)).toEqual([false, true]);
  });

  it.each([
    ["loses", ANTHROPIC, WITHOUT_STRUCTURED_OUTPUT],
    ["gains", WITHOUT_STRUCTURED_OUTPUT, ANTHROPIC],
  ])("keeps earlier thinking valid if it %s the feature while a call is paused", async (_name, before, after) => {
    const harness = await start(inOrder({ ...LOOK, outputTokens: 310_000 }, LOOK, THREE), before);
    expect((await harness.run(ask({ tools }), { config: { budget_usd: 3 } })).status).toBe("over-budget");
    harness.api.platform = after;
    harness.provider.refusedFormats.clear();
    expect(await harness.finish(ask({ tools }), { config: { budget_usd: 4 } })).toEqual(THREE.json);
    expect(harness.api.requests).toHaveLength(3);
  });
});
