import { sha256 } from "../text/hash.ts";

const MAX_SLUG_LENGTH = 48;

/**
 * A lower-case kebab name that is safe as a file name, a ref and an id. Text with no Latin letter or digit gets a
 * short hash, so that two such names stay apart.
 */
export function slug(text: string): string {
  const kebab = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .split(/[^a-z0-9]+/)
    .filter(Boolean)
    .join("-");
  if (kebab === "") return `x${sha256(text).slice(0, 6)}`;
  const name = kebab.length > MAX_SLUG_LENGTH ? wholeWords(kebab) : kebab;
  // Windows cannot check out a file or folder named after a device.
  return /^(con|prn|aux|nul|com\d|lpt\d)$/.test(name) ? `${name}-1` : name;
}

function wholeWords(kebab: string): string {
  const end = kebab.lastIndexOf("-", MAX_SLUG_LENGTH);
  return kebab.slice(0, end > 0 ? end : MAX_SLUG_LENGTH);
}

/** `name`, or the first of `name-2`, `name-3`… that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name;
  for (let suffix = 2; isTaken(candidate); suffix++) candidate = `${name}-${suffix}`;
  return candidate;
}

/** `freeName`, where finding out takes a look at the files. */
export async function unusedName(name: string, isTaken: (name: string) => Promise<boolean>): Promise<string> {
  let candidate = name;
  for (let suffix = 2; await isTaken(candidate); suffix++) candidate = `${name}-${suffix}`;
  return candidate;
}
