import { rangeBasis, rangeText } from "../../run/gate.ts";
import type { Block } from "../../text/blocks.ts";
import { list, paragraphs } from "../../text/markdown.ts";
import { clip, codeSpan, safeInline } from "../../text/safe-text.ts";
import { checkbox } from "../checkboxes.ts";
import type { KnownPull } from "../facts.ts";
import { standingAnswer } from "../state/answers.ts";
import { type OpenGate, seatedRoles } from "../state/open-gate.ts";
import { awaitsAuthorisation } from "../state/progress.ts";
import { waitingGates } from "../state/state.ts";
import { choiceBlock, chosenLine } from "./choice.ts";
import { person, proposalNameOf } from "./links.ts";

const LONGEST_REASON = 400;
const LONGEST_QUESTION = 600;

/** The gate comment of one desk; empty when it has never had anything to show. */
export function gateBlocks(known: KnownPull, desk: string): Block[] {
  const { state } = known;
  if (desk === "review" && awaitsAuthorisation(state, known.facts)) {
    // Installing the App must not notify everyone on every old pull request. The check says what to write.
    return state.orders.predatesApp ? [] : authorisationBlocks();
  }
  const waiting = waitingGates(state).filter((open) => open.desk === desk);
  if (waiting.length === 0) return recordBlocks(known, desk);

  const serial = Math.max(...waiting.map((open) => open.serial));
  const start = paragraphs(
    checkbox({ kind: "start", desk, serial }, false, "**Start**"),
    "Someone with write access ticks Start or writes `/preflight start`. Open questions go on as unanswered." +
      (waiting.some(({ gate }) => gate.seats.length > 0) ? " `/preflight roles +name -name` edits the panel." : ""),
  );
  return [
    { priority: "control", text: `## Preflight: ${desk === "review" ? "ready to review" : "waiting for you"}` },
    ...waiting.flatMap((open) => openBlocks(known, open)),
    { priority: "control", text: paragraphs("---", totalEstimate(waiting), start) },
  ];
}

/** One Start passes every gate that waits, so it is their sum that a person agrees to. */
function totalEstimate(waiting: readonly OpenGate[]): string {
  const ranges = waiting.flatMap(({ gate }) => gate.estimateRange ?? []);
  if (ranges.length === 0) return "";
  const what = ranges.length === 1 ? "the proposed panel" : `all ${ranges.length} proposed panels`;
  return `Estimated cost with ${what}: ${rangeText(ranges)}. ${rangeBasis(ranges)}`;
}

function authorisationBlocks(): Block[] {
  const text = paragraphs(
    "## Preflight: waiting for a maintainer",
    "The author has no write access here, so no model is called until someone who has it says so. " +
      "Tick the box or write `/preflight start`, and the proposed panel appears in this comment.",
    checkbox({ kind: "authorise" }, false, "**Start**: allow model calls for this pull request"),
  );
  return [{ priority: "control", text }];
}

function openBlocks(known: KnownPull, open: OpenGate): Block[] {
  const { gate, asked } = open;
  const estimate =
    gate.estimateUsd === null || gate.estimateRange
      ? []
      : [`Estimated cost: about $${Math.max(gate.estimateUsd, 0.01).toFixed(2)}.`];
  return [
    { priority: "control", text: `### ${titleOf(known, open)}` },
    ...gate.notes.map((note): Block => ({ priority: "detail", text: safeInline(note) })),
    ...seatBlocks(open),
    ...gate.questions.map(({ question, why, options, recommended }, index) => {
      const { id = "", moves = [] } = asked[index] ?? {};
      return choiceBlock({
        id,
        moves,
        options,
        headline: `**${id}** · **${safeInline(clip(question, LONGEST_QUESTION))}**`,
        before: safeInline(why),
        after: "",
        recommended: recommended === null ? undefined : { option: recommended, word: "recommended" },
      });
    }),
    ...estimate.map((text): Block => ({ priority: "control", text })),
  ];
}

function seatBlocks(open: OpenGate): Block[] {
  const { seats } = open.gate;
  if (seats.length === 0) return [];
  const seated = seatedRoles(open);
  const added = seated
    .filter((role) => !seats.some((seat) => seat.role === role))
    .map((role) => ({ role, reason: "Added by request.", proposed: true }));
  const groups = [
    { title: "**Panel.** Untick a role to drop it.", group: [...seats.filter((seat) => seat.proposed), ...added] },
    { title: "**Left out.** Tick a role to add it.", group: seats.filter((seat) => !seat.proposed) },
  ];
  return groups
    .filter(({ group }) => group.length > 0)
    .map(({ title, group }) => {
      const boxes = (withReasons: boolean): string =>
        group
          .map(({ role, reason }) => {
            const label = codeSpan(role) + (withReasons ? `: ${safeInline(clip(reason, LONGEST_REASON))}` : "");
            return checkbox({ kind: "seat", gate: open.serial, role }, seated.includes(role), label);
          })
          .join("\n");
      return { priority: "control", text: paragraphs(title, boxes(true)), brief: paragraphs(title, boxes(false)) };
    });
}

/** Once passed, a gate has no boxes: it records what was decided. */
function recordBlocks(known: KnownPull, desk: string): Block[] {
  const records = known.state.runs.gates.flatMap((open): Block[] => {
    if (open.desk !== desk || open.passedBy === null) return [];
    const roles = seatedRoles(open).map((role) => codeSpan(role));
    const started = `${titleOf(known, open)}: started by ${person(open.passedBy)}${roles.length > 0 ? ` with ${roles.join(", ")}` : ""}.`;
    const answers = open.gate.questions.map(({ question, options }, index) => {
      const { id = "", moves = [] } = open.asked[index] ?? {};
      const answered = standingAnswer(moves);
      return `**${id}** · ${safeInline(question)} ${answered ? chosenLine(options, answered) : "_Unanswered._"}`;
    });
    return [{ priority: "detail", text: paragraphs(started, list(answers)), brief: started }];
  });
  return records.length > 0 ? [{ priority: "control", text: "## Preflight: gate passed" }, ...records] : [];
}

function titleOf({ state }: KnownPull, open: OpenGate): string {
  const ledger = state.ledgers.find(({ key }) => key === open.ledger);
  return ledger ? proposalNameOf(ledger) : safeInline(open.gate.title);
}
