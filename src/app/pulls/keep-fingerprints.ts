import { fingerprintOf } from "../../proposal/joined.ts";
import type { FoundDocuments } from "../../pull/facts.ts";
import type { TrackedDocument } from "../../pull/state/document.ts";
import { pathOf } from "../../pull/state/ledger.ts";
import type { PullState } from "../../pull/state/state.ts";
import type { Pass } from "./pass.ts";

/**
 * A document that was only formatted, or had tasks ticked, goes on under the fingerprint that it had. Its result, a run
 * that is under way, an open gate and an override are all tied to that, and so they all carry over.
 */
export async function keepFingerprints(pass: Pass, state: PullState, found: FoundDocuments): Promise<FoundDocuments> {
  const specs: TrackedDocument[] = [];
  for (const spec of found.specs) {
    const last = state.ledgers.findLast((ledger) => pathOf(ledger) === spec.source.path)?.spec;
    specs.push(last && (await isReformatted(pass, last, spec)) ? { ...spec, fingerprint: last.fingerprint } : spec);
  }
  return { ...found, specs: specs.map((spec) => withProposalOf(spec, specs)) };
}

function withProposalOf(spec: TrackedDocument, all: readonly TrackedDocument[]): TrackedDocument {
  const { proposal } = spec;
  if (!proposal) return spec;
  const files = all.filter((other) => other.proposal?.path === proposal.path && other.refusal === null);
  return { ...spec, proposal: { ...proposal, fingerprint: fingerprintOf(files) } };
}

async function isReformatted(pass: Pass, last: TrackedDocument, now: TrackedDocument): Promise<boolean> {
  if (last.fingerprint === now.fingerprint || last.refusal !== null || now.refusal !== null) return false;
  const [before, after] = await Promise.all([last, now].map(({ source }) => pass.host.documents.get(pass, source)));
  return before !== undefined && before.substance === after?.substance;
}
