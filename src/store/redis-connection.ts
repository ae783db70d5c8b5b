import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";
import { InputError } from "../text/errors.ts";

const CONNECT_WAIT_MS = 2_000;
const REPLY_WAIT_MS = 3_000;
const LONGEST_RECONNECT_DELAY_MS = 1_000;

/** A connection on which a command fails soon when Redis is away, and is never kept to be sent later. */
interface RedisConnection {
  readonly client: Redis;
  /** Waits briefly for the connection, so that a start or a blip fails nothing. */
  ready(): Promise<void>;
  close(): void;
}

export function connectRedis(url: string, onError?: (error: Error) => void): RedisConnection {
  const client = redisClient(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: REPLY_WAIT_MS,
    // A server that has gone silent may have moved, so it is dropped and looked up again.
    socketTimeout: REPLY_WAIT_MS,
  });
  const waiting = new Set<() => void>();
  let lastError: Error | undefined;
  let closed = false;

  function wake(): void {
    for (const resume of waiting) resume();
  }

  client.on("error", (error: Error) => {
    // The rest of a handshake that was broken off fails in these words, which would hide the cause.
    if (error.message.startsWith("Stream isn't writeable")) return;
    lastError = error;
    onError?.(error);
  });
  client.on("ready", () => {
    lastError = undefined;
    wake();
  });

  function connected(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resume, CONNECT_WAIT_MS);
      function resume(): void {
        clearTimeout(timer);
        waiting.delete(resume);
        resolve();
      }
      waiting.add(resume);
    });
  }

  return {
    client,
    async ready() {
      if (!closed && client.status !== "ready") await connected();
      if (closed) throw new Error("The connection to Redis is closed.");
      if (client.status === "ready") return gatherWrites(client);
      throw new Error(`Redis at ${new URL(url).host} is not available (${describe(lastError)}).`, { cause: lastError });
    },
    close() {
      closed = true;
      client.disconnect();
      wake();
    },
  };
}

/** The commands of one turn of the event loop go out in one write, and so share one flush of the append-only file. */
function gatherWrites({ stream }: Redis): void {
  if (stream.writableCorked) return;
  stream.cork();
  setImmediate(() => stream.uncork());
}

/** For a first connection, where a failure most likely means a wrong setting. */
export async function requireRedis(url: string): Promise<RedisConnection> {
  const connection = connectRedis(url);
  try {
    await connection.ready();
    // The queue's scripts each touch several keys, as this one does. INFO would tell a cluster too, but is often forbidden.
    await connection.client.eval("return 1", 2, "preflight:a", "preflight:b");
    return connection;
  } catch (cause) {
    connection.close();
    if (/^(CROSSSLOT|CLUSTERDOWN|MOVED)\b/.test(describe(cause))) {
      throw new InputError(
        "REDIS_URL names a cluster, on which the queue cannot run. Use a Redis with one primary and cluster mode off.",
        { cause },
      );
    }
    throw new InputError(`${describe(cause)} Start Redis, or correct REDIS_URL.`, { cause });
  }
}

/** A client that reconnects for ever. The caller must listen for `error`. */
export function redisClient(url: string, options: RedisOptions): Redis {
  if (!URL.canParse(url) || !/^rediss?:$/.test(new URL(url).protocol) || !/^\/?\d*$/.test(new URL(url).pathname)) {
    throw new InputError(
      "REDIS_URL must look like redis://[user:password@]host:6379[/database], or rediss:// for TLS.",
    );
  }
  const { protocol, hostname } = new URL(url);
  const isNamed = !isIP(hostname.replace(/^\[|\]$/g, ""));
  const client = new Redis(url, {
    // A host may route by the server name, which Node sends only when told to. An address is no name.
    ...(protocol === "rediss:" && { tls: isNamed ? { servername: hostname } : {} }),
    connectTimeout: 5_000,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min(attempt * 100, LONGEST_RECONNECT_DELAY_MS),
    // After a failover, the old primary answers writes with READONLY.
    reconnectOnError: (error) => error.message.startsWith("READONLY"),
    ...options,
  });
  // When the server refuses the database number, ioredis would carry on in database 0.
  client.on("error", (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === "select") client.disconnect(true);
  });
  return client;
}

function describe(error: unknown): string {
  // A host with several addresses fails with an AggregateError, whose own message is empty.
  if (error instanceof AggregateError) return describe(error.errors[0]);
  return error instanceof Error ? error.message : "no answer";
}
