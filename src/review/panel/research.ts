import { isEvidenced } from "../../finding/finding.ts";
import { prompt } from "../../model/prompts.ts";
import { clip, redactSecrets } from "../../text/safe-text.ts";
import { attemptOnce } from "../attempt.ts";
import type { Draft } from "../draft.ts";
import { asLine, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Passage } from "./citations.ts";

const MAX_TOPICS = 4;
const MAX_PASSAGES = 24;
/** Room for a standard and a clause of it, and too little to carry the document out to a search engine. */
const LONGEST_TOPIC = 120;

/** Looks for the passages that would let a finding block, where it rests on an outside fact. */
export async function research(
  { run, model, config, depth }: ReviewContext,
  { findings }: Draft,
): Promise<{ passages: Passage[]; warnings: string[] }> {
  const unproven = findings.filter(
    (finding) => finding.severity === "must" && !finding.pre_existing && !isEvidenced(finding),
  );
  const topics = [...new Set(unproven.map(({ lookup }) => asTopic(lookup)))].filter(Boolean).slice(0, MAX_TOPICS);
  if (!config.research || depth === "quick" || topics.length === 0) return { passages: [], warnings: [] };

  run.progress("Looking up outside standards");
  const found = await attemptOnce(run, { name: "review/research-setback", input: topics, tolerated: () => true }, () =>
    model.research({
      name: "review/research",
      system: prompt("review/research"),
      topics,
      maxSearches: topics.length + 1,
    }),
  );
  const unchecked = "Claims about outside standards were not checked";
  if ("setback" in found) return { passages: [], warnings: [because(unchecked, found.setback)] };
  if (found.passages.length === 0) return { passages: [], warnings: [because(unchecked, "the search found nothing")] };
  return { passages: found.passages.slice(0, MAX_PASSAGES), warnings: [] };
}

function asTopic(claim: string): string {
  return clip(asLine(redactSecrets(claim).replace(/https?:\/\/\S+/gi, "")), LONGEST_TOPIC);
}
