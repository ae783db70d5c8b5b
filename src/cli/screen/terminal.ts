import { wrapAnsi } from "fast-wrap-ansi";
import { safeLine, safeTerminal } from "../../text/safe-text.ts";
import { styleFor } from "../../text/terminal-style.ts";
import type { Io } from "../io.ts";

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MS = 100;
const ERASE_LINE = "\r\x1B[2K";

/** Standard error, shared by the runs of one command: their progress, remarks and prompts. */
export interface Terminal {
  /** Whether there is a person to ask. */
  readonly interactive: boolean;
  say(text: string): void;
  /** What one run is doing; undefined once it has stopped. */
  progress(subject: string, stage: string | undefined): void;
  /** One prompt at a time, with progress held back meanwhile. */
  alone<T>(prompt: () => Promise<T>): Promise<T>;
}

/** The prompt library's spinner is not used, since on Ctrl-C it ends the process with exit code 0. */
export function openTerminal(io: Io): Terminal {
  const { stderr } = io;
  const style = styleFor(stderr, io.env);
  const live = stderr.isTTY === true && io.env.TERM !== "dumb";
  const stages = new Map<string, string>();
  let queue: Promise<unknown> = Promise.resolve();
  let prompting = false;
  let timer: NodeJS.Timeout | undefined;

  function draw(since: number): void {
    const elapsed = Date.now() - since;
    const others = stages.size > 1 ? ` (and ${stages.size - 1} more)` : "";
    const frame = FRAMES.charAt(Math.floor(elapsed / FRAME_MS) % FRAMES.length);
    const line = `${[...stages.values()].at(-1)}${others} · ${Math.floor(elapsed / 1000)} s`;
    const [fitted = ""] = wrapAnsi(line, (stderr.columns || 80) - 3, { hard: true, wordWrap: false }).split("\n");
    stderr.write(`${ERASE_LINE}${style.cyan(frame)} ${style.dim(fitted)}`);
  }

  function refresh(): void {
    const wanted = live && !prompting && stages.size > 0;
    if (wanted) timer ??= setInterval(draw, FRAME_MS, Date.now()).unref();
    if (wanted || timer === undefined) return;
    clearInterval(timer);
    timer = undefined;
    stderr.write(ERASE_LINE);
  }

  return {
    get interactive() {
      return stderr.isTTY === true && io.stdin.isTTY === true;
    },
    say: (text) => stderr.write(`${timer ? ERASE_LINE : ""}${style.wrap(safeTerminal(text))}\n`),
    progress(subject, stage) {
      const line = stage && safeLine(`${subject}: ${stage}`);
      if (line && !live && !prompting && line !== stages.get(subject)) stderr.write(`${line}\n`);
      stages.delete(subject);
      if (line) stages.set(subject, line);
      refresh();
    },
    alone(prompt) {
      const turn = queue.then(async () => {
        prompting = true;
        refresh();
        try {
          return await prompt();
        } finally {
          prompting = false;
          refresh();
        }
      });
      queue = turn.catch(() => {});
      return turn;
    },
  };
}
