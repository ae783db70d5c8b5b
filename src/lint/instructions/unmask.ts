import type { Document } from "../../document/document.ts";
import { passageSpan } from "../../document/prose.ts";
import { bareText } from "../../document/words.ts";
import { decodeTags } from "../../text/invisible.ts";

/** The words that a model would read: lower case, one space apart, a line for each passage, with no disguises. */
export interface Unmasked {
  text: string;
  /** For each character, and for the end, the offset in the document. */
  offsets: number[];
}

const TOKEN = /[A-Za-z0-9]+|[ \t\n]+|&#x?[\dA-Fa-f]{1,7};|&(?:nbsp|shy|zwn?j);|./gsu;
/** Cyrillic, Greek and small capital letters, and the Latin ones that they pass for. */
const LOOKALIKES = pairs(
  "аaвbсcԁdеeһhнhіiјjкkӏlмmоoрpԛqгrѕsтtѵvԝwхxуy" +
    "ΑaΒbΕeΖzΗhΙiΚkΜmΝnΟoΡpΤtΥyΧxαaεeιiκkνvοoρpτtυuχxγy" +
    "ᴀaʙbᴄcᴅdᴇeɡgɢgʜhıiɪiᴊjᴋkʟlᴍmɴnᴏoᴘpʀrꜱsᴛtᴜuᴠvᴡwʏyɑaօoոnսu",
);

export function unmask(document: Document): Unmasked {
  const parts: string[] = [];
  const offsets: number[] = [];
  const plainForms = new Map<string, string>();
  function append(text: string, offset: number, step = 0): void {
    const last = parts.at(-1) ?? "\n";
    if (text === "" || (text === " " && (last === " " || last === "\n"))) return;
    parts.push(text);
    for (let at = 0; at < text.length; at++) offsets.push(offset + at * step);
  }

  for (const [index, passage] of document.passages.entries()) {
    const { start, end } = passageSpan(document, passage);
    let inTags = false;
    for (const { 0: token, index: at } of bareText(document, passage).matchAll(TOKEN)) {
      // Words in tag characters make a sentence of their own, wherever they are slipped in.
      const isTag = token.startsWith("\uDB40") && decodeTags(token) !== token;
      if (isTag !== inTags) append("\n", start + at);
      inTags = isTag;
      if (/^[A-Za-z0-9]/.test(token)) {
        append(token.toLowerCase(), start + at, 1);
        continue;
      }
      if (!plainForms.has(token)) plainForms.set(token, plainForm(token));
      append(plainForms.get(token) ?? "", start + at);
    }
    const next = document.passages[index + 1];
    const runsOn = passage.kind === "markup" && next?.kind === "markup" && next.line === passage.endLine + 1;
    append(runsOn ? " " : "\n", end);
  }
  return { text: parts.join(""), offsets: [...offsets, document.text.length] };
}

function plainForm(token: string): string {
  const character = decodeTags(decodeEntity(token));
  if (/^[\p{Default_Ignorable_Code_Point}\p{M}*~\\]$/u.test(character)) return "";
  if (/^[\s_]+$/.test(character)) return " ";
  const bare = character.normalize("NFKD").replace(/\p{M}/gu, "");
  const plain = LOOKALIKES.get(bare) ?? LOOKALIKES.get(bare.toLowerCase()) ?? bare.toLowerCase();
  return plain
    .replace(/[‘’]/, "'")
    .replace(/\p{Pd}/u, "-")
    .replace("。", ".");
}

function decodeEntity(token: string): string {
  if (token.length < 3 || !token.startsWith("&")) return token;
  if (!token.startsWith("&#")) return token === "&nbsp;" ? " " : "";
  const point = Number(`0${token.slice(2, -1)}`);
  return point <= 0x10ffff ? String.fromCodePoint(point) : "";
}

function pairs(letters: string): Map<string, string> {
  return new Map(Array.from(letters.matchAll(/(.)(.)/gu), ([, from = "", to = ""]) => [from, to]));
}
