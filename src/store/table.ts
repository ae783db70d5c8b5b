import { setTimeout } from "node:timers/promises";
import { z } from "zod";
import { parseJson } from "../text/strings.ts";
import type { Expiry, Store } from "./store.ts";

/** A kind of record. Its keys are `<name>/<key>`, and a key starts with the scope of its repository. */
export interface RecordKind<T> {
  name: string;
  /** Raise it when the shape changes, and teach `schema` to read the older shapes. */
  version: number;
  schema: z.ZodType<T>;
  ttlMs?: number;
}

export interface Table<T> {
  get(key: string): Promise<T | undefined>;
  put(key: string, value: T, expiry?: Expiry): Promise<void>;
  /** Atomic, on the terms of `Store.update`. Resolves to what was stored. */
  update<U extends T | undefined>(key: string, change: (current: T | undefined) => U, expiry?: Expiry): Promise<U>;
  delete(key: string): Promise<void>;
  keys(prefix?: string): Promise<string[]>;
}

/** A record that this version cannot read. It is never overwritten. */
export class UnreadableRecord extends Error {
  override readonly name = "UnreadableRecord";
}

const Envelope = z.object({ schema_version: z.int().positive(), data: z.unknown() });

export function table<T>(store: Store, kind: RecordKind<T>): Table<T> {
  const prefix = `${kind.name}/`;

  async function update<U extends T | undefined>(
    key: string,
    change: (current: T | undefined) => U,
    expiry: Expiry = kind,
  ): Promise<U> {
    let stored!: U;
    await store.update(
      prefix + key,
      (text) => {
        stored = change(decode(kind, key, text));
        return stored === undefined ? undefined : JSON.stringify({ schema_version: kind.version, data: stored });
      },
      { ttlMs: expiry.ttlMs },
    );
    return stored;
  }

  return {
    update,
    get: async (key) => decode(kind, key, await store.get(prefix + key)),
    async put(key, value, expiry) {
      await update(key, () => value, expiry);
    },
    delete: (key) => store.update(prefix + key, () => undefined),
    keys: async (start = "") => (await store.list(prefix + start)).map((key) => key.slice(prefix.length)),
  };
}

function decode<T>(kind: RecordKind<T>, key: string, text: string | undefined): T | undefined {
  if (text === undefined) return undefined;
  const record = `The stored record ${kind.name}/${key}`;
  const envelope = Envelope.safeParse(parseJson(text));
  if (envelope.success && envelope.data.schema_version > kind.version) {
    throw new UnreadableRecord(
      `${record} has schema version ${envelope.data.schema_version}, and this Preflight reads up to ${kind.version}. ` +
        "It was left alone. Upgrade Preflight to open it.",
    );
  }
  const parsed = envelope.success ? kind.schema.safeParse(envelope.data.data) : envelope;
  if (parsed.success) return parsed.data;
  throw new UnreadableRecord(`${record} is damaged and was left alone. Restore it from a backup, or delete it.`, {
    cause: parsed.error,
  });
}

/** About half a minute in all: enough for Redis to restart. */
const WAITS_MS = [50, 200, 750, 2000, 4000, 8000, 15_000];

/** Repeats a write that records what cannot be taken back, such as a payment. It must be safe to repeat. */
export async function persist<T>(write: () => Promise<T>): Promise<T> {
  for (const waitMs of WAITS_MS) {
    try {
      return await write();
    } catch (error) {
      if (error instanceof UnreadableRecord) throw error;
      await setTimeout(waitMs);
    }
  }
  return write();
}
