import { type Finding, isLineAdvice } from "../../finding/finding.ts";
import { asAdvice, type Draft, type Graded } from "../draft.ts";
import type { ReviewContext } from "../request.ts";
import { standingCards, standingFindings } from "../rereview/history.ts";

/** The most that may be open at once. Blockers have no limit. */
const LIMITS = [
  { most: 3, what: "cards", applies: ({ card }: Graded): boolean => card !== null },
  { most: 5, what: "slips", applies: ({ slip }: Finding): boolean => slip },
  { most: 3, what: "unconfirmed findings", applies: ({ unconfirmed }: Finding): boolean => unconfirmed },
] as const;

/** What is past a limit becomes advice. Earlier rounds count too, or each push would let as many through again. */
export function withinLimits({ history }: ReviewContext, draft: Draft): Draft {
  const open = standingFindings(history, draft.rulings)
    .filter(({ state }) => state === "open")
    .map(({ finding }) => finding);
  const [cards, ...onLines] = LIMITS;
  const taken = [
    { ...cards, used: standingCards(history, draft.rulings).filter(({ answer }) => answer === null).length },
    ...onLines.map((limit) => ({ ...limit, used: open.filter(isLineAdvice).filter(limit.applies).length })),
  ];
  const ranked = draft.findings
    .filter(({ pre_existing }) => !pre_existing)
    .toSorted((a, b) => b.roles.length - a.roles.length);
  const findings = draft.findings.map((finding) => {
    const past = taken.find(
      ({ most, used, applies }) => ranked.filter(applies).indexOf(finding) >= Math.max(0, most - used),
    );
    return past
      ? { ...asAdvice(finding, `At most ${past.most} ${past.what} are open at once.`), unconfirmed: false }
      : finding;
  });
  return { ...draft, findings };
}
