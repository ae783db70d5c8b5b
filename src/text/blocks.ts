import { backticksAround } from "./code-spans.ts";

/** A piece of a comment that stands on its own: safe Markdown, with every fence and fold that it opens closed. */
export interface Block {
  text: string;
  /** A shorter form that keeps what must not be lost. */
  brief?: string;
  priority: "control" | "blocker" | "detail";
}

interface Slot {
  block: Block;
  /** Empty once the block has been left out. */
  text: string;
}

const SEPARATOR = "\n\n";

const CUTS: readonly { priority: Block["priority"]; to: (block: Block) => string | undefined }[] = [
  { priority: "detail", to: (block) => block.brief },
  { priority: "detail", to: () => "" },
  { priority: "blocker", to: (block) => block.brief || undefined },
  { priority: "control", to: (block) => block.brief || undefined },
];

/** The blocks in order, on one page if trimming can manage it. Trimming starts from the end and is disclosed. */
export function fitBlocks(blocks: readonly Block[], maxBytes: number): string[] {
  const slots = blocks.filter(({ text }) => text !== "").map((block) => ({ block, text: block.text }));
  let excess = slots.reduce((total, { text }) => total + cost(text), 0) - SEPARATOR.length - maxBytes;
  if (excess <= 0) return [slots.map(({ text }) => text).join(SEPARATOR)];

  excess += cost(disclosure(slots.length, slots.length));
  for (const { priority, to } of CUTS) {
    for (const slot of slots.toReversed()) {
      const shorter = excess > 0 && slot.block.priority === priority ? to(slot.block) : undefined;
      if (shorter === undefined || cost(shorter) >= cost(slot.text)) continue;
      excess -= cost(slot.text) - cost(shorter);
      slot.text = shorter;
    }
  }
  const texts = [...slots.map(({ text }) => text), disclose(slots)].filter((text) => text !== "");
  const pieces = texts.flatMap((text) => (Buffer.byteLength(text) > maxBytes ? splitBlock(text, maxBytes) : [text]));
  return pack(pieces, SEPARATOR, maxBytes);
}

function disclose(slots: readonly Slot[]): string {
  const leftOut = slots.filter(({ text }) => text === "").length;
  const shortened = slots.filter(({ block, text }) => text !== block.text).length - leftOut;
  return shortened + leftOut === 0 ? "" : disclosure(shortened, leftOut);
}

function disclosure(shortened: number, leftOut: number): string {
  const counts = [shortened > 0 && `${shortened} shortened`, leftOut > 0 && `${leftOut} left out`].filter(Boolean);
  return `_Items were trimmed to fit: ${counts.join(", ")}._`;
}

function cost(text: string): number {
  return text === "" ? 0 : Buffer.byteLength(text) + SEPARATOR.length;
}

function pack(pieces: readonly string[], separator: string, maxBytes: number): string[] {
  const pages: string[][] = [];
  let room = -1;
  for (const piece of pieces) {
    const bytes = Buffer.byteLength(piece);
    if (bytes > room) {
      pages.push([]);
      room = maxBytes;
    }
    pages.at(-1)?.push(piece);
    room -= bytes + separator.length;
  }
  return pages.map((page) => page.join(separator));
}

/** Code is not escaped, so whatever is cut out of a fence or a code span has to be fenced again. */
function splitBlock(text: string, maxBytes: number): string[] {
  const pieces: string[][] = [];
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const fence = /^(`{3,})[^`]*$/.exec(line)?.[1];
    if (fence) {
      const closing = lines.indexOf(fence, index + 1);
      const end = closing < 0 ? lines.length : closing;
      const whole = lines.slice(index, end + 1).join("\n");
      pieces.push(Buffer.byteLength(whole) > maxBytes ? splitCode(lines.slice(index + 1, end), maxBytes) : [whole]);
      index = end;
    } else {
      const cutsCode = line.includes("`") && Buffer.byteLength(line) > maxBytes;
      pieces.push(cutsCode ? splitCode([line], maxBytes) : splitLine(line, maxBytes));
    }
  }
  return pack(pieces.flat(), "\n", maxBytes);
}

function splitCode(lines: readonly string[], maxBytes: number): string[] {
  const fence = backticksAround(lines.join("\n"), 3);
  const room = maxBytes - 2 * (fence.length + 1);
  const rows = lines.flatMap((line) => splitLine(line, room));
  return pack(rows, "\n", room).map((code) => `${fence}\n${code}\n${fence}`);
}

/** Between words where it can, and never inside a character. */
function splitLine(line: string, maxBytes: number): string[] {
  if (Buffer.byteLength(line) <= maxBytes) return [line];
  const words = line.split(/(?<= )/).flatMap((word) => (Buffer.byteLength(word) > maxBytes ? [...word] : [word]));
  return pack(words, "", maxBytes);
}
