import { randomBytes } from "node:crypto";
import { lstat, mkdir, readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, posix } from "node:path";
import { decodeText } from "../../document/decode.ts";
import { writablePath } from "../../repo/paths.ts";
import { MAX_READ_BYTES } from "../../repo/snapshot.ts";
import type { Output } from "../../run/handoff.ts";
import { codeOf, InputError } from "../../text/errors.ts";
import { sha256 } from "../../text/hash.ts";
import { pathWithin } from "../host/read.ts";
import type { Placement } from "../host/runs.ts";

interface Placing {
  cwd: string;
  file: Output["files"][number];
  /** Where this run last put the file. */
  earlier: Placement | undefined;
  /** Undefined when the person pauses instead of answering. */
  mayReplace(path: string, beside: string): Promise<boolean | undefined>;
}

/** What stands at a path. `text` is missing for a link, a folder or a file that is not text. */
type Occupant = { text?: string; mode?: number; isFolder: boolean } | undefined;

/** Writes one output file under `cwd`, never over a person's work unasked. Undefined when they paused. */
export async function placeFile(placing: Placing): Promise<{ placement: Placement; written: boolean } | undefined> {
  const { cwd, file, earlier } = placing;
  const hash = digest(file.content);
  const kind = file.extends === null ? "ours" : "shared";
  const wanted = earlier?.path ?? writablePath(file.path);
  await requireInside(cwd, wanted);
  const there = await occupantOf(join(cwd, wanted));
  // With nothing new to say, what the person has done to the file since is theirs to keep.
  const settled = there && (hash === earlier?.hash || (there.text !== undefined && digest(there.text) === hash));
  if (settled) return { placement: { path: wanted, hash, kind }, written: false };

  const path = there && !isOurs(there, placing) ? await resolveClash(placing, wanted, there) : wanted;
  if (path === undefined) return undefined;
  await writeWhole(cwd, path, file.content, path === wanted ? there?.mode : undefined);
  return { placement: { path, hash, kind }, written: true };
}

/** Whether the file still reads as it was placed. */
export async function isUntouched(cwd: string, { path, hash }: Placement): Promise<boolean> {
  const text = (await occupantOf(join(cwd, path)))?.text;
  return text !== undefined && digest(text) === hash;
}

function isOurs({ text }: NonNullable<Occupant>, { file, earlier }: Placing): boolean {
  if (text === undefined) return false;
  return digest(text) === earlier?.hash || (file.extends !== null && digest(text) === digest(file.extends));
}

async function resolveClash(placing: Placing, path: string, there: NonNullable<Occupant>): Promise<string | undefined> {
  const beside = await freePath(placing);
  const replace = there.isFolder ? false : await placing.mayReplace(path, beside);
  if (replace === undefined) return undefined;
  return replace ? path : beside;
}

/** `PM.md` becomes `PM.preflight.md`, then `PM.preflight-2.md`. */
async function freePath({ cwd, file }: Placing): Promise<string> {
  const { dir, name, ext } = posix.parse(writablePath(file.path));
  for (let count = 1; ; count++) {
    const path = posix.join(dir, `${name}.preflight${count > 1 ? `-${count}` : ""}${ext}`);
    const there = await occupantOf(join(cwd, path));
    if (!there || there.text === file.content) return path;
  }
}

async function requireInside(cwd: string, path: string): Promise<void> {
  const root = await realpath(cwd);
  for (let folder = posix.dirname(path); folder !== "."; folder = posix.dirname(folder)) {
    if (!(await lstat(join(root, folder)).catch(() => undefined))?.isSymbolicLink()) continue;
    const real = await realpath(join(root, folder)).catch(() => undefined);
    const inside = real && pathWithin(root, real);
    if (inside === undefined) {
      throw new InputError(
        `${folder} is a link that leads out of the working directory, so ${path} was not written. Make it a folder.`,
      );
    }
    writablePath(posix.join(inside, posix.relative(folder, path)));
  }
}

async function occupantOf(path: string): Promise<Occupant> {
  const stats = await lstat(path).catch(() => undefined);
  if (!stats) return undefined;
  if (!stats.isFile() || stats.size > MAX_READ_BYTES) return { isFolder: stats.isDirectory() };
  const text = await readFile(path)
    .then((bytes) => decodeText(bytes, path))
    .catch(() => undefined);
  return { text, mode: stats.mode, isFolder: false };
}

/** By renaming, which leaves no half-written file and replaces a link instead of following it. */
async function writeWhole(cwd: string, path: string, content: string, mode: number | undefined): Promise<void> {
  const target = join(cwd, path);
  const temporary = join(dirname(target), `.${basename(target).slice(0, 40)}.${randomBytes(4).toString("hex")}`);
  try {
    await mkdir(dirname(target), { recursive: true });
    await writeFile(temporary, content, { flag: "wx", mode });
    await rename(temporary, target);
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    throw new InputError(`${path} cannot be written (${codeOf(cause)}). Check its folder and the disk.`, { cause });
  }
}

/** An editor or git may have changed only the line endings or the byte-order mark. */
function digest(text: string): string {
  return sha256(text.replace(/^\uFEFF|\r(?=\n)/g, ""));
}
