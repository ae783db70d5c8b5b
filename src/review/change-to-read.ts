import type { Change } from "../document/change.ts";
import type { Document } from "../document/document.ts";
import { isStatusChange } from "../document/status.ts";
import type { ProposalRequest, Subject } from "./subject.ts";

type Versions = readonly [before: Document | undefined, after: Document | undefined];

/** What kind of change this round is about. Undefined when no panel has read the proposal yet. */
export function changeToRead(
  { removed = [] }: ProposalRequest,
  subject: Subject,
): Change["kind"] | "status" | undefined {
  const { files, sinceEarlier } = subject;
  if (sinceEarlier?.kind === "same") return "same";
  const sinceLastRead = files.map(({ earlier, base, document }): Versions => [earlier?.document ?? base, document]);
  if (removed.length === 0 && differInStatusAlone(sinceLastRead)) return "status";
  // A round that met only a new status heard no panel, so the first real edit still gets one.
  const untilLastRead = files.flatMap(({ earlier, base }): Versions[] => (earlier ? [[base, earlier.document]] : []));
  const hadNoPanel = subject.history?.panel.length === 0 && differInStatusAlone(untilLastRead);
  return hadNoPanel ? undefined : sinceEarlier?.kind;
}

function differInStatusAlone(files: readonly Versions[]): boolean {
  const edited = files.filter(([before, after]) => before?.substance !== after?.substance);
  return edited.length > 0 && edited.every(([before, after]) => before && after && isStatusChange(before, after));
}
