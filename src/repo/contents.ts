import { withoutBase64 } from "../document/embedded.ts";
import { InputError } from "../text/errors.ts";
import { redactSecrets } from "../text/safe-text.ts";
import { counted } from "../text/strings.ts";
import { isSecretPath } from "./paths.ts";
import { type Contents, MAX_READ_BYTES } from "./snapshot.ts";

export interface ContentLimits {
  maxFileBytes: number;
  maxTotalBytes: number;
  maxFiles: number;
}

export const MEGABYTE = 1024 * 1024;
export const CONTENT_LIMITS: ContentLimits = { maxFileBytes: MEGABYTE, maxTotalBytes: 32 * MEGABYTE, maxFiles: 20_000 };

const BINARY_EXTENSION =
  /\.(?:png|jpe?g|gif|webp|avif|bmp|ico|icns|tiff?|psd|pdf|docx?|xlsx?|pptx?|zip|t?gz|bz2|xz|zst|7z|tar|jar|war|whl|woff2?|[ot]tf|eot|mp[34]|mov|webm|wav|ogg|flac|exe|dll|so|dylib|[ao]|class|pyc|wasm|bin|sqlite|parquet)$/i;
/** As far as git looks to tell binary from text. */
const SNIFF_BYTES = 8_000;
const NAMED_EXAMPLES = 3;

/** Chooses which files of a repository are kept for searching, and remembers what was left out. */
interface Collector {
  /** Ask once per file, before reading it. */
  admits(file: { path: string; size: number }): boolean;
  add(path: string, bytes: Uint8Array): void;
  /** `cutShort` is a sentence on files that were never offered. */
  finish(cutShort?: string): Contents;
}

export function collectContents(limits: ContentLimits = CONTENT_LIMITS): Collector {
  const files = new Map<string, string>();
  const tooLarge: string[] = [];
  const overflow = { files: 0, folders: new Set<string>() };
  const admitted = { files: 0, bytes: 0 };

  return {
    admits({ path, size }) {
      if (hasBinaryExtension(path) || isSecretPath(path)) return false;
      if (size > limits.maxFileBytes) {
        tooLarge.push(path);
        return false;
      }
      if (admitted.files >= limits.maxFiles || admitted.bytes + size > limits.maxTotalBytes) {
        overflow.files += 1;
        overflow.folders.add(path.replace(/\/.*/s, "/"));
        return false;
      }
      admitted.files += 1;
      admitted.bytes += size;
      return true;
    },

    add(path, bytes) {
      const text = textOf(bytes);
      // Before any search, because whether a pattern matches would give a secret away piece by piece.
      if (text !== undefined) files.set(path, redactSecrets(withoutBase64(text)));
    },

    finish(cutShort) {
      const unseen = [
        tooLarge.length > 0 &&
          `Search left out ${counted(tooLarge.length, "file")} over ${formatSize(limits.maxFileBytes)} (${examples(tooLarge)}).`,
        overflow.files > 0 &&
          `The repository is larger than search holds (${formatSize(limits.maxTotalBytes)} or ${counted(limits.maxFiles, "file")}), ` +
            `so it left out ${counted(overflow.files, "file")} (${examples([...overflow.folders])}).`,
        cutShort,
      ].filter(Boolean);
      return unseen.length > 0 ? { files, unseen: unseen.join(" ") } : { files };
    },
  };
}

export function hasBinaryExtension(path: string): boolean {
  return BINARY_EXTENSION.test(path);
}

/** The text with LF line endings, or undefined for a binary file. Lenient, and quick enough for a whole repository. */
export function textOf(bytes: Uint8Array): string | undefined {
  const encoding = utf16Of(bytes) ?? "utf-8";
  if (encoding === "utf-8" && bytes.subarray(0, SNIFF_BYTES).includes(0)) return undefined;
  return new TextDecoder(encoding).decode(bytes).replaceAll("\r\n", "\n");
}

function utf16Of([first, second]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

export function requireReadable(path: string, size: number): void {
  if (size > MAX_READ_BYTES) throw new InputError(`${path} is over ${formatSize(MAX_READ_BYTES)}, too large to read.`);
}

export function formatSize(bytes: number): string {
  if (bytes >= MEGABYTE) return `${Number((bytes / MEGABYTE).toFixed(1))} MB`;
  return bytes >= 1024 ? `${Math.round(bytes / 1024)} KB` : `${bytes} B`;
}

function examples(names: readonly string[]): string {
  const rest = names.length - NAMED_EXAMPLES;
  return names.slice(0, NAMED_EXAMPLES).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}
