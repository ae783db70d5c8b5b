import { z } from "zod";
import type { Document } from "../../document/document.ts";
import { withoutBase64 } from "../../document/embedded.ts";
import type { Model } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import type { Background } from "../../proposal/background.ts";
import type { Branch, BranchChange } from "../../proposal/branch.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip, redactSecrets } from "../../text/safe-text.ts";
import type { FileRequest, Subject } from "../subject.ts";
import { labelled } from "./material.ts";

/** What leaves room in a model's window for the instructions, the tools and the thinking. */
const MOST_TOKENS = 150_000;
/** A review pays for its text about four times over, cache writes and reads included, and may spend half its budget so. */
const BUDGET_SHARE_OF_ONE_READING = 1 / 8;
const LONGEST_DESCRIPTION = 4000;
const MAX_CHANGES_LISTED = 100;

/** What the panel is told besides the text under review. All of it is empty for a document that has nothing around it. */
export const Surroundings = z.object({
  text: z.string(),
  /** Unchanged files of the proposal for which there was no room. */
  unshown: z.array(z.string()),
  warnings: z.array(z.string()),
  /** The branch changes more than the proposal, so there is a before and an after to read. */
  hasTwoSides: z.boolean(),
});
export type Surroundings = z.infer<typeof Surroundings>;

export const NO_SURROUNDINGS: Surroundings = { text: "", unshown: [], warnings: [], hasTwoSides: false };

export function surroundingsOf(subject: Subject, hasPictures: boolean, roomTokens: number): Surroundings {
  const { files, branch } = subject;
  if (files.length === 1 && subject.background.length === 0 && !branch && !hasPictures) return NO_SURROUNDINGS;
  const leftOut = beyondRoom(subject, roomTokens);
  const background = subject.background.filter(({ document }) => !leftOut.includes(document));
  const paths = leftOut.map(({ path }) => path);
  const others = branch?.changes.filter(({ path }) => !files.some(({ document }) => document.path === path)) ?? [];
  return {
    text: paragraphs(
      files.length > 1 && prompt("review/proposal"),
      labelled("left out for lack of room; the tools can read them", paths.join("\n")),
      hasPictures && prompt("review/pictures"),
      background.length > 0 && prompt("review/background", { files: background.map(backgroundText).join("\n\n") }),
      branch && branchText(branch, others),
    ),
    unshown: paths,
    warnings:
      paths.length > 0
        ? [`These unchanged files did not fit the budget, so the panel was not shown them: ${paths.join(", ")}.`]
        : [],
    hasTwoSides: others.length > 0,
  };
}

/** How much of a proposal a review can afford to show. */
export function roomFor(model: Model, budgetUsd: number): number {
  const mostUsd = model.estimateUsd([{ tier: "standard", inputTokens: MOST_TOKENS, outputTokens: 0 }]);
  return MOST_TOKENS * Math.min(1, (budgetUsd * BUDGET_SHARE_OF_ONE_READING) / mostUsd);
}

/** Changed files always stay. Then come those with a history, the main one, those that changed files name, and the rest. */
function beyondRoom({ files, background }: Subject, roomTokens: number): Document[] {
  const changed = files.filter(isChanged).map(({ document }) => document);
  const relevance = ({ document, earlier }: FileRequest): number =>
    4 * Number(earlier?.history.findings.some(({ state }) => state === "open") ?? false) +
    2 * Number(document === files[0].document) +
    Number(changed.some(({ text }) => text.includes(document.path.slice(document.path.lastIndexOf("/") + 1))));
  const optional = files.filter((file) => !isChanged(file)).toSorted((a, b) => relevance(b) - relevance(a));
  let room = roomTokens - changed.reduce((total, { text }) => total + estimateTokens(text), 0);
  return [...optional, ...background]
    .map(({ document }) => document)
    .filter(({ text }) => {
      const fits = estimateTokens(text) <= room;
      if (fits) room -= estimateTokens(text);
      return !fits;
    });
}

function isChanged({ document, base, earlier }: FileRequest): boolean {
  return [base, earlier?.document ?? base].some((before) => before?.substance !== document.substance);
}

function backgroundText({ kind, document }: Background): string {
  return artifact(`${kind}: ${document.path}`, redactSecrets(document.text));
}

function branchText({ title, description }: Branch, changes: readonly BranchChange[]): string {
  const listed = changes.slice(0, MAX_CHANGES_LISTED).map(({ path, status }) => `${status}: ${path}`);
  const more = changes.length > listed.length ? [`(${changes.length - listed.length} more)`] : [];
  const words = paragraphs(title, clip(withoutBase64(description), LONGEST_DESCRIPTION));
  const facts = paragraphs(
    labelled("title and description", redactSecrets(words)),
    labelled("other files that it changes", [...listed, ...more].join("\n")),
  );
  return paragraphs(facts && prompt("review/branch", { facts }), changes.length > 0 && prompt("review/branch-code"));
}
