import { languageCode } from "./language.ts";
import { TRANSLATIONS } from "./translations.ts";

const ENGLISH = {
  mustFix: "Must fix",
  decisions: "Decisions",
  slip: "Slip",
  slips: "Slips",
  unconfirmed: "Unconfirmed",
  finding: "Finding",
  state: "State",
  open: "Open",
  decided: "Decided",
  fixed: "Fixed",
  waived: "Waived",
  withdrawn: "Withdrawn",
  more: "More",
  fixOne: "Fix {id}.",
  fixFirst: "Fix {id} first.",
  choose: "Choose an option on {id}.",
  background: "Sources and reviewers",
  answerBlocker: "Wrong or unclear? Reply here. Otherwise push a fix, or write {waive}.",
  answerStatic: "Push a fix, or reply {waive}.",
  answerSlip: "Does not block. Commit the suggestion, or resolve the thread.",
  answerUnconfirmed: "Does not block, since no source confirms it. Check it, then resolve the thread.",
  recordIt: "Commit this to record the decision in the document.",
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
