import { type Document, lineAt } from "../document/document.ts";
import type { Picture } from "../model/model.ts";
import { formatSize } from "../repo/contents.ts";
import { isSecretPath } from "../repo/paths.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import { rangeAt, type Span } from "../text/ranges.ts";
import { clip } from "../text/safe-text.ts";
import { formatOf } from "./picture-format.ts";
import { referencesTo } from "./references.ts";

const MAX_PICTURES = 8;
/** The API takes 5 MB of base64 and 8,000 pixels a side, and Bedrock 20 MB a request. */
const MAX_PICTURE_BYTES = 3.5 * 1024 * 1024;
const MAX_TOTAL_BYTES = 12 * 1024 * 1024;
const LONGEST_SIDE = 8000;
const MAX_NOTES = 30;

const PICTURE_MARKUP = [
  /!\[[^[\]]{0,500}\]\( ?<?([^\s()<>]{1,500})[^()\n]{0,300}\)/g,
  /^ {0,3}\[[^[\]\n]{1,200}\]: *<?(data:image\/[^\s>]{1,200}|[^\s>]{1,500}\.(?:png|jpe?g|gif|webp|svg)\b)/gim,
  /<img\s[^<>]{0,500}?src=["']([^"'\s]{1,500})[^<>]{0,500}>/gi,
  /^ *\.\. (?:image|figure):: +(\S{1,500})/gm,
  /\bimage::?([^\s[\]]{1,500})\[[^[\]\n]{0,500}\]/g,
];

export interface Pictures {
  shown: Picture[];
  /** A sentence for each that was not read. */
  notes: string[];
}

/** Where a document shows a picture. */
export function picturesIn(document: Document): (Span & { target: string })[] {
  return PICTURE_MARKUP.flatMap((pattern) => [...document.text.matchAll(pattern)])
    .filter(({ index }) => !rangeAt(document.codeBlocks, lineAt(document, index)))
    .map(({ 0: markup, 1: target = "", index }) => ({ target, start: index, end: index + markup.length }))
    .toSorted((a, b) => a.start - b.start);
}

/** The pictures that these files show, from the commit or a `data:` URI. No address is ever fetched. */
export async function loadPictures(repo: Snapshot, files: readonly Document[]): Promise<Pictures> {
  const pictures: Pictures = { shown: [], notes: [] };
  const seen = new Set<string>();
  let room = MAX_TOTAL_BYTES;
  for (const file of files) {
    for (const { target } of picturesIn(file)) {
      const name = referencesTo(file, [target])[0]?.path ?? target.replace(/^data:.*;base64,/, "");
      if (seen.has(name) || pictures.notes.length >= MAX_NOTES) continue;
      seen.add(name);
      const isFull = pictures.shown.length === MAX_PICTURES;
      const content = isFull ? `the limit is ${MAX_PICTURES} pictures` : await contentOf(repo, file, target, name);
      const picture = typeof content === "string" ? content : asPicture(name, content, room);
      if (typeof picture === "string") {
        pictures.notes.push(`The picture ${clip(name, 120)} in ${file.path} was not read: ${picture}.`);
      } else {
        pictures.shown.push(picture);
        room -= content.length;
      }
    }
  }
  return pictures;
}

/** The bytes, or why there are none. */
async function contentOf(repo: Snapshot, file: Document, target: string, name: string): Promise<Uint8Array | string> {
  if (target.startsWith("data:")) return file.embedded?.get(name) ?? "it is broken";
  const [reference] = referencesTo(file, [target]);
  if (reference?.path === undefined) return "it is outside the repository";
  const size = (await repo.list()).files.find(({ path }) => path === name)?.size;
  if (size === undefined || isSecretPath(name)) return "it is not in the commit";
  return size > MAX_PICTURE_BYTES ? overLimit(size) : ((await repo.read(name)) ?? "it is not in the commit");
}

function asPicture(name: string, bytes: Uint8Array, room: number): Picture | string {
  if (bytes.length > MAX_PICTURE_BYTES) return overLimit(bytes.length);
  if (bytes.length > room) return `the limit is ${formatSize(MAX_TOTAL_BYTES)} for all pictures`;
  const format = formatOf(bytes);
  if (!format) return "it is broken, or not a PNG, JPEG, GIF or WebP";
  if (Math.max(format.width, format.height) > LONGEST_SIDE) return `the limit is ${LONGEST_SIDE} pixels a side`;
  return { name, mediaType: format.mediaType, base64: Buffer.from(bytes).toString("base64") };
}

function overLimit(size: number): string {
  return `it is ${formatSize(size)}, and the limit is ${formatSize(MAX_PICTURE_BYTES)}`;
}
