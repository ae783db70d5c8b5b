import { readDocument } from "../document/document.ts";
import { fallbackNotices } from "../model/fallback-notices.ts";
import { reportBlocks } from "../report/markdown.ts";
import { review } from "../review/review.ts";
import type { AuthoringName, Handoff } from "../run/handoff.ts";
import { fitBlocks } from "../text/blocks.ts";
import { paragraphs } from "../text/markdown.ts";
import { safeInline } from "../text/safe-text.ts";
import type { AuthoringContext, AuthoringWorkflow } from "./context.ts";
import { contract } from "./contract/contract.ts";
import { entangle } from "./entangle/entangle.ts";
import { replicate } from "./replicate/replicate.ts";
import { spec } from "./spec/spec.ts";

const WORKFLOWS = {
  spec,
  contract,
  replicate,
  entangle,
  review: reviewHandedOn,
} satisfies Record<AuthoringName | "review", AuthoringWorkflow>;

/** Runs one workflow, and resolves to the next if the person chose one. */
export function runAuthoring(context: AuthoringContext, request: Handoff): Promise<Handoff | undefined> {
  // A review's report has these among its own warnings.
  return WORKFLOWS[request.workflow](request.workflow === "review" ? context : tellingOfFallbacks(context), request);
}

function tellingOfFallbacks(context: AuthoringContext): AuthoringContext {
  return {
    ...context,
    deliver(output) {
      const notices = fallbackNotices(context.model.fallbacks()).map((notice) => safeInline(notice));
      return context.deliver({ ...output, summary: paragraphs(output.summary, ...notices) });
    },
  };
}

/** The document is in no commit yet, so the panel's report is an output and decides no check. */
async function reviewHandedOn(context: AuthoringContext, request: Handoff): Promise<undefined> {
  const round = await review(context, { document: readDocument(request.path ?? "document.md", request.text) });
  await context.deliver({
    outcome: round.review.complete ? "success" : "partial",
    summary: fitBlocks(reportBlocks(round.review), Number.POSITIVE_INFINITY).join("\n\n"),
    files: [],
    remarks: [],
  });
  return undefined;
}
