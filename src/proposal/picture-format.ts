import type { Picture } from "../model/model.ts";

interface Format {
  mediaType: Picture["mediaType"];
  width: number;
  height: number;
}

/** What a picture's own header says. Undefined for another kind of file, and for one that was cut short. */
export function formatOf(content: Uint8Array): Format | undefined {
  const bytes = Buffer.from(content);
  if (bytes.length < 32) return undefined;
  const format = png(bytes) ?? jpeg(bytes) ?? gif(bytes) ?? webp(bytes);
  return format && format.width > 0 && format.height > 0 ? format : undefined;
}

function png(bytes: Buffer): Format | undefined {
  if (bytes.toString("hex", 0, 8) !== "89504e470d0a1a0a" || !bytes.includes("IEND")) return undefined;
  return { mediaType: "image/png", width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) };
}

function jpeg(bytes: Buffer): Format | undefined {
  if (bytes.readUInt16BE(0) !== 0xffd8 || !bytes.includes("ffd9", 0, "hex")) return undefined;
  for (let at = 2; at + 9 < bytes.length && bytes[at] === 0xff; at += 2 + bytes.readUInt16BE(at + 2)) {
    const marker = bytes.readUInt8(at + 1);
    const startsFrame = marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (startsFrame) {
      return { mediaType: "image/jpeg", width: bytes.readUInt16BE(at + 7), height: bytes.readUInt16BE(at + 5) };
    }
  }
  return undefined;
}

function gif(bytes: Buffer): Format | undefined {
  if (!/^GIF8[79]a$/.test(bytes.toString("latin1", 0, 6)) || bytes.at(-1) !== 0x3b) return undefined;
  return { mediaType: "image/gif", width: bytes.readUInt16LE(6), height: bytes.readUInt16LE(8) };
}

function webp(bytes: Buffer): Format | undefined {
  const kind = /^RIFF.{4}WEBPVP8(.)$/s.exec(bytes.toString("latin1", 0, 16))?.[1];
  if (kind === undefined || bytes.readUInt32LE(4) + 8 > bytes.length) return undefined;
  const lossless = bytes.readUInt32LE(21);
  const [width, height] =
    kind === "X"
      ? [bytes.readUIntLE(24, 3) + 1, bytes.readUIntLE(27, 3) + 1]
      : kind === "L"
        ? [(lossless & 0x3fff) + 1, ((lossless >> 14) & 0x3fff) + 1]
        : [bytes.readUInt16LE(26) & 0x3fff, bytes.readUInt16LE(28) & 0x3fff];
  return { mediaType: "image/webp", width, height };
}
