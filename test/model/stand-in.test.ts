import { afterEach, beforeEach, expect, it } from "vitest";
import { signatureOf } from "../support/messages/rules.ts";
import { type MessagesApi, startMessagesApi } from "../support/messages/server.ts";

const marked = (text) => ({ type: "text", text, cache_control: { type: "ephemeral" } });
const user = (...content) => ({ role: "user", content });
const assistant = (...content) => ({ role: "assistant", content });
const object = (properties) => ({ type: "object", properties, additionalProperties: false });
const format = (schema) => ({ output_config: { format: { type: "json_schema", schema } } });
const fields = (count, schema) => Object.fromEntries(Array.from({ length: count }, (_, n) => [n, schema]));

const HELLO = { type: "text", text: "Hello" };
const LONG = marked("word ".repeat(600));
const THOUGHT = { type: "thinking", thinking: "Hm.", signature: signatureOf("Hm.") };
const USE = { type: "tool_use", id: "1", name: "look", input: {} };
const RESULT = { type: "tool_result", tool_use_id: "1", content: "Seen" };
const tools = [{ name: "look", input_schema: { type: "object" } }];

let api: MessagesApi;
beforeEach(async () => {
  api = await startMessagesApi(({ schema }) => (schema ? { json: {} } : { text: "Hi" }));
});
afterEach(() => api.close());

async function post(extra = {}, { path = "/v1/messages", key = api.apiKey } = {}) {
  const response = await fetch(api.url + path, {
    method: "POST",
    headers: { authorization: `Bearer ${key}`, "anthropic-version": "2023-06-01" },
    body: JSON.stringify({ model: "claude-sonnet-5-5", max_tokens: 10, messages: [user(HELLO)], ...extra }),
  });
  return { status: response.status, ...(await response.json()) };
}

async function cacheRead(extra = {}) {
  return (await post({ messages: [user(LONG)], ...extra })).usage.cache_read_input_tokens;
}

it("refuses a wrong key, route or model", async () => {
  const replies = [
    await post(),
    await post({}, { key: "x" }),
    await post({}, { path: "/v1/x" }),
    await post({ model: "x" }),
  ];
  expect(replies.map((reply) => reply.status)).toEqual([200, 401, 404, 404]);
});

it.each([
  ["temperature", { temperature: 0 }],
  ["prefill", { messages: [user(HELLO), assistant(HELLO)] }],
  ["forced tool use", { tools, tool_choice: { type: "any" } }],
  ["adaptive thinking", { thinking: { type: "disabled" } }],
  ["non-whitespace", { system: " " }],
  ["surrogate", { system: "\uD83D" }],
  ["maximum of 4", { messages: [user(...Array(5).fill(LONG))] }],
  [
    "cannot be modified",
    { tools, messages: [user(HELLO), assistant({ ...THOUGHT, thinking: "Ha." }, USE), user(RESULT)] },
  ],
  [
    "bound to a different conversation",
    {
      tools,
      messages: [
        user(HELLO),
        assistant(
          { ...THOUGHT, signature: signatureOf("Hm.", { system: [], tools: [], messages: [user(HELLO)] }) },
          USE,
        ),
        user(RESULT),
      ],
    },
  ],
  ["must be passed back", { tools, messages: [user(HELLO), assistant(USE), user(RESULT)] }],
  ["exactly one tool_result", { tools, messages: [user(HELLO), assistant(THOUGHT, USE), user(HELLO)] }],
  ["exactly one tool_result", { messages: [user(RESULT)] }],
  ["must come first", { tools, messages: [user(HELLO), assistant(THOUGHT, USE), user(HELLO, RESULT)] }],
  ["Citations", { tools: [{ type: "web_search_20260318", name: "web_search" }], ...format(object({})) }],
  ["'maxLength'", format(object({ a: { type: "string", maxLength: 1 } }))],
  ["'additionalProperties'", format({ type: "object" })],
  ["recursive", format(object({ a: { $ref: "#" } }))],
  ["too many optional", format(object(fields(25, { type: "string" })))],
  ["union types", format(object(fields(17, { type: ["string", "null"] })))],
])("answers 400: %s", async (said, extra) => {
  expect(await post(extra)).toMatchObject({ status: 400, error: { message: expect.stringContaining(said) } });
});

it("sends a reply that does not fit the schema only when asked for malformed output", async () => {
  api.script = () => ({ json: { extra: 1 } });
  expect((await post(format(object({})))).status).toBe(400);
  expect(api.problems).toEqual([expect.stringContaining("extra")]);
  api.script = () => ({ malformed: '{"extra": 1}' });
  expect((await post(format(object({})))).status).toBe(200);
});

it("caches an exact prefix of some size, per model, format, effort and tool choice", async () => {
  const variants = [
    {},
    { model: "claude-opus-5-5" },
    format(object({})),
    { output_config: { effort: "low" } },
    { system: "Other" },
    { tools },
    { tools, tool_choice: { type: "none" } },
  ];
  for (const variant of variants)
    expect([await cacheRead(variant), (await cacheRead(variant)) > 512]).toEqual([0, true]);
  const small = { messages: [user(marked("Short"))] };
  expect([await cacheRead(small), await cacheRead(small)]).toEqual([0, 0]);
  expect(api.cost().inputUsd).toBeLessThan(api.cost().uncachedInputUsd);
});

it("looks back 20 blocks for an entry", async () => {
  await cacheRead();
  const after = (blocks) => ({
    messages: [user({ ...LONG, cache_control: null }, ...Array(blocks).fill(HELLO), marked("End"))],
  });
  expect(await cacheRead(after(19))).toBe(0);
  expect(await cacheRead(after(18))).toBeGreaterThan(0);
});

it("has no entry to read until the first response has started", async () => {
  const arrived = new Promise((resolve) => {
    api.script = () => {
      resolve();
      return { text: "Hi", startMs: 60_000 };
    };
  });
  cacheRead().catch(() => {});
  await arrived;
  api.script = () => ({ text: "Hi" });
  expect(await cacheRead()).toBe(0);
});
