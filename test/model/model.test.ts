import { setImmediate } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { z } from "zod";
import { costUsd, NO_TOKENS } from "../../src/model/prices.ts";
import { prompt, splitFrontMatter } from "../../src/model/prompts.ts";
import { connectProvider } from "../../src/model/provider.ts";
import { fairSlots } from "../../src/model/slots.ts";
import { InputError } from "../../src/text/errors.ts";
import { runWorkflow, startHarness } from "../support/harness.ts";
import { inOrder, OVERLOADED, RATE_LIMITED, SEARCH_DISABLED, SPEND_CAP } from "../support/messages/script.ts";

const CALL = {
  name: "count",
  tier: "standard",
  system: "You count.",
  prompt: "How many?",
  output: z.object({ count: z.int().min(0) }),
};
const SHARED = "A long specification. ".repeat(300);
const THREE = { json: { count: 3 } };
const LOOK = { tools: [{ name: "look", input: { at: "it" } }] };
const look = { name: "look", description: "Looks.", input: z.object({ at: z.string() }), run: async () => SHARED };

function ask(extra = {}) {
  return ({ model }) => model.call({ ...CALL, ...extra });
}

function panel(names, extra = {}) {
  return (context) =>
    Promise.allSettled(names.map((name) => ask({ name, prompt: name, shared: SHARED, ...extra })(context)));
}

describe("a call", () => {
  it("is priced as the API bills it, and replays for nothing with the same usage", async () => {
    const workflow = async (context) => {
      await panel(["a", "b"])(context);
      await panel(["c", "d"], { tier: "deep" })(context);
      await ask({ tier: "light" })(context);
      return context.model.usage();
    };
    const { value, api, finish, spent, billed } = await runWorkflow(() => THREE, workflow);
    expect(value.calls.map((call) => call.name)).toEqual(["a", "b", "c", "count", "d"]);
    expect(value.cost_usd).toBeCloseTo(api.cost().totalUsd, 9);
    expect(await finish(workflow, { config: { budget_usd: 0.0001 } })).toEqual(value);
    expect(await spent()).toBeCloseTo(value.cost_usd, 9);
    expect([api.requests.length, billed.length]).toEqual([5, 5]);
  });

  it.each([
    ["text that is not JSON", { malformed: "Three." }, "not JSON"],
    ["an empty reply", { malformed: "" }, "not JSON"],
    ["a limit that the API does not enforce", { json: { count: -1 } }, "at count"],
    ["the caller's objection", { json: { count: 4 } }, "Four is even"],
  ])("retries once after %s, and replays both for nothing", async (_name, bad, said) => {
    const workflow = ask({ objection: ({ count }) => (count === 4 ? "Four is even" : undefined) });
    const { value, api, finish } = await runWorkflow(inOrder(bad, THREE), workflow);
    expect(api.requests[1].followUp).toContain(said);
    expect([value, await finish(workflow)]).toEqual([THREE.json, THREE.json]);
    expect(api.requests).toHaveLength(2);
  });

  it.each([
    ["invalid", { malformed: "{" }, 2],
    ["refused", { refusal: true }, 2],
    ["truncated", { truncated: true }, 2],
    ["truncated", { truncated: "model_context_window_exceeded" }, 1],
  ])("that ends %s is charged, not stored, and really asked again", async (kind, reply, requests) => {
    const { api, finish, spent } = await startHarness(() => reply);
    const failed = await finish((context) =>
      ask()(context).catch((error) => [error.kind, context.model.usage().calls.length]),
    );
    expect(failed).toEqual([kind, requests]);
    expect(await spent()).toBeCloseTo(api.cost().totalUsd, 9);
    api.script = () => THREE;
    expect(await finish(ask())).toEqual(THREE.json);
  });

  it("holds a stored reply to the present caller's objection", async () => {
    const { finish, api } = await runWorkflow(inOrder({ json: { count: 4 } }, THREE), ask());
    expect(await finish(ask({ objection: ({ count }) => (count === 4 ? "Even" : undefined) }))).toEqual(THREE.json);
    expect(api.requests).toHaveLength(2);
  });

  it("is kept when the caller's own check breaks", async () => {
    const { finish, api } = await startHarness(() => THREE);
    await expect(finish(ask({ objection: () => Promise.reject(new Error("GitHub is away")) }))).rejects.toThrow("away");
    expect(await finish(ask())).toEqual(THREE.json);
    expect(api.requests).toHaveLength(1);
  });

  it("gives agents with identical requests their own replies", async () => {
    const script = ({ name }) => ({ json: { count: name.length } });
    const { value, api } = await runWorkflow(script, panel(["一", "二二"], { prompt: "Same" }));
    expect(value.map((result) => result.value.count)).toEqual([1, 2]);
    expect(api.requests[0].raw).toBe(api.requests[1].raw);
  });

  it("survives text that was cut inside a character", async () => {
    const { api } = await runWorkflow(() => THREE, ask({ prompt: "😀😀".slice(0, 3) }));
    expect(api.requests[0].prompt).toBe("😀\uFFFD");
  });
});

