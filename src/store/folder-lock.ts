import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { InputError } from "../text/errors.ts";

/** One holder at a time among all who use a folder. The system releases it when the holder's process dies. */
export interface FolderLock {
  /** Runs `work` under the lock. All work that waited for the same turn runs together. */
  hold<T>(work: () => T | Promise<T>): Promise<T>;
  close(): Promise<void>;
}

interface Turn {
  granted: Promise<void>;
  results: Promise<unknown>[];
}

interface FileLocks {
  tryLock(fd: number): boolean;
  waitForLock(fd: number): Promise<void>;
  unlock(fd: number): void;
}

const { tryLock, waitForLock, unlock } = loadFileLocks();

export function openFolderLock(folder: string): FolderLock {
  const lock = openSync(join(folder, "turn.lock"), "a", 0o600);
  const nextInLine = openSync(join(folder, "next.lock"), "a", 0o600);
  let nextTurn: Turn | undefined;
  let released: Promise<unknown> = Promise.resolve();

  /** File locks are not fair. Without the second one, a busy holder would take the first back for ever. */
  async function acquire(): Promise<void> {
    if (!tryLock(nextInLine)) await waitForLock(nextInLine);
    try {
      if (!tryLock(lock)) await waitForLock(lock);
    } finally {
      unlock(nextInLine);
    }
  }

  function queueTurn(): Turn {
    const results: Promise<unknown>[] = [];
    const granted = released.then(acquire).finally(() => {
      nextTurn = undefined;
    });
    released = Promise.allSettled([granted.then(() => Promise.allSettled(results)).then(() => unlock(lock))]);
    return { granted, results };
  }

  return {
    hold(work) {
      nextTurn ??= queueTurn();
      const result = nextTurn.granted.then(work);
      nextTurn.results.push(result);
      return result;
    },

    async close() {
      await released;
      closeSync(lock);
      closeSync(nextInLine);
    },
  };
}

/** The package is held at 1.5.0: 1.6.0 crashes Node 20. There, a failed `import` of it would also end the process. */
function loadFileLocks(): FileLocks {
  try {
    return createRequire(import.meta.url)("fs-native-extensions");
  } catch (cause) {
    throw new InputError(
      "The embedded store has no file lock for this system. It runs on macOS, Windows and Linux with glibc, which Alpine lacks. Use an image such as node:slim, or set REDIS_URL for `preflight serve`.",
      { cause },
    );
  }
}
