import { clip } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { describeFailure } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { type Asked, ask, choose, chooseOrSay, NO, type Option, YES } from "../gates.ts";
import { type Contract, type Item, liveItems } from "./contract.ts";
import type { Wish } from "./coordinator.ts";
import { type Design, failures, lastRound, nameOf, type Resolution, standingResolutions } from "./design.ts";
import { estimateRounds } from "./draft.ts";
import { type Conclusion, obstacles } from "./recommendation.ts";
import type { Redo } from "./round.ts";
import { decisionLines } from "./wording.ts";

const LONGEST_LABEL = 200;
const MORE_ROUNDS = [1, 2, 3];

type OwnWords = { text: string };

export function askDraft(
  context: AuthoringContext,
  { contract, requirements }: Design,
  { rounds, draft }: { rounds: number; draft: number },
): Promise<"build" | "stop" | OwnWords> {
  return chooseOrSay(context.run, `entangle/draft/${draft}`, {
    title: `Contract v0 for "${contract.title}" (DRAFT)`,
    notes: [
      ...contract.subsystems.map(({ name, responsibility }) => `${name}: ${responsibility}`),
      ...liveItems(contract).map((item) => itemNote(contract, item)),
    ],
    question: "Build against this contract?",
    why: "Answer in your own words to correct the draft or to settle an open question; it is then drafted again.",
    options: [
      {
        key: "build",
        label: "Build",
        consequence: `An agent per subsystem builds, for at most ${rounds} rounds.`,
        words: YES,
      },
      { key: "stop", label: "Stop", consequence: "Keep the draft. Nothing is built.", words: NO },
    ],
    recommended: "build",
    estimateUsd: estimateRounds(context, { ...contract, requirements }, { fresh: 1, later: rounds - 1 }),
  });
}

function itemNote(contract: Contract, { id, kind, name, consumer, provider, terms }: Item): string {
  if (kind === "constraint" || kind === "question") {
    return `${id} ${kind === "question" ? "Open" : "Constraint"}: ${terms.map(({ text }) => text).join(" ")}`;
  }
  const direction = kind === "method" ? ` (${nameOf(contract, consumer)} → ${nameOf(contract, provider)})` : "";
  return [`${id} ${name}${direction}`, ...terms.map(({ part, text }) => `- ${part}: ${text}`)].join("\n");
}

function openToOverride(design: Design): Resolution[] {
  return standingResolutions(design).filter(({ round }) => round === lastRound(design).number);
}

export function askRound(
  context: AuthoringContext,
  design: Design,
  { cap, visit }: { cap: number; visit: number },
): Promise<"continue" | "override" | "stop" | OwnWords> {
  const { contract } = design;
  const round = lastRound(design).number;
  const decisions = openToOverride(design);
  const override = { key: "override", label: "Override a decision", consequence: "Your ruling is final." } as const;
  return chooseOrSay(context.run, `entangle/round-${round}/${visit}`, {
    title: `Round ${round} of ${cap}: contract v${contract.version} (NEGOTIATING)`,
    notes: [
      ...failures(design).map((agent) => `${describeFailure(agent)} It is tried again if you continue.`),
      ...decisions.flatMap((decision) => decisionLines(contract, decision)),
      ...(decisions.length === 0 ? ["No change was proposed."] : []),
    ],
    question: "Go on to the next round?",
    why: "Answer in your own words to write a ruling of your own into the contract.",
    options: [
      {
        key: "continue",
        label: "Continue",
        consequence: "Each agent adapts its own code to these changes.",
        words: YES,
      },
      ...(decisions.length > 0 ? [override] : []),
      {
        key: "stop",
        label: "Stop",
        consequence: "The contract stands as it is, and the report is written.",
        words: NO,
      },
    ],
    recommended: "continue",
    estimateUsd: estimateRounds(
      context,
      { ...contract, requirements: design.requirements },
      { fresh: 0, later: cap - round },
    ),
  });
}

export async function askOverrides(
  { run }: AuthoringContext,
  design: Design,
  visit: number,
): Promise<{ decision: Resolution; wish: Wish }[]> {
  const offers = openToOverride(design).map((decision) => ({ decision, options: overrideOptions(design, decision) }));
  const questions = offers.map(
    ({ decision, options }): Asked => ({ question: decision.title, why: decision.why, options, recommended: 0 }),
  );
  const notes = ["Answer in your own words to rule another way. A decision that you leave unanswered stands."];
  const name = `entangle/round-${lastRound(design).number}/override/${visit}`;
  const answers = await ask(run, name, { title: "Override decisions", notes }, questions);
  return offers.flatMap(({ decision, options }, index) => {
    const answer = answers[index];
    const wish = typeof answer === "string" ? { text: answer } : options[answer ?? -1]?.wish;
    return wish ? [{ decision, wish }] : [];
  });
}

