import { z } from "zod";
import type { Document } from "../document/document.ts";

/** The most proposals that one pull request may bring for review. */
export const MAX_PROPOSALS = 20;
export const MAX_PROPOSAL_FILES = 50;

export const Layout = z.enum(["file", "spec-kit", "openspec", "kiro", "numbered", "configured"]);
export type Layout = z.infer<typeof Layout>;

/** Where a proposal is: its folder, or for the layout `file` its one document. */
export interface Home {
  path: string;
  layout: Layout;
}

/** The unit of a review: one brief, one gate, one panel, one budget, one verdict. */
export interface Proposal extends Home {
  /** In reading order: the main document first, and attachments last. */
  files: Document[];
  /** What belongs to it and was not read, a sentence each. */
  notes: string[];
}

export function proposalOf(document: Document): Proposal {
  return { path: document.path, layout: "file", files: [document], notes: [] };
}
