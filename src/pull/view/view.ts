import { MAX_BODY_BYTES } from "../../github/comments.ts";
import { type Block, fitBlocks } from "../../text/blocks.ts";
import type { KnownPull } from "../facts.ts";
import { isForgotten } from "../state/progress.ts";
import { type Posted, withComments } from "../state/state.ts";
import { cardBlocks } from "./cards.ts";
import { conformBlocks, contradictionNotes } from "./conform.ts";
import { gateBlocks } from "./gate.ts";
import { type LineComment, lineCommentsOf } from "./line-comments.ts";
import { outputBlocks } from "./output.ts";
import { summaryBlocks } from "./summary.ts";

/** A comment that is edited in place. It spills onto further pages only if its controls and blockers do not fit. */
export interface LiveComment {
  key: string;
  /** Empty when there is nothing to show: no comment is made, and one that exists says `whenEmpty`. */
  pages: string[];
  whenEmpty: string;
}

/** What the pull request's comments should say. */
export interface View {
  boards: LiveComment[];
  notes: LineComment[];
  /** Drawn last, since it links to the other comments. */
  summary?(posted: Posted[]): LiveComment;
}

export function viewOf(known: KnownPull): View {
  if (isForgotten(known.state, known.facts)) return { boards: [], notes: [] };
  const { gates, outputs } = known.state.runs;
  const desks = new Set(gates.map(({ desk }) => desk).filter((desk) => desk !== "review"));
  const noGate = "## Preflight\n\nNo gate is open.";
  const noReport = "### Preflight review\n\nThere is no report on the current content.";
  return {
    notes: [...lineCommentsOf(known), ...contradictionNotes(known)],
    summary: (posted) =>
      board("summary", summaryBlocks({ ...known, state: withComments(known.state, { posted }) }), noReport),
    boards: [
      board("gate", gateBlocks(known, "review"), noGate),
      board("cards", cardBlocks(known), "### Preflight decisions: none open"),
      board("conform", conformBlocks(known), "### Preflight conform\n\nThere is no comparison of the current code."),
      ...outputs.map(({ workflow, output }) => board(`${workflow}-result`, outputBlocks(known, workflow, output), "")),
      ...[...desks].map((desk) => board(`${desk}-gate`, gateBlocks(known, desk), noGate)),
    ],
  };
}

function board(key: string, blocks: readonly Block[], whenEmpty: string): LiveComment {
  return { key, whenEmpty, pages: blocks.length > 0 ? fitBlocks(blocks, MAX_BODY_BYTES) : [] };
}
