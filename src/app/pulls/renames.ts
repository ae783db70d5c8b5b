import { compareDocuments } from "../../document/change.ts";
import { type Document, hasDocumentExtension } from "../../document/document.ts";
import type { ChangedFile } from "../../github/changes.ts";
import { MAX_PROPOSALS } from "../../proposal/proposal.ts";
import { pathOf } from "../../pull/state/ledger.ts";
import { type PullState, presentLedgers } from "../../pull/state/state.ts";
import type { Pass } from "./pass.ts";
import { readAlone } from "./read-documents.ts";

/** Where the documents that someone asked for by path have moved to. Renaming one must not wash its findings away. */
export async function movedRequests(
  pass: Pass,
  changes: readonly ChangedFile[],
  state: PullState,
): Promise<Map<string, string>> {
  const tracked = presentLedgers(state);
  const newcomers = changes
    .filter(({ path, basePath }) => basePath !== path && hasDocumentExtension(path))
    .filter(({ path }) => !tracked.some((ledger) => pathOf(ledger) === path))
    .slice(0, MAX_PROPOSALS);
  const moves = new Map<string, string>();
  if (newcomers.length === 0) return moves;
  for (const ledger of tracked) {
    const path = pathOf(ledger);
    if (!state.found.requested.includes(path) || (await readAlone(pass, path))) continue;
    const free = newcomers.filter((change) => ![...moves.values()].includes(change.path));
    const last = await pass.host.documents.get(pass, ledger.spec.source);
    const successor = free.find(({ basePath }) => basePath === path) ?? (await firstAlike(pass, free, last));
    if (successor) moves.set(path, successor.path);
  }
  return moves;
}

async function firstAlike(
  pass: Pass,
  candidates: readonly ChangedFile[],
  document: Document | undefined,
): Promise<ChangedFile | undefined> {
  if (!document) return undefined;
  for (const candidate of candidates) {
    const spec = await readAlone(pass, candidate.path);
    const other = spec?.refusal === null ? await pass.host.documents.get(pass, spec.source) : undefined;
    if (other && compareDocuments(document, other).kind !== "rewrite") return candidate;
  }
  return undefined;
}
