import type { Config } from "../config/config.ts";
import { isWatched } from "../config/watch.ts";
import { hasDocumentExtension } from "../document/document.ts";
import { hasBinaryExtension } from "../repo/contents.ts";
import { isSecretPath } from "../repo/paths.ts";
import { isProse } from "./file-kinds.ts";
import { mayBeInProposal } from "./find.ts";

const VENDORED = /(?:^|\/)(?:node_modules|vendor|vendored|third[_-]party|bower_components|Pods|\.yarn)\//;
const COMMENT_LINE = /^\s*(?:\/\/|\/\*|\*(?:\s|\/|$)|#\s|--\s|<!--|$)/;
const GENERATED = [
  /(?:^|\/)(?:dist|generated|__generated__|__snapshots__)\//,
  /(?:^|\/)(?:package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|go\.sum)$|\.(?:lock|snap)$/,
  /\.(?:min\.(?:js|css)|(?:js|css)\.map|pb\.(?:go|cc|h)|g\.dart)$|_pb2(?:_grpc)?\.pyi?$|[._]generated\.\w+$/,
];

/** Why a changed file is not compared with a proposal, as far as its name tells. */
export function leftOutByName(path: string): "secret" | "vendored" | "generated" | "binary" | undefined {
  if (isSecretPath(path)) return "secret";
  if (VENDORED.test(path)) return "vendored";
  if (GENERATED.some((pattern) => pattern.test(path))) return "generated";
  return hasBinaryExtension(path) ? "binary" : undefined;
}

/** Whether a change to this file makes a branch one "with code". Prose, pictures and lock files do not. */
export function isCode(config: Config, path: string): boolean {
  if (path.startsWith(".github/preflight") || path.endsWith(".svg")) return false;
  return !hasDocumentExtension(path) && !mayBeInProposal(config, path) && leftOutByName(path) === undefined;
}

/** A comment says what its author wants believed, and does nothing. */
export function isOnlyComment({ file, quote }: { file: string; quote: string }): boolean {
  return !hasDocumentExtension(file) && quote.split("\n").every((line) => COMMENT_LINE.test(line));
}

/** The words of any proposal. An attachment may as well be code, such as a migration. */
export function isSpec(config: Config, path: string): boolean {
  return isProse(path) && isWatched(config, path);
}
