import { InputError } from "../text/errors.ts";
import { sha256 } from "../text/hash.ts";
import { type Document, MAX_FILE_BYTES, readDocument } from "./document.ts";

const DATA_URI = /(data:[\w/+.;=-]{0,100};base64,)([A-Za-z0-9+/]+={0,2})/g;
/** Shorter ones are more likely examples in the text than pictures. */
const SHORTEST_EMBEDDED = 64;

/**
 * Reads a document for a review. The base64 of each `data:` URI gives way to a short name, so that it is neither sent as
 * text nor counted toward the document's limit. Lines stay as they are, but the text is not fit to be written back.
 */
export function readWithoutBase64(path: string, content: Uint8Array | string): Document {
  if (Buffer.byteLength(content) > MAX_FILE_BYTES) throw new InputError(tooLarge(path));
  const bytes = Buffer.from(content);
  if (!bytes.includes(";base64,")) return readDocument(path, content);
  const embedded = new Map<string, Uint8Array>();
  // Latin-1 keeps every other byte as it is, whatever the encoding.
  const text = bytes.toString("latin1").replace(DATA_URI, (uri, header: string, data: string) => {
    if (data.length < SHORTEST_EMBEDDED) return uri;
    const name = `EMBEDDED-${sha256(data).slice(0, 8)}`;
    embedded.set(name, Buffer.from(data, "base64"));
    return header + name;
  });
  return { ...readDocument(path, Buffer.from(text, "latin1")), embedded };
}

export function withoutBase64(text: string): string {
  return text.replace(DATA_URI, (uri, header: string, data: string) =>
    data.length < SHORTEST_EMBEDDED ? uri : `${header}…`,
  );
}

export function tooLarge(name: string): string {
  return `${name} is over the limit of 1 MB a document, or 10 MB with its pictures. Split it, or list it under "ignore".`;
}
