import type { Finding } from "../finding/finding.ts";
import type { Review } from "../finding/review.ts";
import { clipWords } from "../text/shorten.ts";
import type { Labels } from "./labels.ts";

/** With five rows this keeps a summary within 200 words. */
const TITLE_WORDS = 16;
const STATE_WORDS = 6;

/** One blocker or card in the table that leads every report. Plain, untrusted text. */
export interface Row {
  id: string;
  title: string;
  file?: string | undefined;
  line: number;
  state: "mustFix" | "open" | "decided" | "fixed" | "waived" | "withdrawn";
  /** Who waived it, or what was decided. */
  detail?: string;
}

/** What still holds the merge, in the order in which to deal with it. */
export function openRows({ must_fix, decisions }: Review): Row[] {
  return [
    ...inFixingOrder(must_fix).map(({ id, title, file, line }): Row => ({ id, title, file, line, state: "mustFix" })),
    ...decisions.map(({ id, question, file, line }): Row => ({ id, title: question, file, line, state: "open" })),
  ];
}

export function rowWords({ title, state, detail }: Row, labels: Labels): { title: string; state: string } {
  const how = detail ? `: ${clipWords(detail, STATE_WORDS)}` : "";
  return { title: clipWords(title, TITLE_WORDS), state: labels[state] + how };
}

/** What the author should do now; empty when nothing holds the merge. */
export function nextStep({ must_fix, decisions }: Review, labels: Labels, safe: (id: string) => string): string {
  const [first, second] = inFixingOrder(must_fix);
  const fix = first && (second ? labels.fixFirst : labels.fixOne).replace("{id}", () => safe(first.id));
  const cards = decisions.slice(0, 3).map(({ id }) => safe(id));
  return [fix, cards.length > 0 && labels.choose.replace("{id}", () => cards.join(", "))].filter(Boolean).join(" ");
}

/** First what puts the whole approach in doubt, since mending it may mend the rest. Then what most experts saw. */
function inFixingOrder(blockers: readonly Finding[]): Finding[] {
  return blockers.toSorted(
    (a, b) => Number(b.rejects) - Number(a.rejects) || b.roles.length - a.roles.length || a.line - b.line,
  );
}
