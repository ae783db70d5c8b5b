import { counted } from "../../text/strings.ts";
import type { Facts } from "../facts.ts";
import { comparisonJob, contradictionsBlock, isCompared } from "../state/comparison.ts";
import { isBlocker } from "../state/ledger.ts";
import { holdOf, isCodeOverridden } from "../state/progress.ts";
import { type PullState, presentLedgers } from "../state/state.ts";
import type { Result } from "./check.ts";

/** A review that holds the check comes first. After it, the comparison speaks if it has something worse to say. */
export function withComparison(review: Result, state: PullState, facts: Facts): Result {
  const { code, choice } = state.conform;
  const applies =
    state.found.config.conform !== "manual" && facts.hasPanel && code && (choice.target || choice.question);
  if (!applies || (review.state !== "success" && review.state !== "neutral")) return review;
  const compared = comparisonResult(state, facts);
  return compared.state === "success" && presentLedgers(state).length > 0 ? review : compared;
}

/** Only a verified contradiction fails. Code that was not compared is neutral: it holds no merge, and is no pass. */
function comparisonResult(state: PullState, facts: Facts): Result {
  const { conform, orders } = state;
  const job = comparisonJob(state);
  const blocks = contradictionsBlock(state);
  const open = conform.entries.filter(isBlocker).map(({ finding }) => finding.id);
  if (isCodeOverridden(state)) {
    return { state: "success", title: `Overridden by ${orders.override?.by}` };
  }
  if (job?.status === "working") {
    return { state: blocks ? "in_progress" : "neutral", title: "Comparing the code with its proposal" };
  }
  const hasRetry = job?.status === "stopped";
  if (open.length > 0) {
    const title = `${counted(open.length, "contradiction")} between the code and its proposal`;
    if (!blocks) return { state: "neutral", title: `Advisory: ${title}`, hasRetry };
    const advice = `Change the code or the spec, or have an approver write \`/preflight waive ${open[0]} <reason>\`.`;
    return { state: "failure", title, advice, hasRetry };
  }
  if (isCompared(state)) {
    const waived = conform.entries.filter((entry) => entry.state === "waived").length;
    const title = "No open contradiction between the code and its proposal";
    return { state: "success", title: waived > 0 ? `${title}, with ${counted(waived, "waiver")}` : title };
  }
  // A draft cannot merge, and a check that had concluded would let it through in the moment that it is marked ready.
  if (blocks && facts.pull.state === "open" && holdOf(state, facts) === "draft") {
    return { state: "queued", title: "Waiting: this pull request is a draft" };
  }
  const advice = conform.choice.question ?? "Someone with write access can write `/preflight conform`.";
  return { state: "neutral", title: `The code was not compared${job ? `: ${job.note}` : ""}`, advice, hasRetry };
}