describe("a shared prefix", () => {
  const writers = (api) => api.requests.filter((request) => request.usage.cache_creation_input_tokens > 0);

  it("is written once, and a panel of five on the default budget overlaps", async () => {
    const { api, finish } = await startHarness(async () => {
      await vi.waitFor(() => expect(api.requests).toHaveLength(5), { interval: 5, timeout: 20_000 });
      return THREE;
    });
    const shared = SHARED.repeat(15);
    await finish((context) =>
      Promise.all([panel(["a", "b", "c"], { shared })(context), panel(["d", "e"], { shared, tier: "deep" })(context)]),
    );
    expect(
      writers(api)
        .map((request) => request.model)
        .sort(),
    ).toEqual(["claude-opus-5-5", "claude-sonnet-5-5"]);
  });

  it("finds a new leader when the first fails", async () => {
    const script = inOrder({ error: { status: 400 } }, { ...THREE, startMs: 30 });
    const { value, api } = await runWorkflow(script, panel(["a", "b", "c"]), { provider: { concurrency: 2 } });
    expect(value.map((result) => result.status)).toEqual(["rejected", "fulfilled", "fulfilled"]);
    expect(writers(api)).toHaveLength(1);
  });

  it("does not wait for a leader that is replayed", async () => {
    const { finish, api } = await runWorkflow(() => THREE, panel(["a"]));
    await finish(panel(["a", "b", "c"]));
    expect(api.requests).toHaveLength(3);
  });
});

describe("the tool loop", () => {
  it("reads the whole conversation so far from the cache, on a long turn and on the last", async () => {
    const many = { tools: Array(15).fill(LOOK.tools[0]) };
    const workflow = ask({ shared: SHARED, tools: [look], maxToolTurns: 3 });
    const { api } = await runWorkflow(inOrder(LOOK, many, LOOK, THREE), workflow);
    expect(api.requests.map((request) => request.followUp !== "")).toEqual([false, false, false, true]);
    for (const [index, { usage }] of api.requests.slice(1).entries()) {
      const before = api.requests[index].usage;
      expect(usage.cache_read_input_tokens).toBe(before.cache_read_input_tokens + before.cache_creation_input_tokens);
      expect(usage.input_tokens).toBe(0);
    }
  });

  it("switches tools off for a model that will not stop, and ends", async () => {
    const run = vi.fn(look.run);
    const { api, finish } = await startHarness(() => LOOK);
    await expect(finish(ask({ tools: [{ ...look, run }], maxToolTurns: 0 }))).rejects.toMatchObject({
      kind: "invalid",
    });
    expect(api.requests.map((request) => request.body.tool_choice?.type)).toEqual([undefined, "none", "none"]);
    expect(run).not.toHaveBeenCalled();
  });

  it("shows the model its own mistakes, and ends on any other error", async () => {
    const run = ({ at }) => Promise.reject(at === "bug" ? new Error("A bug") : new InputError("No such file"));
    const mistakes = { tools: [...LOOK.tools, { name: "look", input: {} }, { name: "shell", input: {} }] };
    const { api, finish } = await startHarness(inOrder(mistakes, { tools: [{ name: "look", input: { at: "bug" } }] }));
    await expect(finish(ask({ tools: [{ ...look, run }] }))).rejects.toThrow("A bug");
    expect(api.requests[1].toolResults).toMatchObject(
      [/No such file/, /expected string/, /no such tool/].map((said) => ({
        isError: true,
        content: expect.stringMatching(said),
      })),
    );
  });

  it("lets the retry use tools after the turns ran out, and resumes without repeating a turn", async () => {
    function workflow(context) {
      let looks = 0;
      const tools = [{ ...look, run: async () => `look ${++looks}` }];
      return ask({ tools, maxToolTurns: 1, objection: () => (looks < 2 ? "Look again" : undefined) })(context);
    }
    const { api, finish } = await startHarness(inOrder(LOOK, THREE, LOOK, { error: { status: 400 } }, THREE));
    await expect(finish(workflow)).rejects.toMatchObject({ kind: "rejected" });
    expect(await finish(workflow)).toEqual(THREE.json);
    expect(api.requests).toHaveLength(5);
    expect(api.requests[4].raw).toBe(api.requests[3].raw);
  });

  it("pauses at the budget with its turns kept, and goes on once it is raised", async () => {
    const { api, run, finish } = await startHarness(inOrder({ ...LOOK, outputTokens: 310_000 }, THREE));
    expect(await run(ask({ tools: [look] }))).toEqual({
      status: "over-budget",
      message: expect.stringContaining("$3.10"),
    });
    expect(await finish(ask({ tools: [look] }), { config: { budget_usd: 4 } })).toEqual(THREE.json);
    expect(api.requests).toHaveLength(2);
  });
});