function overrideOptions({ contract }: Design, { rejected, changes }: Resolution): (Option & { wish?: Wish })[] {
  const undo = { words: ["undo"], label: "Undo it", consequence: "The terms read as before.", wish: "undo" } as const;
  return [
    { words: ["keep"], label: "Keep it", consequence: "The decision stands." },
    ...rejected.map((proposal) => ({
      words: [proposal.id],
      label: clip(`Side with ${nameOf(contract, proposal.from)} (${proposal.id})`, LONGEST_LABEL),
      consequence: `${proposal.target}: ${proposal.proposed || "removed"}`,
      wish: proposal,
    })),
    ...(changes.length > 0 ? [undo] : []),
  ];
}

type Next = "merge" | "review" | "more" | "redo" | "park";

/** More rounds are recommended only within the cap that the person set, so that `--yes` ends there. */
export function askNext(
  { run }: AuthoringContext,
  design: Design,
  conclusion: Conclusion,
  { cap, visit }: { cap: number; visit: number },
): Promise<Next> {
  const against = obstacles(design, conclusion).length;
  const mayGoOn = lastRound(design).number < cap && conclusion.stop !== "stopped";
  return choose(run, `entangle/round-${lastRound(design).number}/next/${visit}`, {
    title: `Contract v${design.contract.version} (STABILIZED)`,
    notes: against > 0 ? [`${counted(against, "finding speaks", "findings speak")} against merging now.`] : [],
    question: "What next?",
    why: "The contract, the report and each subsystem's build are kept whichever you pick.",
    options: [
      {
        key: "merge",
        label: "Merge the builds",
        consequence: "The shared types, the parts and their wiring, as one commit on no branch.",
      },
      { key: "review", label: "Send the contract to the panel", consequence: "Experts review it as a spec." },
      {
        key: "more",
        label: "Add rounds",
        consequence: "Every agent goes on from its own code, and is told what was found.",
      },
      { key: "redo", label: "Redo some subsystems", consequence: "New agents build them against this contract." },
      { key: "park", label: "Park it", consequence: "Finish here." },
    ],
    recommended: against === 0 ? "merge" : mayGoOn ? "more" : "park",
    unanswered: "park",
  });
}

export async function askMoreRounds(context: AuthoringContext, design: Design): Promise<number> {
  const answer = await choose(context.run, `entangle/round-${lastRound(design).number}/more`, {
    title: "Add rounds",
    notes: ["The estimate is for one round."],
    question: "How many more rounds, at most?",
    why: "The negotiation still ends early once nobody proposes a change.",
    options: MORE_ROUNDS.map((rounds) => ({ key: String(rounds), label: counted(rounds, "round"), consequence: "" })),
    recommended: "1",
    estimateUsd: estimateRounds(
      context,
      { ...design.contract, requirements: design.requirements },
      { fresh: 0, later: 1 },
    ),
  });
  return Number(answer);
}

export async function askRedo({ run }: AuthoringContext, design: Design, visit: number): Promise<Redo> {
  const { subsystems } = design.contract;
  const options = [
    { label: "Keep it", consequence: "Its build stays.", words: ["keep", ...NO] },
    {
      label: "Redo it",
      consequence: "A new agent starts from nothing. The old build stays saved.",
      words: ["redo", ...YES],
    },
  ];
  const questions = subsystems.map(({ id, name }): Asked => {
    const part = design.parts.get(id);
    return {
      question: `Redo ${name}?`,
      why: part ? `Completeness ${part.completeness} of 5, built against v${part.builtAgainst}.` : "It has no build.",
      options,
      recommended: part ? 0 : 1,
    };
  });
  const notes = ["Answer in your own words to redo a subsystem with that instruction."];
  const name = `entangle/round-${lastRound(design).number}/redo/${visit}`;
  const answers = await ask(run, name, { title: "Redo subsystems", notes }, questions);
  return new Map(
    subsystems.flatMap(({ id }, index): [string, string][] => {
      const answer = answers[index];
      if (typeof answer === "string") return [[id, answer]];
      return answer === 1 ? [[id, ""]] : [];
    }),
  );
}
