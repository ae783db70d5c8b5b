import { languageCode } from "./language.ts";
import { TRANSLATIONS } from "./translations.ts";

const ENGLISH = {
  mustFix: "Must fix",
  decisions: "Decisions",
  worthConsidering: "Worth considering",
  preExisting: "Pre-existing, not blocking",
  untouchedConcerns: "Untouched concerns",
  disputed: "Disputed",
  warnings: "About this review",
  incomplete: "The review is incomplete",
  nothingBlocks: "Nothing blocks this document",
  rejected: "An expert rejects the approach",
  minor: "minor",
  line: "line",
  why: "Why",
  fix: "Fix",
  source: "Source",
  raisedBy: "Raised by",
  confirmedBy: "Confirmed by",
  recommended: "Recommended",
  noClearWinner: "No clear winner",
  tradeOff: "Trade-off",
  details: "Panel, filtered findings and cost",
  role: "Role",
  model: "Model",
  verdict: "Verdict",
  reason: "Reason",
  skipped: "skipped",
  filtered: "Filtered out",
  staticOnly: "Static checks only: no panel ran",
  calls: "Model calls",
  tokensIn: "Tokens in",
  tokensCached: "from cache",
  tokensOut: "Tokens out",
};

export type Labels = typeof ENGLISH;

/** The report's fixed words, for a language code or name. They are English where there is no translation. */
export function labelsFor(language: string): Labels {
  const code = languageCode(language);
  return Object.entries(TRANSLATIONS).find(([translated]) => translated === code)?.[1] ?? ENGLISH;
}
