import { locateQuote } from "../../document/quote.ts";
import { suggestedLines } from "../../document/suggestion.ts";
import { quoteSpan } from "../../report/finding-markdown.ts";
import { paragraphs } from "../../text/markdown.ts";
import { codeSpan, fenced, safeCode, safeInline, safeMarkdown } from "../../text/safe-text.ts";
import { checkbox, nameOfBox } from "../checkboxes.ts";
import type { KnownPull } from "../facts.ts";
import { holdsMerge } from "../state/comparison.ts";
import type { Entry, Ledger } from "../state/ledger.ts";
import type { PullState } from "../state/state.ts";
import type { Offer, Refutation } from "../state/thread.ts";

/** A suggestion repeats its whole lines, and a line can be longer than a comment may be. */
export const LONGEST_SUGGESTION = 10_000;

/** The newest answer in a finding's thread. Its last line is code's, so a model cannot misreport the finding's state. */
export function answerComment(known: KnownPull, ledger: Ledger | undefined, entry: Entry, isLast: boolean): string {
  const { answers } = entry.thread;
  const { text = "", offer = null } = answers.at(-1) ?? {};
  const box = { kind: "offer", id: entry.finding.id, answer: answers.length - 1 } as const;
  const end = isLast ? " This is my last answer in this thread." : "";
  return paragraphs(
    safeMarkdown(text),
    offer?.kind === "record" && ledger && recordBlock(known, ledger, entry, offer),
    offer?.kind === "waive" && checkbox(box, false, `**Waive ${box.id}**: “${safeInline(offer.reason)}”`),
    offer?.kind === "withdraw" && sourceLine(offer.refutation),
    offer?.kind === "withdraw" && checkbox(box, false, `**Withdraw ${box.id}**`),
    `<sub>${wayOn(known.state, entry, offer)}${end}</sub>`,
  );
}

export function withdrawalNote(refutation: Refutation): string {
  const undo = "<sub>An approver can take this back with `/preflight reopen`.</sub>";
  return paragraphs(`**Withdrawn.** ${safeInline(refutation.reason)}`, sourceLine(refutation), undo);
}

/** The names of the boxes whose offer has been taken. */
export function takenOffers({ ledgers, conform }: PullState): string[] {
  return [...ledgers, conform]
    .flatMap(({ entries }) => entries)
    .flatMap(({ finding, thread, state, reason }) =>
      thread.answers.flatMap(({ offer }, answer) => {
        const isWaived = offer?.kind === "waive" && state === "waived" && reason === offer.reason;
        const isWithdrawn = offer?.kind === "withdraw" && thread.refutation?.reason === offer.refutation.reason;
        return isWaived || isWithdrawn ? nameOfBox({ kind: "offer", id: finding.id, answer }) : [];
      }),
    );
}

function wayOn(state: PullState, entry: Entry, offer: Offer | null): string {
  const { config } = state.found;
  const { id } = entry.finding;
  const approver = config.allow_author_waiver ? "an approver" : "an approver other than the author";
  if (offer?.kind === "record") return `If that is accurate, commit it and ${id} closes.`;
  if (offer?.kind === "waive") return `${id} blocks until ${approver} ticks the box. The reason goes on the record.`;
  if (offer?.kind === "withdraw") {
    const why = entry.thread.wasReopened ? "it was reopened" : "`allow_author_waiver` is off";
    return `That refutes ${id}, but ${why}, so ${approver} has to tick the box.`;
  }
  if (entry.state !== "open") return `${id} is ${entry.state}.`;
  if (!holdsMerge(state, entry)) return `${id} does not block.`;
  return `${id} still blocks. Push a fix, or have ${approver} write \`/preflight waive <reason>\`.`;
}

function sourceLine({ citation: { path, line, quote } }: Refutation): string {
  return `> ${codeSpan(line === null ? path : `${path}:${line}`)} · ${quoteSpan(quote)}`;
}

/** A suggestion in a reply replaces the lines of its thread, so it is made only if those are the quote's own. */
function recordBlock(
  { facts }: KnownPull,
  { spec }: Ledger,
  { finding, thread }: Entry,
  { quote, record }: Extract<Offer, { kind: "record" }>,
): string {
  const document = facts.documentAt(spec.source);
  const place = document && locateQuote(document, quote, finding.line);
  const fits = place && place.line === thread.lines?.line && place.endLine === thread.lines.endLine;
  const lines = document && fits ? suggestedLines(document, place, record) : undefined;
  if (lines !== undefined && lines.length <= LONGEST_SUGGESTION) return fenced(lines, "suggestion");
  return paragraphs(`In place of ${quoteSpan(quote)}:`, safeCode(record));
}
