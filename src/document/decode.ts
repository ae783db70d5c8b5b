import { isUtf8 } from "node:buffer";
import { analyse } from "chardet";
import { InputError } from "../text/errors.ts";
import { countMatches } from "../text/strings.ts";

interface Decoded {
  text: string;
  /** False when git would not count the same lines: it takes UTF-16 for binary, and ends a line only at LF. */
  anchorable: boolean;
  /** The code page, when it had to be guessed. */
  guessedEncoding?: string;
}

type WideEncoding = "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const BYTE_ORDER_MARKS: [hex: string, WideEncoding][] = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];
const LATIN_CODE_PAGES = /^(?:windows-125[024]|ISO-8859-[129])$/;
const UTF8_SEQUENCE = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}/g;
const HIGH_BYTE = /[\x80-\xFF]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a pasted terminal log is full of ESC and is still text
const CONTROL = /[^\P{Cc}\t\n\v\f\r\x1B]/gu;
const SAMPLE_BYTES = 32_768;

/** Text with LF line endings, from UTF-8, UTF-16, UTF-32 or a legacy code page. Throws `InputError` for a binary file. */
export function decodeText(content: Uint8Array | string, name: string): string {
  return decode(content, name).text;
}

export function decode(content: Uint8Array | string, name: string): Decoded {
  const decoded = typeof content === "string" ? { text: content, anchorable: true } : fromBytes(content);
  refuseBinary(decoded.text, name);
  // DOS tools end a file with Ctrl-Z.
  const bare = decoded.text.replace(/^\uFEFF+/, "").replace(/\cZ$/, "");
  const unix = bare.replace(/\r+\n?/g, (run) => (run.endsWith("\n") ? "\n" : run));
  if (countMatches(unix, /\r/g) > countMatches(unix, /\n/g))
    return { ...decoded, text: unix.replaceAll("\r", "\n"), anchorable: false };
  // A stray CR among LF lines starts no line on GitHub, so it must not start one here.
  return { ...decoded, text: unix.replaceAll("\r", " ") };
}

function fromBytes(content: Uint8Array): Decoded {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const wide = wideEncoding(bytes);
  if (wide) return { text: decodeWide(bytes, wide), anchorable: false };
  const readAsItIs = isUtf8(bytes) || bytes.includes(0);
  return { ...(readAsItIs ? { text: bytes.toString("utf8") } : decodeLegacy(bytes)), anchorable: true };
}

function refuseBinary(text: string, name: string): void {
  const nul = text.indexOf("\0");
  if (nul < 0 && !text.startsWith("%PDF-") && countMatches(text, CONTROL) <= Math.max(2, text.length / 20)) return;
  const sign = nul < 0 ? "" : ` (line ${countMatches(text.slice(0, nul), /\n/g) + 1} holds a NUL byte)`;
  throw new InputError(`${name} is a binary file, not text${sign}. Save it as plain text in UTF-8 and try again.`);
}

function wideEncoding(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString("hex", 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  if (bytes.length % 2 !== 0) return undefined;
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const even = sample.filter((byte, index) => byte === 0 && index % 2 === 0).length;
  const odd = sample.filter((byte, index) => byte === 0 && index % 2 === 1).length;
  if (Math.max(even, odd) <= Math.max(1, sample.length / 20)) return undefined;
  if (odd > even * 4) return "utf-16le";
  return even > odd * 4 ? "utf-16be" : undefined;
}

function decodeWide(bytes: Buffer, encoding: WideEncoding): string {
  if (encoding.startsWith("utf-16")) return new TextDecoder(encoding).decode(bytes);
  return Array.from({ length: Math.floor(bytes.length / 4) }, (_, index) => {
    const point = encoding === "utf-32le" ? bytes.readUInt32LE(index * 4) : bytes.readUInt32BE(index * 4);
    return point <= 0x10ffff ? String.fromCodePoint(point) : "\0";
  }).join("");
}

function decodeLegacy(bytes: Buffer): { text: string; guessedEncoding: string } {
  const raw = bytes.toString("latin1");
  const strays = countMatches(raw.replace(UTF8_SEQUENCE, ""), HIGH_BYTE);
  const high = countMatches(raw, HIGH_BYTE);
  const isDamagedUtf8 = raw.startsWith("\xEF\xBB\xBF") || strays * 3 <= high;
  if (isDamagedUtf8) return { text: repairUtf8(raw), guessedEncoding: "UTF-8 mixed with windows-1252" };

  // Latin scripts scatter their accents among ASCII letters; every other script comes in runs.
  const isLatin = countMatches(raw, /(?<=[\x80-\xFF]{2})[\x80-\xFF]/g) * 5 < high;
  const telling = isLatin ? raw : (raw.match(/[\x80-\xFF][^\s]*/g) ?? []).join(" ");
  for (const { name } of analyse(Buffer.from(telling.slice(0, SAMPLE_BYTES), "latin1"))) {
    if (isLatin !== LATIN_CODE_PAGES.test(name) || name.startsWith("UTF")) continue;
    const text = decodeAs(bytes, name);
    if (text !== undefined) return { text, guessedEncoding: name };
  }
  return { text: decodeAs(bytes, "windows-1252") ?? raw, guessedEncoding: "windows-1252" };
}

/** UTF-8 into which a few Windows-1252 characters were pasted. */
function repairUtf8(raw: string): string {
  const western = decodeAs(Buffer.from(raw, "latin1"), "windows-1252") ?? raw;
  return raw.replace(new RegExp(`${UTF8_SEQUENCE.source}|${HIGH_BYTE.source}`, "g"), (sequence, offset: number) =>
    sequence.length > 1 ? Buffer.from(sequence, "latin1").toString("utf8") : western.charAt(offset),
  );
}

function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Unless it streams, Node 20 reads Windows-1252 as Latin-1 and loses the curly quotes and dashes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
