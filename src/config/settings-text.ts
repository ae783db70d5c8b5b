import { decode } from "../document/decode.ts";
import { InputError } from "../text/errors.ts";
import { mistakesError } from "./mistakes.ts";

export const MAX_SETTINGS_BYTES = 64 * 1024;

/** With fewer characters outside ASCII, one code page is often taken for another. */
const TELLING_CHARACTERS = 64;
/** The Western, Central European and Turkish code pages agree on these. Two together may be one Asian character. */
const LONE_COMMON_CHARACTER = /(?<!\P{ASCII})[áâäçéëíîóôöúüßÁÂÄÇÉËÍÎÓÔÖÚÜ\u00A0‘’“”–—…•€](?!\P{ASCII})/gu;
const COMMENT = /(?:^|\s)#.*/;

/** The text of a config, role or `.env` file, however it was saved. */
export function settingsText(content: Uint8Array | string, path: string): string {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  if (bytes.length > MAX_SETTINGS_BYTES) {
    throw new InputError(`${path} is ${Math.ceil(bytes.length / 1024)} KB, and the limit is 64 KB. Shorten it.`);
  }
  if (bytes.length === 0) return "";
  const { text, guessedEncoding } = decode(bytes, path);
  const line = guessedEncoding === undefined ? undefined : doubtfulLine(text);
  if (line === undefined) return text;
  const message = "this line is not UTF-8, and its code page cannot be told for sure. Save the file as UTF-8.";
  throw mistakesError(path, [{ line, message }]);
}

/** A misread heading would block every merge, and a misread path would let a spec through unreviewed. */
function doubtfulLine(text: string): number | undefined {
  if ((text.match(/\P{ASCII}/gu)?.length ?? 0) >= TELLING_CHARACTERS) return undefined;
  const lines = text.replace(LONE_COMMON_CHARACTER, "").split("\n");
  const index = lines.findIndex((line) => /\P{ASCII}/u.test(line) && /\P{ASCII}/u.test(line.replace(COMMENT, "")));
  return index < 0 ? undefined : index + 1;
}
