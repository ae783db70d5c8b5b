import { clip } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, choose, inWords, NO } from "../gates.ts";
import { type BuildInput, readAgain } from "./input.ts";
import { describeCounts, type Ending, type Trial } from "./report.ts";
import { type Clarification, inOwnWords, type Revision, recommendedRevisions, revise } from "./revisions.ts";
import { needsRevising, ratingOf, scoreOf } from "./score.ts";

type Next = "proceed" | "revise" | "adopt" | "combine" | "propose";

const LEAVE = { label: "Leave it", consequence: "The spec keeps its words.", words: ["leave"] };
const LONGEST_LABEL = 200;

/** The recommendation always ends the run: what the spec means is for its author to say, so `--yes` builds on no guess. */
export function askNext({ run }: AuthoringContext, { plan, comparison }: Trial, visit: number): Promise<Next> {
  const combine = {
    key: "combine",
    label: "Combine decisions from several",
    consequence: "You decide each divergence, and one more agent builds the result.",
  } as const;
  const propose = {
    key: "propose",
    label: "Revise it yourself",
    consequence: "Finish here, with the recommended clarifications in a copy of the spec for you to check.",
  } as const;
  const score = scoreOf(comparison);
  const mustRevise = needsRevising(score);
  return choose<Next>(run, `replicate/${plan.pass}/next/${visit}`, {
    title: `${ratingOf(score) ?? "No rating"}: ${describeCounts(comparison)}`,
    notes: visit > 1 ? ["The spec has not changed, so it was not built again."] : [],
    question: "What next?",
    why: "Where agents had to guess, people will too.",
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
      ...(mustRevise || recommendedRevisions(comparison).length > 0 ? [propose] : []),
    ],
    recommended: mustRevise ? "propose" : "proceed",
    unanswered: "proceed",
  });
}

/** Nobody has looked at these yet, so a point whose quote is not in the spec stays in the report alone. */
export function proposeRevision({ spec, comparison }: Trial): Ending {
  const clarifications = recommendedRevisions(comparison)
    .filter(({ location }) => location)
    .flatMap((revision) => clarification(revision, 0));
  if (clarifications.length === 0)
    return { text: "No wording was proposed. Reword the lines above, then run it again." };
  const proposed = counted(clarifications.length, "clarification");
  return {
    text: `Proposed ${proposed}, each the model's own reading. Correct those that are not what you meant, then replicate the corrected spec.`,
    revisedText: revise(spec.document, clarifications).text,
  };
}

function clarification({ subject, location, options }: Revision, chosen: number | undefined): Clarification[] {
  const option = options[chosen ?? -1];
  return option ? [{ subject, location, wording: option.wording, statement: option.label }] : [];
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

  const chosen = revisions.flatMap((revision, index) => {
    const answer = answers[index];
    return typeof answer === "string" ? [inOwnWords(revision.subject, answer)] : clarification(revision, answer);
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
