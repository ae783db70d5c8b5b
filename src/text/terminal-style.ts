import widthOf from "fast-string-width";
import { wrapAnsi } from "fast-wrap-ansi";

/** Longer lines are hard to read, however wide the window. */
const WIDEST = 100;
const NARROWEST = 20;
const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
} as const;

export type Colour = keyof typeof CODES;

export type Style = Record<Colour, (text: string) => string> & {
  /** Infinite when the text is not for a screen. */
  width: number;
  /** Lays safe text out after `lead`, with its other lines indented to match or starting with `hang`. */
  wrap(text: string, lead?: string, hang?: string): string;
};

/** Into a pipe or a file go no colours and no added line breaks, so that the text can be searched. */
export function styleFor(screen: { isTTY?: boolean; columns?: number }, env: NodeJS.Dict<string>, margin = 0): Style {
  const coloured = screen.isTTY === true && !env.NO_COLOR?.trim() && env.TERM !== "dumb";
  const width = screen.isTTY ? Math.min(screen.columns || 80, WIDEST) - margin : Number.POSITIVE_INFINITY;

  function paint(colour: Colour): (text: string) => string {
    const [on, off] = CODES[colour];
    return (text) => (coloured ? text.replace(/[^\n]+/g, (line) => `\x1B[${on}m${line}\x1B[${off}m`) : text);
  }

  function wrap(text: string, lead = "", hang = " ".repeat(widthOf(lead))): string {
    const lines = text.split("\n").flatMap((line) => (screen.isTTY ? wrapLine(line, width - widthOf(hang)) : [line]));
    return lines.map((line, index) => ((index === 0 ? lead : hang) + line).trimEnd()).join("\n");
  }

  return {
    width,
    wrap,
    bold: paint("bold"),
    dim: paint("dim"),
    red: paint("red"),
    green: paint("green"),
    yellow: paint("yellow"),
    cyan: paint("cyan"),
  };
}

/** A list item's later lines hang under its text. */
function wrapLine(line: string, room: number): string[] {
  const spaced = line.replaceAll("\t", "    ");
  const [lead = ""] = /^ {0,16}(?:[-*] |\d{1,3}\. )?/.exec(spaced) ?? [];
  return wrapAnsi(spaced.slice(lead.length), Math.max(NARROWEST, room - lead.length), { hard: true })
    .split("\n")
    .map((part, index) => (index === 0 ? lead : " ".repeat(lead.length)) + part);
}
