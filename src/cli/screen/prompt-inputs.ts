import { createInterface } from "node:readline";
import { MultiSelectPrompt } from "@clack/core";
import {
  CANCEL_SYMBOL,
  limitOptions,
  S_BAR,
  S_BAR_END,
  S_CHECKBOX_INACTIVE,
  S_CHECKBOX_SELECTED,
  symbol,
} from "@clack/prompts";
import { safeLine } from "../../text/safe-text.ts";
import type { Style } from "../../text/terminal-style.ts";
import type { Io } from "../io.ts";

/** Pasted lines arrive together, and typed ones do not. */
const PASTE_GAP_MS = 50;
/** The lines of the prompt that are not options. */
const FRAME_ROWS = 5;

export interface Line {
  input: Io["stdin"];
  output: Io["stderr"];
  signal: AbortSignal;
}

/** The library's own list marks the cursor by colour alone, which NO_COLOR or a redirected result takes away. */
export async function tickBoxes(
  line: Line,
  style: Style,
  { message, names, ticked }: { message: string; names: readonly string[]; ticked: string[] },
): Promise<string[] | typeof CANCEL_SYMBOL> {
  const bar = style.dim(S_BAR);
  const picked = await new MultiSelectPrompt({
    ...line,
    options: names.map((value) => ({ value })),
    initialValues: ticked,
    validate: (value) => (value?.length ? undefined : "Tick at least one."),
    render() {
      const { state, options, cursor, error, value = [] } = this;
      const head = [bar, `${symbol(state)}  ${message}`];
      if (state === "submit" || state === "cancel") {
        return [...head, style.wrap(style.dim(safeLine(value.join(", "))), `${bar}  `, `${bar}  `)].join("\n");
      }
      function row({ value: name }: { value: string }, active: boolean): string {
        const box = value.includes(name) ? style.green(S_CHECKBOX_SELECTED) : S_CHECKBOX_INACTIVE;
        return `${active ? style.cyan(">") : " "} ${box} ${active ? style.bold(safeLine(name)) : safeLine(name)}`;
      }
      const rows = limitOptions({ output: line.output, options, cursor, style: row, rowPadding: FRAME_ROWS });
      const foot = state === "error" ? style.yellow(error) : style.dim("↑/↓ to move, Space to tick, Enter to confirm");
      return [...head, ...rows.map((text) => `${bar}  ${text}`), `${style.dim(S_BAR_END)}  ${foot}`].join("\n");
    },
  }).prompt();
  return Array.isArray(picked) ? picked : CANCEL_SYMBOL;
}

/** Text of any length, typed or pasted. The library's text boxes drop tabs, and end at a pasted blank line. */
export function freeText(
  line: Line,
  style: Style,
  message: string,
  earlier = "",
): Promise<string | typeof CANCEL_SYMBOL> {
  const bar = style.dim(S_BAR);
  line.output.write(`${bar}\n${symbol("active")}  ${message} ${style.dim("(an empty line ends it)")}\n`);
  const reader = createInterface({ ...line, terminal: true, prompt: `${bar}  `, historySize: 0 });
  const lines: string[] = [];
  let ending: NodeJS.Timeout | undefined;
  let cancelled = false;
  reader.on("line", (text) => {
    lines.push(text);
    clearTimeout(ending);
    if (text.trim() === "") ending = setTimeout(() => reader.line === "" && reader.close(), PASTE_GAP_MS);
    reader.prompt();
  });
  reader.on("SIGINT", () => {
    cancelled = true;
    reader.close();
  });
  reader.prompt();
  reader.write(earlier);
  return new Promise((resolve) => {
    reader.on("close", () => {
      clearTimeout(ending);
      line.output.write("\r\x1B[2K");
      resolve(cancelled || line.signal.aborted ? CANCEL_SYMBOL : lines.join("\n").trim());
    });
  });
}