describe("a fault", () => {
  it.each([
    ["429", RATE_LIMITED, 1],
    ["529", OVERLOADED, 1],
    ["a cut stream", { ...THREE, fault: "cut" }, 2],
    ["a stream that ends early", { ...THREE, fault: "ended" }, 2],
    ["an error in mid-stream", { ...THREE, fault: "overloaded" }, 2],
  ])("such as %s is retried, and charged if it was billed", async (_name, fault, charges) => {
    const { value, api, billed, spent } = await runWorkflow(inOrder(fault, THREE), ask());
    expect([value, api.requests.length, billed.length]).toEqual([THREE.json, 2, charges]);
    expect(await spent()).toBeGreaterThanOrEqual(api.cost().totalUsd - 1e-12);
  });

  it.each([{ fault: "stall" }, { startMs: 60_000 }])("of silence (%o) is ended by the watchdog", async (silence) => {
    const { finish } = await startHarness(() => ({ ...THREE, ...silence }), { provider: { stallMs: 50 } });
    await expect(finish(ask())).rejects.toThrow("stopped responding");
  });

  it.each([
    ["unavailable", OVERLOADED.error, 3],
    ["unavailable", { status: 429, retryAfterSeconds: 3600 }, 1],
    ["quota", SPEND_CAP.error, 1],
    ["quota", { status: 402 }, 1],
    ["quota", { status: 400, message: "Your credit balance is too low" }, 1],
    ["misconfigured", { status: 403, message: "account 123456 may not" }, 1],
    ["rejected", { status: 413 }, 1],
  ])("ends as %s after %o", async (kind, error, requests) => {
    const { api, finish, spent } = await startHarness(() => ({ error }));
    await expect(finish(ask())).rejects.toMatchObject({ kind, message: expect.not.stringContaining("123456") });
    expect([api.requests.length, await spent()]).toEqual([requests, 0]);
  });

  it("is retried when the API says, not when we would", async () => {
    const script = inOrder({ error: { status: 429, retryAfterSeconds: 0 } }, THREE);
    expect((await runWorkflow(script, ask(), { provider: { retryWaitsMs: [3_600_000] } })).value).toEqual(THREE.json);
  });

  it("in mid-stream is paid for three times at most", async () => {
    const { api, finish } = await startHarness(() => ({ ...THREE, fault: "cut" }), {
      provider: { retryWaitsMs: Array(9).fill(1) },
    });
    await expect(finish(ask())).rejects.toMatchObject({ kind: "unavailable" });
    expect(api.requests).toHaveLength(3);
  });

  it("is not what cancelling is: streams close, waiting calls leave, and what began is charged", async () => {
    const cancel = new AbortController();
    const { api, run, spent } = await startHarness(() => ({ ...THREE, fault: "stall" }), {
      provider: { concurrency: 2 },
    });
    const outcome = run(panel(["a", "b", "c"]), { signal: cancel.signal });
    await vi.waitFor(() => expect(api.requests).toHaveLength(2), { interval: 5, timeout: 20_000 });
    cancel.abort();
    expect(await outcome).toEqual({ status: "cancelled" });
    expect(api.requests).toHaveLength(2);
    expect(await spent()).toBeGreaterThanOrEqual(api.cost(api.requests.slice(0, 1)).totalUsd);
  });
});

