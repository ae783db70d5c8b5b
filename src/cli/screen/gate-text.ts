import { type Gate, optionLetter, type Question, rangeBasis, rangeText, type Seat } from "../../run/gate.ts";
import { safeLine, safeTerminal } from "../../text/safe-text.ts";
import type { Style } from "../../text/terminal-style.ts";

/** The whole gate, for a person who cannot be asked here. */
export function gateText(gate: Gate, subject: string, style: Style): string {
  const questions = gate.questions.map((question, index) => questionText(question, index, style));
  return [style.wrap(gateTitle(gate, subject, style)), ...gateOpening(gate, style), ...questions].join("\n\n");
}

export function gateTitle(gate: Gate, subject: string, style: Style): string {
  const title = safeLine(gate.title);
  return style.bold(title) + (title.includes(subject) ? "" : style.dim(` · ${safeLine(subject)}`));
}

/** The paragraphs that come before the questions. */
export function gateOpening(gate: Gate, style: Style): string[] {
  const { notes, seats } = gate;
  const nameWidth = Math.max(0, ...seats.map(({ role }) => safeLine(role).length)) + 2;
  function seatList(title: string, listed: readonly Seat[]): string {
    const rows = listed.map(({ role, reason }) =>
      style.wrap(safeLine(reason), `  ${style.cyan(safeLine(role).padEnd(nameWidth))}`),
    );
    return rows.length > 0 ? [style.bold(title), ...rows].join("\n") : "";
  }
  const proposed = seats.filter((seat) => seat.proposed);
  const nearMisses = seats.filter((seat) => !seat.proposed);
  return [
    ...notes.map((note) => style.wrap(safeTerminal(note))),
    seatList("Proposed panel", proposed),
    seatList("Near misses", nearMisses),
    estimateText(gate, style),
  ].filter(Boolean);
}

function estimateText({ estimateUsd, estimateRange: range }: Gate, style: Style): string {
  if (range) return style.wrap(`Estimated cost: ${style.bold(rangeText([range]))}. ${rangeBasis([range])}`);
  return estimateUsd === null ? "" : `Estimated cost: ${style.bold(dollars(estimateUsd))}`;
}

export function questionText({ question, why, options, recommended }: Question, index: number, style: Style): string {
  const rows = options.map(({ label, consequence }, option) => {
    const mark = option === recommended ? style.green(" (recommended)") : "";
    const lines = [safeLine(label) + mark, style.dim(safeTerminal(consequence).trim())];
    return style.wrap(lines.filter(Boolean).join("\n"), `    ${style.cyan(`${optionLetter(option)}.`)} `);
  });
  const heading = [style.bold(safeLine(question)), safeTerminal(why).trim()].filter(Boolean).join("\n");
  return [style.wrap(heading, `${style.cyan(`Q${index + 1}`.padEnd(3))} `), ...rows].join("\n");
}

export function dollars(usd: number): string {
  return usd > 0 && usd < 0.005 ? "under $0.01" : `$${usd.toFixed(2)}`;
}
