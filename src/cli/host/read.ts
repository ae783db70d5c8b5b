import { createReadStream } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Readable } from "node:stream";
import { MAX_FILE_BYTES } from "../../document/document.ts";
import { tooLarge } from "../../document/embedded.ts";
import { isSecretPath } from "../../repo/paths.ts";
import { codeOf, InputError } from "../../text/errors.ts";

export const STDIN = "-";

export interface Place {
  root: string;
  cwd: string;
}

/** Stops at the limit, since a pipe or a device may never end. */
export async function readStream(stream: Readable, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(Buffer.from(chunk));
    size += Buffer.byteLength(chunk);
    if (size > MAX_FILE_BYTES) {
      throw new InputError(tooLarge(name));
    }
  }
  return Buffer.concat(chunks);
}

/** A file that the person named. It will be sent to a model, and the checkout's links may be a stranger's. */
export async function readNamedFile({ root, cwd }: Place, name: string): Promise<Buffer> {
  const path = resolve(cwd, name);
  try {
    if ((await stat(path)).isDirectory()) {
      throw new InputError(`${name} is a folder. Name the documents in it, such as ${join(name, "*.md")}.`);
    }
    // A shell's <(command) has no real path.
    const real = await realpath(path).catch(() => path);
    if (isSecretPath(pathWithin(root, real) ?? real)) {
      throw new InputError(`${name} may hold secrets, so it is not read. Name another file.`);
    }
    if (pathWithin(root, path) !== undefined && pathWithin(root, real) === undefined) {
      throw new InputError(`${name} is a link that leads out of the repository. To read it, name the file itself.`);
    }
    return await readStream(createReadStream(path), name);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const missing = ["ENOENT", "ENOTDIR"].includes(codeOf(error));
    const message = missing ? `There is no file ${name}.` : `${name} cannot be read (${codeOf(error)}).`;
    throw new InputError(message, { cause: error });
  }
}

/** Where a named file stands in the repository, if it does. */
export async function repoPathOf({ root, cwd }: Place, name: string): Promise<string | undefined> {
  const path = resolve(cwd, name);
  const folder = await realpath(dirname(path)).catch(() => dirname(path));
  return pathWithin(root, join(folder, basename(path)));
}

/** From `folder` and with `/`; undefined when the path is outside it. */
export function pathWithin(folder: string, path: string): string | undefined {
  const steps = relative(folder, path).split(sep);
  return steps[0] === ".." || isAbsolute(steps.join(sep)) ? undefined : steps.join("/");
}
