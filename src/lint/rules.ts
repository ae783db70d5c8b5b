import type { Severity } from "../finding/finding.ts";
import type { Fault, RuleInput } from "./fault.ts";
import { brokenLinks } from "./rules/broken-link.ts";
import { brokenReferences } from "./rules/broken-reference.ts";
import { emptySections } from "./rules/empty-section.ts";
import { hiddenText } from "./rules/hidden-text.ts";
import { mergeConflicts } from "./rules/merge-conflict.ts";
import { openClarifications } from "./rules/needs-clarification.ts";
import { takenNumbers } from "./rules/number-taken.ts";
import { placeholders } from "./rules/placeholder.ts";
import { missingSections } from "./rules/required-section.ts";
import { requirementIds } from "./rules/requirement-id.ts";
import { reviewerInstructions } from "./rules/reviewer-instruction.ts";
import { unfilledSlots } from "./rules/template-slot.ts";
import { unknownRequirements } from "./rules/unknown-requirement.ts";

/** `many` is what to call a flood of its findings. Without `find`, a rule's faults come from `code-claims/`. */
export interface Rule {
  name: string;
  severity: Severity;
  many: string;
  /** It holds for contracts and schemas too, and not only for prose. */
  inAttachments?: boolean;
  find?(input: RuleInput): Fault[] | Promise<Fault[]>;
}

/** Every static check. To add one, write its file in `rules/` and its row here. */
export const RULES: readonly Rule[] = [
  {
    name: "reviewer-instruction",
    severity: "must",
    many: "instructions to an automated reviewer",
    inAttachments: true,
    find: reviewerInstructions,
  },
  { name: "merge-conflict", severity: "must", many: "merge conflicts", inAttachments: true, find: mergeConflicts },
  { name: "required-section", severity: "must", many: "missing sections", find: missingSections },
  { name: "hidden-text", severity: "should", many: "places with hidden text", find: hiddenText },
  { name: "missing-path", severity: "should", many: "paths that are not in the repository" },
  { name: "line-out-of-range", severity: "should", many: "lines past the end of their file" },
  { name: "missing-symbol", severity: "should", many: "symbols that are not where the document says" },
  { name: "already-exists", severity: "should", many: "things to create that already exist" },
  { name: "broken-link", severity: "should", many: "broken links", find: brokenLinks },
  { name: "broken-reference", severity: "should", many: "broken references", find: brokenReferences },
  { name: "placeholder", severity: "should", many: "placeholders", find: placeholders },
  { name: "needs-clarification", severity: "should", many: "points that need clarification", find: openClarifications },
  { name: "template-slot", severity: "should", many: "template slots that were not filled in", find: unfilledSlots },
  { name: "number-taken", severity: "should", many: "numbers that are taken", find: takenNumbers },
  { name: "requirement-id", severity: "should", many: "faulty requirement ids", find: requirementIds },
  { name: "unknown-requirement", severity: "should", many: "unknown requirements", find: unknownRequirements },
  { name: "empty-section", severity: "nice", many: "empty sections", find: emptySections },
];
