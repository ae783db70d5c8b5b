import { MAX_BODY_BYTES } from "../../github/comments.ts";
import { fitBlocks } from "../../text/blocks.ts";
import type { KnownPull } from "../facts.ts";
import type { AuditEntry, PullState, Reply } from "../state/state.ts";

const MAX_AUDIT_ENTRIES = 1000;

export function audit(
  { state, facts }: KnownPull,
  entry: Pick<AuditEntry, "by" | "action"> & Partial<Pick<AuditEntry, "subject" | "reason" | "at">>,
): void {
  const where = { commit: facts.pull.head, content: state.found.content.key };
  state.audit = [...state.audit, { at: facts.now, subject: "", reason: "", ...entry, ...where }].slice(
    -MAX_AUDIT_ENTRIES,
  );
}

/** `text` is safe Markdown. It takes several comments if one cannot hold it. */
export function queueReply(state: PullState, to: Reply["to"], text: string): void {
  for (const body of fitBlocks([{ priority: "control", text }], MAX_BODY_BYTES)) {
    state.comments.replies.push({ key: `reply.${state.born}.${++state.counters.reply}`, body, to });
  }
}
