import type { History, Ruling } from "../../finding/round.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";

/** Earlier advice, answers and waivers for a prompt, one JSON object a line. Empty in a first review. */
export function historyText(history: History): string {
  const { findings, cards, questions } = history;
  const entries = [
    ...findings.map(({ finding, severity, state, reason, thread }) => ({
      id: finding.id,
      state,
      reason: reason ?? undefined,
      severity,
      title: finding.title,
      quote: finding.quote,
      evidence: state === "open" || state === "waived" ? finding.evidence : undefined,
      advice: finding.replacement,
      suggestion: finding.suggestion ?? undefined,
      thread: thread?.map(({ by, text }) => ({ by: by ?? "Preflight", text })),
    })),
    ...cards.map(({ card, answer }) => ({
      id: card.id,
      decision: card.question,
      options: card.options.map(({ label }) => label),
      quote: card.quote,
      answer,
    })),
    ...questions,
  ];
  if (entries.length === 0) return "";
  const text = artifact("history", entries.map((entry) => JSON.stringify(entry)).join("\n"));
  return hasThreads(history) ? `${text}\n\n${prompt("review/reply-threads")}` : text;
}

export function hasThreads({ findings }: History): boolean {
  return findings.some(({ thread }) => thread !== undefined);
}

export function withoutThreads(history: History): History {
  return { ...history, findings: history.findings.map(({ thread: _thread, ...entry }) => entry) };
}

/** The findings that are open or waived once this round's rulings are in, each with its present words. */
export function standingFindings({ findings }: History, rulings: Ruling[]): History["findings"] {
  return findings
    .filter(({ finding, state }) => (state === "open" || state === "waived") && !isClosed(finding.id, rulings))
    .map((entry) => ({ ...entry, finding: { ...entry.finding, ...movedTo(entry.finding.id, rulings) } }));
}

export function standingCards({ cards }: History, rulings: Ruling[]): History["cards"] {
  return cards
    .filter(({ card }) => !isClosed(card.id, rulings))
    .map((entry) => {
      const { quote, line } = movedTo(entry.card.id, rulings) ?? entry.card;
      return { ...entry, card: { ...entry.card, quote, line } };
    });
}

function isClosed(id: string, rulings: Ruling[]): boolean {
  return rulings.some((ruling) => ruling.id === id && ruling.outcome !== "open");
}

function movedTo(id: string, rulings: Ruling[]): Ruling["moved"] | undefined {
  return rulings.find((ruling) => ruling.id === id)?.moved;
}
