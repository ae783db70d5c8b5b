import type { Document } from "../../document/document.ts";
import { numbered } from "../../document/numbered.ts";
import type { Finding } from "../../finding/finding.ts";
import type { Model } from "../../model/model.ts";
import { type Joined, join } from "../../proposal/joined.ts";
import { readTools } from "../../repo/tools.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { roomFor } from "../context/surroundings.ts";
import type { ReviewContext } from "../request.ts";
import type { Context } from "../workflow-context.ts";

/** A finding that someone argues with. Its file is the first part, so its lines are the joined text's too. */
export interface Dispute extends Context, Joined, Pick<ReviewContext, "tools" | "citable" | "background"> {
  model: Model;
  finding: Finding;
  /** The finding stands in code that contradicts the proposal, and not in the proposal. */
  isAboutCode?: boolean | undefined;
}

export function disputeOver(
  context: Context & { model: Model },
  finding: Finding,
  files: readonly [Document, ...Document[]],
): Dispute {
  const { repo } = context;
  return {
    ...context,
    ...join(files[0].path, files),
    finding,
    tools: readTools(repo),
    citable: [repo],
    background: [],
  };
}

/** Each file has its own line numbers, as the person who replies sees them. The tools can read one that does not fit. */
export function proposalText({ parts, model, config }: Dispute): string {
  let room = roomFor(model, config.budget_usd);
  const shown = parts.filter(({ file }, index) => {
    const fits = index === 0 || estimateTokens(file.text) <= room;
    if (fits) room -= estimateTokens(file.text);
    return fits;
  });
  return paragraphs(...shown.map(({ file }) => artifact(`document ${file.path}`, numbered(file))));
}
