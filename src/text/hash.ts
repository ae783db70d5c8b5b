import { createHash } from "node:crypto";

/** In hexadecimal. */
export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** Equal for equal JSON, whatever the order of keys. */
export function hashOf(value: unknown): string {
  return sha256(JSON.stringify([value], canonical)).slice(0, 32);
}

function canonical(key: string, value: unknown): unknown {
  // JSON drops these or writes them as `{}`, so different inputs would share a step.
  if (typeof value === "function" || value instanceof Map || value instanceof Set || value instanceof RegExp) {
    throw new TypeError(`Only JSON can be hashed, and "${key}" is not JSON.`);
  }
  if (value === null || typeof value !== "object" || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
