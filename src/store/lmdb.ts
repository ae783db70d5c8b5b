import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { InputError, messageOf } from "../text/errors.ts";
import { sha256 } from "../text/hash.ts";
import { type FolderLock, openFolderLock } from "./folder-lock.ts";
import type { Store } from "./store.ts";

/** LMDB limits the length of a key, so a longer one is filed under this many of its bytes and a hash. */
const PLAIN_KEY_BYTES = 400;
const TIME_BYTES = 6;
const PURGE_EVERY_MS = 10 * 60_000;
const PURGE_BATCH = 1_000;

const OPTIONS = {
  noSubdir: false,
  // With it, a write that was acknowledged can be lost when a process is killed.
  overlappingSync: false,
  // With it, a full disk rejects a promise that nobody holds, which ends the process.
  eventTurnBatching: false,
};

interface Header {
  key: string;
  expiresAt?: number;
}

/**
 * lmdb is not safe between processes by itself. Opening a database undoes a commit that lands at that moment
 * (OpenLDAP ITS#9496), and closing one destroys the mutexes under a process that is opening it. So every opening,
 * commit and closing holds the folder's lock.
 */
export async function openLmdbStore(dataDir: string): Promise<Store> {
  // A folder of our own keeps the records private even inside a data directory that others can read.
  const folder = join(dataDir, "store");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return await openFolder(folder, openFolderLock(folder));
  } catch (cause) {
    throw new InputError(
      `Preflight cannot keep its data in ${dataDir} (${messageOf(cause)}). Set PREFLIGHT_DATA_DIR to a folder that it can write to.`,
      { cause },
    );
  }
}

async function openFolder(path: string, lock: FolderLock): Promise<Store> {
  try {
    return await lock.hold(() => storeOn(open({ path, ...OPTIONS }), lock));
  } catch (error) {
    await lock.close();
    throw error;
  }
}

function storeOn(root: RootDatabase, lock: FolderLock): Store {
  const values = root.openDB<string, Buffer>("values", { keyEncoding: "binary", encoding: "string" });
  // Apart from the values, so that listing keys reads none of them.
  const headers = root.openDB<Header, Buffer>("headers", { keyEncoding: "binary", encoding: "json" });
  const expiries = root.openDB<string, Buffer>("expiries", { keyEncoding: "binary", encoding: "string" });

  function read(id: Buffer): string | undefined {
    const header = headers.get(id);
    return header && isLive(header) ? values.get(id) : undefined;
  }

  function remove(id: Buffer): void {
    const expiresAt = headers.get(id)?.expiresAt;
    if (expiresAt !== undefined) expiries.removeSync(expiryId(expiresAt, id));
    headers.removeSync(id);
    values.removeSync(id);
  }

  function write(id: Buffer, header: Header, value: string): void {
    headers.putSync(id, header);
    values.putSync(id, value);
    if (header.expiresAt !== undefined) expiries.putSync(expiryId(header.expiresAt, id), "");
  }

  function expired(): Buffer[] {
    const end = expiryId(Date.now(), Buffer.alloc(0));
    return Array.from(expiries.getKeys({ end, limit: PURGE_BATCH }), (entry) =>
      Buffer.from(entry.subarray(TIME_BYTES)),
    );
  }

  let closing: Promise<void> | undefined;

  function refuseIfClosed(): void {
    if (closing) throw new Error("The store is closed.");
  }

  async function commit(change: () => void): Promise<void> {
    try {
      await lock.hold(() => root.transaction(change));
    } catch (error) {
      throw await commitFailure(error);
    }
  }

  async function purge(): Promise<void> {
    try {
      while (!closing && expired().length > 0) await commit(() => expired().forEach(remove));
    } catch {
      // Expired records are invisible already, and the next purge tries again.
    }
  }

  let purging = purge();
  const timer = setInterval(() => {
    purging = purging.then(purge);
  }, PURGE_EVERY_MS).unref();

  async function close(): Promise<void> {
    clearInterval(timer);
    await purging;
    await lock.hold(async () => {
      await Promise.resolve(root.committed).catch(commitFailure);
      await root.close();
    });
    await lock.close();
  }

  return {
    async get(key) {
      refuseIfClosed();
      // lmdb reuses a read snapshot for a moment, which would hide what another process has just written.
      root.resetReadTxn();
      return read(idOf(key));
    },

    async update(key, change, { ttlMs } = {}) {
      refuseIfClosed();
      const id = idOf(key);
      await commit(() => {
        const next = change(read(id));
        remove(id);
        if (next === undefined) return;
        write(id, ttlMs === undefined ? { key } : { key, expiresAt: Date.now() + Math.ceil(ttlMs) }, next);
      });
    },

    async list(prefix) {
      refuseIfClosed();
      root.resetReadTxn();
      const start = Buffer.from(`/${prefix}`).subarray(0, PLAIN_KEY_BYTES);
      // No UTF-8 text holds the byte 0xff, and the hash of a long key is in hexadecimal.
      const range = headers.getRange({ start, end: Buffer.concat([start, Buffer.of(0xff)]) });
      return Array.from(range, ({ value }) => value)
        .filter((header) => isLive(header) && header.key.startsWith(prefix))
        .map((header) => header.key)
        .sort();
    },

    close: () => (closing ??= close()),
  };
}

function idOf(key: string): Buffer {
  // The slash is there because LMDB has no empty key.
  const bytes = Buffer.from(`/${key}`);
  if (bytes.length <= PLAIN_KEY_BYTES) return bytes;
  return Buffer.concat([bytes.subarray(0, PLAIN_KEY_BYTES), Buffer.from(sha256(bytes))]);
}

function expiryId(time: number, id: Buffer): Buffer {
  const stamp = Buffer.alloc(TIME_BYTES);
  stamp.writeUIntBE(time, 0, TIME_BYTES);
  return Buffer.concat([stamp, id]);
}

function isLive({ expiresAt }: Header): boolean {
  return expiresAt === undefined || expiresAt > Date.now();
}

/** lmdb gives the reason for a failed commit as a second rejected promise, which must not be left unhandled. */
async function commitFailure(error: unknown): Promise<unknown> {
  if (!(error instanceof Error && "commitError" in error && error.commitError instanceof Promise)) return error;
  return error.commitError.catch((cause: unknown) => cause);
}
