import { readFileSync } from "node:fs";
import type { Readable, Writable } from "node:stream";
import type { Variables } from "../config/variables.ts";

export type Screen = Writable & { isTTY?: boolean; columns?: number };

/** All that a command knows of its process. */
export interface Io {
  stdin: Readable & { isTTY?: boolean };
  stdout: Screen;
  stderr: Screen;
  env: Variables;
  cwd: string;
  /** From this call on, Ctrl-C aborts the signal instead of ending the process. */
  trapInterrupt(): AbortSignal;
}

export const EXIT = { ok: 0, revise: 1, badInput: 2, incomplete: 3 } as const;

export const VERSION: string = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version;
