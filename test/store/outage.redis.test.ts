import { Redis } from "ioredis";
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { redisSettings } from "../../src/store/redis-settings.ts";
import { InputError } from "../../src/text/errors.ts";
import { type RedisServer, startRedisServer } from "../support/redis-server.ts";

let server: RedisServer;

beforeEach(async () => {
  server = await startRedisServer();
});
afterEach(() => server.dispose());

async function open(redisUrl = server.url) {
  const store = await openStore({ redisUrl, dataDir: "unused" });
  onTestFinished(() => store.close());
  return store;
}

async function keysIn(database: number) {
  const client = new Redis(`${server.url}/${database}`);
  return client.keys("*").finally(() => client.disconnect());
}

it("keeps to the database in the URL, also after a restart", async () => {
  const store = await open(`${server.url}/5`);
  await store.update("before", () => "x");
  await server.restart();
  await vi.waitFor(() => store.update("after", () => "x"), 10_000);
  expect((await keysIn(5)).sort()).toEqual(["preflight:store:after", "preflight:store:before"]);
  expect(await keysIn(0)).toEqual([]);
});

it("refuses a database that the server does not have", async () => {
  await expect(open(`${server.url}/99`)).rejects.toThrow(/DB index is out of range.*REDIS_URL/);
});

it.each(["127.0.0.1:6379", "http://127.0.0.1", "redis://127.0.0.1/main"])("refuses the URL %s", async (url) => {
  await expect(open(url)).rejects.toThrow(/REDIS_URL must look like/);
});

it("says why it cannot connect, without the password", async () => {
  const locked = await startRedisServer({ requirepass: "right" });
  onTestFinished(() => locked.dispose());
  await open(locked.url.replace("//", "//:right@"));
  const error = await open(locked.url.replace("//", "//:hunter2@")).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/WRONGPASS/);
  expect(error.message).not.toMatch(/hunter2/);
});

it.each([
  ["stopped", "stop", "start"],
  ["silent", "freeze", "thaw"],
] as const)("fails updates while Redis is %s, never sends them later, and recovers", async (_, leave, comeBack) => {
  const logged = vi.spyOn(console, "error");
  const store = await open();
  await store.update("inbox", () => "before");
  await server[leave]();
  const results = await Promise.allSettled([
    ...Array.from({ length: 30 }, () => store.update("inbox", (now) => `${now} during`)),
    store.get("inbox"),
    store.list(""),
  ]);
  expect(results.filter(({ status }) => status === "fulfilled")).toEqual([]);
  await server[comeBack]();
  await vi.waitFor(() => store.update("inbox", (now) => `${now} after`), 10_000);
  expect(await store.get("inbox")).toBe("before after");
  expect(logged).not.toHaveBeenCalled();
});

it("closes while Redis is away, and fails what was waiting", async () => {
  const store = await open();
  await server.stop();
  const waiting = expect(store.update("inbox", () => "x")).rejects.toThrow();
  await store.close();
  await waiting;
});

it("reads the settings that matter, also where CONFIG is forbidden", async () => {
  expect(await redisSettings(server.url)).toEqual({ appendOnly: true, evictionPolicy: "noeviction" });
  const cache = await startRedisServer({ appendonly: "no", "maxmemory-policy": "allkeys-lru" });
  const admin = new Redis(cache.url);
  onTestFinished(() => cache.dispose());
  await admin.acl("SETUSER", "default", "-config");
  expect(await redisSettings(cache.url)).toEqual({ appendOnly: false, evictionPolicy: "allkeys-lru" });
  await admin.acl("SETUSER", "default", "-info");
  admin.disconnect();
  expect(await redisSettings(cache.url)).toBeUndefined();
});
