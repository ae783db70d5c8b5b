import type { Call } from "../../../model/model.ts";
import type { LayoutName } from "../../../proposal/spec-tools.ts";
import type { AuthoringContext } from "../../context.ts";
import type { Backlog, Planned, Proposal } from "../draft.ts";

/** How one spec tool wants a proposal written. */
export interface Layout {
  name: LayoutName;
  title: string;
  /** What a person is told that it writes. */
  writes: string;
  /** The file that every proposal has, and that a reader opens first. */
  entry: string;
  /** The folder for a new proposal, given those that exist. */
  folder(slug: string, existing: readonly string[]): string;
  /** Every file but the tasks. */
  propose(
    context: AuthoringContext,
    draft: Planned,
    call: Omit<Call<unknown>, "output" | "objection">,
  ): Promise<Proposal>;
  /** The body of `tasks.md`. */
  checklist(draft: Planned, tasks: Backlog["tasks"]): string;
}
