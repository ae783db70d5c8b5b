/** What a hosted Redis does that a plain one does not. */
import { once } from "node:events";
import { createServer } from "node:tls";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { redisClient } from "../../src/store/redis-connection.ts";
import { redisSettings } from "../../src/store/redis-settings.ts";
import { InputError } from "../../src/text/errors.ts";
import { openFleet } from "../faults/fleet.ts";
import { Story } from "../faults/story.ts";
import { startRedisServer } from "../support/redis-server.ts";

async function startRedis(settings = {}) {
  const server = await startRedisServer(settings);
  const admin = new Redis(server.url);
  onTestFinished(async () => {
    admin.disconnect();
    await server.dispose();
  });
  return { url: server.url, admin };
}

test("serve works, and stops, as a user who may run no dangerous command", async () => {
  const { url, admin } = await startRedis();
  await admin.acl("SETUSER", "app", "on", ">password", "~preflight:*", "+@all", "-@dangerous");
  const fleet = await openFleet(undefined, { REDIS_URL: url.replace("//", "//app:password@") });
  const served = await fleet.serve();
  await new Story(fleet.github).open();
  expect(await served.end("SIGTERM")).toBe(0);
});

test.each([
  ["that serves every slot", true],
  ["that serves none", false],
])("a cluster's node %s is refused at the start, and by doctor", async (_name, hasSlots) => {
  const { url, admin } = await startRedis({ "cluster-enabled": "yes" });
  if (hasSlots) {
    await admin.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383);
    await expect.poll(() => admin.call("CLUSTER", "INFO"), { timeout: 10_000 }).toContain("cluster_state:ok");
  }
  for (const use of [() => openStore({ redisUrl: url, dataDir: "" }), () => redisSettings(url)]) {
    await expect(use()).rejects.toSatisfy((error) => error instanceof InputError && /cluster/.test(error.message));
  }
});

test.each([
  ["localhost", ["localhost"]],
  ["127.0.0.1", []],
])("rediss://%s sends the server names %j", async (host, expected) => {
  const names: string[] = [];
  const server = createServer({
    SNICallback(name, done) {
      names.push(name);
      done(new Error("There is no certificate."));
    },
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const client = redisClient(`rediss://${host}:${server.address().port}`, { family: 4, retryStrategy: () => null });
  client.on("error", () => {});
  await once(server, "tlsClientError");
  client.disconnect();
  server.close();
  expect(names).toEqual(expected);
});
