import { randomBytes } from "node:crypto";

/** A PNG's header and end around noise: enough for whatever does not decode it. */
export function png({ bytes = 200, width = 640, height = 480 } = {}): Buffer {
  const header = Buffer.from("89504e470d0a1a0a0000000d494844520000000000000000", "hex");
  header.writeUInt32BE(width, 16);
  header.writeUInt32BE(height, 20);
  return Buffer.concat([header, randomBytes(bytes), Buffer.from("0000000049454e44ae426082", "hex")]);
}
