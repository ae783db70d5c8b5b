import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { startWebhookProxy } from "../../src/app/proxy.ts";
import { asGitHubWrites } from "../support/github/webhooks.ts";

const SECRET = "the webhook's secret";

function signed(bytes: string, secret = SECRET) {
  const signature = `sha256=${createHmac("sha256", secret).update(bytes).digest("hex")}`;
  return { "x-github-event": "issue_comment", "x-github-delivery": "1", "x-hub-signature-256": signature };
}

/** A channel parses the body that GitHub signed, and sends it on as a part of its own JSON. */
function relayed(bytes: string, secret?: string) {
  return JSON.stringify({ ...signed(bytes, secret), cookie: "theirs", body: JSON.parse(bytes) });
}

async function listen(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A stand-in for a smee channel, which refuses its first `refusals` connections. */
async function startProxy({ refusals = 0 } = {}) {
  const streams = [];
  const forwarded = [];
  const warnings = [];
  const channel = await listen((_request, response) => {
    if (refusals-- > 0) return response.writeHead(503).end();
    response.writeHead(200, { "content-type": "text/event-stream" }).write("event: ready\ndata: {}\n\n");
    streams.push(response);
  });
  const target = await listen(async (request, response) => {
    forwarded.push({ headers: request.headers, body: await text(request) });
    response.end();
  });
  const log = { info() {}, warn: (message) => warnings.push(message) };
  const proxy = await startWebhookProxy({
    source: `${channel}/secret-channel`,
    target,
    secret: SECRET,
    log,
    retryMs: 5,
  });
  onTestFinished(() => proxy.stop());
  await until(() => streams.length === 1);
  return { proxy, streams, forwarded, warnings, send: (data) => streams.at(-1).write(`data: ${data}\n\n`) };
}

function until(condition) {
  return vi.waitUntil(condition, { timeout: 20_000, interval: 5 });
}

test("forwards a webhook with its signature, and survives messages that are none", async () => {
  const { forwarded, warnings, send } = await startProxy();
  send("not json");
  const body = '{"z":"é","a":1}';
  send(JSON.stringify(signed(body)));
  send(relayed(body));
  await until(() => forwarded.length > 0);
  expect(forwarded).toEqual([{ headers: expect.objectContaining(signed(body)), body }]);
  expect(forwarded[0].headers.cookie).toBeUndefined();
  expect(warnings).toHaveLength(2);
});

test.each([
  asGitHubWrites({ body: "\x1B[31m <b> & \u2028 é, and the words \\u001b" }),
  String.raw`{"body":"\u001b[31m"}`,
  String.raw`{"body":"\u001B \u003Cb\u003E \u0026 \u2028 é"}`,
  String.raw`{"body":"\u001b \u003cb\u003e \u0026 \u2029"}`,
  String.raw`{"body":"<b> \u2028"}`,
])("forwards the very bytes that were signed: %s", async (body) => {
  const { forwarded, send } = await startProxy();
  send(relayed(body));
  await until(() => forwarded.length > 0);
  expect(forwarded[0].body).toBe(body);
});

test.each([
  ["another secret", relayed("{}", "another")],
  ["a number that the channel has rounded", relayed('{"id":9007199254740993}')],
])("names both causes of a signature that does not fit: %s", async (_cause, message) => {
  const { forwarded, warnings, send } = await startProxy();
  send(message);
  await until(() => warnings.length + forwarded.length > 0);
  expect([forwarded, warnings]).toEqual([[], [expect.stringMatching(/channel changed.*WEBHOOK_SECRET/)]]);
});

test("reconnects after a refusal and after a hang-up, logs no channel address, and stops", async () => {
  const { proxy, streams, forwarded, warnings, send } = await startProxy({ refusals: 2 });
  streams[0].end();
  await until(() => streams.length === 2);
  send(relayed("{}"));
  await until(() => forwarded.length === 1);
  expect(warnings).toHaveLength(3);
  expect(warnings.join()).not.toContain("secret-channel");

  await proxy.stop();
  await until(() => streams[1].destroyed);
});
