import { clip } from "../../text/safe-text.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, choose, inWords, NO } from "../gates.ts";
import { type BuildInput, readAgain } from "./input.ts";
import { describeCounts, headline, type Trial } from "./report.ts";
import { type Clarification, inOwnWords, type Revision, recommendedRevisions, revise } from "./revisions.ts";

type Next = "proceed" | "revise" | "adopt" | "combine";

const LEAVE = { label: "Leave it", consequence: "The spec keeps its words.", words: ["leave"] };
const LONGEST_LABEL = 200;

/** Proceeding is always the recommendation: what the spec means is for its author to say, not for `--yes`. */
export function askNext({ run }: AuthoringContext, { plan, comparison }: Trial, visit: number): Promise<Next> {
  const combine = {
    key: "combine",
    label: "Combine decisions from several",
    consequence: "You decide each divergence, and one more agent builds the result.",
  } as const;
  return choose<Next>(run, `replicate/${plan.pass}/next/${visit}`, {
    title: headline(comparison),
    notes: [
      ...(visit > 1 ? ["The spec has not changed, so it was not built again."] : []),
      `${describeCounts(comparison)}.`,
    ],
    question: "What next?",
    why: "Where agents read the spec differently, people will too.",
    options: [
      { key: "proceed", label: "Proceed", consequence: "Finish here, and keep the report and the builds." },
      {
        key: "revise",
        label: "Revise and run again",
        consequence: "Pick clarifications, or edit the spec first. New agents then build it.",
      },
      {
        key: "adopt",
        label: "Adopt one implementation",
        consequence: "Keep one build, with a copy of the spec that says what it does.",
      },
      ...(comparison.diverged.length > 0 ? [combine] : []),
    ],
    recommended: "proceed",
  });
}

/** The person's own edit if they have made one; else the spec with the clarifications that they pick. */
export async function reviseSpec(context: AuthoringContext, trial: Trial): Promise<BuildInput> {
  const before = await readAgain(context, trial.spec);
  if (before.file !== trial.spec.file) return before;

  const clarifications = await askClarifications(context, trial);
  const spec = await readAgain(context, before);
  if (clarifications.length === 0) return spec;
  return { ...spec, document: revise(spec.document, clarifications), isRevised: true };
}

async function askClarifications({ run }: AuthoringContext, trial: Trial): Promise<Clarification[]> {
  const revisions = recommendedRevisions(trial.comparison);
  const notes = [
    `Your choices go into ${trial.spec.revisedPath}. Answer in your own words to decide a point differently.`,
    "A question that you leave unanswered leaves the spec as it is.",
  ];
  const questions = [...revisions.map(revisionQuestion), inWords("Anything else to add to the spec?", "")];
  const heading = { title: "Revise the spec", notes };
  const answers = await ask(run, `replicate/revise/${trial.spec.readings}`, heading, questions);

  const chosen = revisions.flatMap(({ subject, location, options }, index): Clarification[] => {
    const answer = answers[index];
    if (typeof answer === "string") return [inOwnWords(subject, answer)];
    const option = options[answer ?? -1];
    return option ? [{ subject, location, wording: option.wording, statement: option.label }] : [];
  });
  const more = answers.at(-1);
  return typeof more === "string" && !NO.includes(more.toLowerCase()) ? [...chosen, inOwnWords("", more)] : chosen;
}

function revisionQuestion({ subject, location, options }: Revision): Asked {
  return {
    question: subject,
    why: location ? `Line ${location.line}: "${location.text}"` : "The spec does not cover this.",
    options: [
      ...options.map(({ label, wording }) => ({
        label: clip(label, LONGEST_LABEL),
        consequence: label === wording ? "The spec will say so." : `The spec will say: ${wording}`,
      })),
      LEAVE,
    ],
    recommended: 0,
  };
}
