/** A read-only view of one commit. Paths are relative to the root, with `/`; symbolic links are never followed. */
export interface Snapshot {
  /** Undefined outside a git repository. */
  readonly commit: string | undefined;
  list(): Promise<Listing>;
  /** Undefined when there is no such regular file. Code may read any file; the tools keep secrets from a model. */
  read(path: string): Promise<Uint8Array | undefined>;
  /** The text files to search, loaded on first use and capped in size. */
  contents(): Promise<Contents>;
}

/** The same commit without some of its files. */
export function without(repo: Snapshot, isHidden: (path: string) => boolean): Snapshot {
  return {
    commit: repo.commit,
    read: async (path) => (isHidden(path) ? undefined : repo.read(path)),
    async list() {
      const listing = await repo.list();
      return { ...listing, files: listing.files.filter(({ path }) => !isHidden(path)) };
    },
    async contents() {
      const contents = await repo.contents();
      return { ...contents, files: new Map([...contents.files].filter(([path]) => !isHidden(path))) };
    },
  };
}

/** A snapshot that is not opened until it is used. */
export function lazySnapshot(open: () => Promise<Snapshot>): Snapshot {
  return {
    commit: undefined,
    list: async () => (await open()).list(),
    read: async (path) => (await open()).read(path),
    contents: async () => (await open()).contents(),
  };
}

export interface Listing {
  files: { path: string; size: number }[];
  /** False when the repository is too large to list, so that a missing path proves nothing. */
  complete: boolean;
}

export interface Contents {
  files: ReadonlyMap<string, string>;
  /** A sentence on what was left out, for the report. */
  unseen?: string;
}

export interface FileChange {
  path: string;
  content: string;
}

/** Reading a larger file is an `InputError`. */
export const MAX_READ_BYTES = 64 * 1024 * 1024;
