import type { Document } from "../document/document.ts";
import { readProposalFile } from "../document/picture.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import { type InputError, refusalOr } from "../text/errors.ts";

/** Where proposals are read from: one commit, or the work tree. */
export interface FileSource {
  /** Its regular files. */
  paths: readonly string[];
  /** Undefined when there is no such file. */
  read(path: string): Promise<Document | InputError | undefined>;
  /** Those that the branch under review adds. */
  added?: ReadonlySet<string>;
  /** The files that hold these characters, or a match. It may cost a download of the repository. */
  search(text: string | RegExp): Promise<string[]>;
}

export async function filesOf(snapshot: Snapshot): Promise<FileSource> {
  const { files } = await snapshot.list();
  return {
    paths: files.map(({ path }) => path),
    read: (path) => readFrom(snapshot, path),
    search: (text) => searchIn(snapshot, text),
  };
}

export function readFrom(snapshot: Snapshot, path: string): Promise<Document | InputError | undefined> {
  return refusalOr(async () => {
    const content = await snapshot.read(path);
    return content && readProposalFile(path, content);
  });
}

export async function searchIn(snapshot: Snapshot, text: string | RegExp): Promise<string[]> {
  const { files } = await snapshot.contents();
  return [...files].filter(([, content]) => holds(content, text)).map(([path]) => path);
}

export function holds(content: string, text: string | RegExp): boolean {
  return typeof text === "string" ? content.includes(text) : text.test(content.replace(/^\uFEFF/, ""));
}
