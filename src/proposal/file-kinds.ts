import { posix } from "node:path";
import { hasAttachmentExtension, hasDocumentExtension } from "../document/document.ts";

const LICENCE = /^(?:licen[cs]e|copying|notice|copyright)(?:[-.](?:mit|apache|bsd|l?gpl|cc)[\w.-]*)?\.\w+$/i;
const TOOL_TEXT = /^(?:(?:requirements|constraints)(?:[-_.][\w-]+)?|CMakeLists|robots)\.txt$/i;
const TEXT_AMONG_ASSETS = /(?:^|\/)(?:assets|images|img|static|fixtures|testdata)\/.*\.txt$/i;
const TOOL_DATA = /^\.|^(?:package|composer|[jt]sconfig|_category_|_meta)\b|[-.]lock\./i;
const RECORD_NAME = /^(?:[a-z]{2,8}[-_ ]?)?(\d{3,8})(?:[-_. ]|$)/i;
const INDEX_NAME = /^(?:readme|_?index)\.\w+$/i;

/** A file that has a document's extension and proposes nothing, such as a licence. */
function isAsset(path: string): boolean {
  const name = posix.basename(path);
  return LICENCE.test(name) || TOOL_TEXT.test(name) || TEXT_AMONG_ASSETS.test(path);
}

export function isProse(path: string): boolean {
  return hasDocumentExtension(path) && !isAsset(path);
}

/** A contract, schema or diagram. It goes by the name alone, so that no edit can take a file out of the review. */
export function isAttachment(path: string): boolean {
  return hasAttachmentExtension(path) && !TOOL_DATA.test(posix.basename(path));
}

export function isIndex(path: string): boolean {
  return INDEX_NAME.test(posix.basename(path)) && hasDocumentExtension(path);
}

/** The number in a name such as `0007-use-postgres.md`, `adr-012.md` or `1287-in-place-resize`. A date counts. */
export function recordNumber(path: string): number | undefined {
  const digits = RECORD_NAME.exec(posix.basename(path))?.[1];
  return digits === undefined ? undefined : Number(digits);
}