describe("research", () => {
  const search = ({ model }) => model.research({ name: "r", system: "Look it up.", topics: ["TLS"], maxSearches: 4 });
  const page = (name) => ({ url: `https://example.com/${name}`, title: name, quote: `From ${name}` });

  it("resumes a paused search, and keeps only citations of pages that were retrieved", async () => {
    const script = inOrder(
      { search: { notes: "First.", passages: [page("a")] }, pause: true },
      { search: { notes: "Second.", passages: [page("a"), page("b"), { ...page("invented"), retrieved: false }] } },
    );
    const { value, api, finish, spent } = await runWorkflow(script, search);
    expect(value).toEqual({ notes: "First.\n\nSecond.", passages: [page("a"), page("b")] });
    expect(await finish(search)).toEqual(value);
    expect(api.requests.map((request) => request.body.tools[0].max_uses)).toEqual([4, 4]);
    expect(await spent()).toBeCloseTo(api.cost().totalUsd, 9);
  });

  it.each([SEARCH_DISABLED, { search: { errorCode: "unavailable", notes: "From memory." } }])(
    "fails as no-search on %o, and is tried again later",
    async (reply) => {
      const { finish } = await startHarness(inOrder(reply, { search: { passages: [page("a")] } }));
      await expect(finish(search)).rejects.toMatchObject({ kind: "no-search" });
      expect((await finish(search)).passages).toEqual([page("a")]);
    },
  );

  it("discloses failed searches and a search that never ends", async () => {
    const script = inOrder(
      { search: { passages: [page("a")] }, pause: true },
      { search: { errorCode: "too_many_requests" }, pause: true },
    );
    const { value, api } = await runWorkflow(script, search);
    expect(api.requests).toHaveLength(5);
    expect(value).toEqual({ notes: expect.stringMatching(/too_many_requests.*unfinished/s), passages: [page("a")] });
  });

  it("sends nothing to a provider without search", async () => {
    const harness = await startHarness(() => THREE);
    harness.provider = { ...harness.provider, searchTool: undefined };
    await expect(harness.finish(search)).rejects.toMatchObject({ kind: "no-search" });
    expect(harness.api.requests).toEqual([]);
  });
});

describe("the provider", () => {
  it("is absent without a key or when switched off, and names a missing peer", async () => {
    expect(await connectProvider({ provider: "anthropic", models: {} })).toBeUndefined();
    expect(await connectProvider({ provider: "none", anthropicApiKey: "key", models: {} })).toBeUndefined();
    for (const provider of ["bedrock", "vertex"]) {
      vi.doMock(`@anthropic-ai/${provider}-sdk`, () => Promise.reject(new Error("Not installed")));
      onTestFinished(() => vi.doUnmock(`@anthropic-ai/${provider}-sdk`));
      await expect(connectProvider({ provider, models: {} })).rejects.toMatchObject({
        name: "InputError",
        message: expect.stringContaining(`npm install @anthropic-ai/${provider}-sdk`),
      });
    }
  });

  it("bounds concurrency and lets a quiet account past another's burst", async () => {
    const slots = fairSlots(2);
    const started = [];
    let running = 0;
    let most = 0;
    const work = (account) =>
      slots.use(account, new AbortController().signal, async () => {
        started.push(account);
        most = Math.max(most, ++running);
        await setImmediate();
        running--;
      });
    await Promise.all([..."aaaaaaaabc"].map(work));
    expect([started.join(""), most]).toEqual(["aabacaaaaa", 2]);
  });

  it.each([
    ["claude-sonnet-5-5", 12],
    ["global.anthropic.claude-opus-5-5", 24],
    ["claude-haiku-5-5@default", 3],
    ["claude-sonnet-5-50", 36],
    ["a-gateway-alias", 90],
  ])("prices a million tokens each way on %s at $%d", (model, usd) => {
    expect(costUsd(model, { ...NO_TOKENS, input_tokens: 1e6, output_tokens: 1e6 })).toBeCloseTo(usd);
  });
});

describe("prompts", () => {
  it("are filled in one pass, and refuse a missing or unknown name", () => {
    expect(prompt("model/retry", { objection: "{{objection}} $& {{x}}" })).toContain("\n{{objection}} $& {{x}}\n");
    expect(() => prompt("model/retry")).toThrow("{{objection}}");
    expect(() => prompt("model/check", { typo: 1 })).toThrow("typo");
  });

  it.each([
    ["---\na: 1\n---\nBody\n---\n", "a: 1\n", "Body\n---\n"],
    ["\uFEFF--- \r\na: 1\r\n---", "a: 1\r\n", ""],
    ["---\n---\nBody", "", "Body"],
    ["---\na: 1\n----\n", undefined, "---\na: 1\n----\n"],
  ])("split the front matter of %j", (text, frontMatter, body) => {
    expect(splitFrontMatter(text)).toEqual({ frontMatter, body });
  });
});
