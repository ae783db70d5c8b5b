import type { Document } from "../document/document.ts";
import { readWithoutBase64 } from "../document/embedded.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import { type InputError, refusalOr } from "../text/errors.ts";

/** Where proposals are read from: one commit, or the work tree. */
export interface FileSource {
  /** Its regular files. */
  paths: readonly string[];
  /** Undefined when there is no such file. */
  read(path: string): Promise<Document | InputError | undefined>;
  /** The files that hold these characters. It may cost a download of the repository. */
  search(text: string): Promise<string[]>;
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
    return content && readWithoutBase64(path, content);
  });
}

export async function searchIn(snapshot: Snapshot, text: string): Promise<string[]> {
  const { files } = await snapshot.contents();
  return [...files].filter(([, content]) => content.includes(text)).map(([path]) => path);
}
