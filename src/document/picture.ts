import { createHash } from "node:crypto";
import { posix } from "node:path";
import { type Document, readDocument } from "./document.ts";
import { readWithoutBase64 } from "./embedded.ts";

export function hasPictureExtension(path: string): boolean {
  return /\.(?:png|jpe?g|gif|webp)$/i.test(path);
}

/**
 * Reads any file of a proposal. A picture reads as one line that shows it and names its version. Replacing it is then an
 * edit like any other, and a finding on that line is a finding on a picture.
 */
export function readProposalFile(path: string, content: Uint8Array | string): Document {
  if (!hasPictureExtension(path)) return readWithoutBase64(path, content);
  const version = createHash("sha256").update(content).digest("hex").slice(0, 12);
  const target = encodeURIComponent(posix.basename(path)).replaceAll("(", "%28").replaceAll(")", "%29");
  return { ...readDocument(path, `![This picture, in version ${version}](${target})\n`), anchorable: false };
}
