import { z } from "zod";
import { type Document, headingAt } from "../document/document.ts";
import { type Location, locateQuote } from "../document/quote.ts";
import type { Requirement } from "../finding/conformance.ts";
import { prompt } from "../model/prompts.ts";
import { partAt, shifted } from "../proposal/joined.ts";
import { asParagraph } from "../review/model-text.ts";
import { pinsDown } from "../review/panel/citations.ts";
import { hashOf } from "../text/hash.ts";
import { collapseSpace, counted } from "../text/strings.ts";
import type { ConformContext, ConformRequest } from "./context.ts";

const TICKED_TASK = /^\s*(?:[-+*]|\d{1,9}[.)]) +\[[xX]\] +(\S.*)/;
const TASK_BOX = /\[[ xX]\]/g;
const LOGGED_DECISION = /^[-*] PR \d+, D\d+: (.+)/;
/** spec-kit ticks these off for the spec's own quality, not for work done. */
const CHECKLIST = /(?:^|\/)checklists\//;

export const RequirementList = z.object({
  requirements: z.array(z.object({ quote: z.string(), line: z.int(), text: z.string() })),
});
type Listed = z.infer<typeof RequirementList>["requirements"][number];

type Unnumbered = Omit<Requirement, "id">;

/** The model never sees the code here, so the list cannot bend toward what was built. */
export async function listRequirements(context: ConformContext): Promise<Listed[]> {
  context.run.progress("Listing the requirements");
  const { requirements } = await context.model.call({
    name: "conform/requirements",
    tier: "standard",
    effort: "medium",
    system: prompt("conform/requirements", { trust: prompt("review/trust"), language: context.language }),
    prompt: context.proposalText,
    output: RequirementList,
  });
  return requirements;
}

/** An earlier list, to be found again in a proposal that says the same. */
export function relisted({ parts }: ConformContext, earlier: readonly Requirement[]): Listed[] {
  return earlier
    .filter(({ kind }) => kind === "requirement")
    .map(({ text, spec: { file, line, quote } }) => {
      const linesBefore = parts.find((part) => part.file.path === file)?.linesBefore ?? 0;
      return { text, quote, line: line + linesBefore };
    });
}

/** The listed requirements whose quote code finds, then the team's decisions, then the ticked tasks. */
export function requirementsOf(
  context: ConformContext,
  listed: readonly Listed[],
  answers: ConformRequest["answers"] = [],
): { requirements: Requirement[]; warnings: string[] } {
  const found = listed.flatMap(({ quote, line, text }) => {
    const place = locateQuote(context.document, quote, line);
    if (!place || !pinsDown(context.document, place)) return [];
    const part = partAt(context, place.line);
    return requirementAt(part.file, shifted(place, part, -1), "requirement", text);
  });
  const lost = listed.length - found.length;
  const all = [...found, ...decisionsOf(context, answers), ...linesLike(context, TICKED_TASK, "task")];
  const distinct = [...new Map(all.map((one) => [`${one.fingerprint} ${one.text}`, one])).values()];
  return {
    requirements: distinct.map((requirement, index) => ({ id: `R${index + 1}`, ...requirement })),
    warnings: lost > 0 ? [`Left out, since the proposal lacks the quoted words: ${counted(lost, "requirement")}.`] : [],
  };
}

function decisionsOf(context: ConformContext, answers: NonNullable<ConformRequest["answers"]>): Unnumbered[] {
  const logged = linesLike(context, LOGGED_DECISION, "decision");
  const answered = answers
    .filter(({ card }) => !logged.some(({ text }) => text.startsWith(card.question)))
    .map(({ card, answer }) => {
      const { file } = context.parts.find((part) => part.file.path === card.file) ?? context.parts[0];
      // Recording an answer replaces the card's quote.
      const place = locateQuote(file, card.quote, card.line) ?? { line: card.line, endLine: card.line };
      const text = `${card.question} Decided: ${answer}`;
      return requirementAt(file, { ...place, text }, "decision", text);
    });
  return [...logged, ...answered];
}

function linesLike({ parts }: ConformContext, pattern: RegExp, kind: Requirement["kind"]): Unnumbered[] {
  const files = parts.map(({ file }) => file).filter(({ path }) => !CHECKLIST.test(path));
  return files.flatMap((file) =>
    file.lines.flatMap((content, index) => {
      const [line, text] = [index + 1, pattern.exec(content)?.[1]];
      const isExample = file.codeBlocks.some((block) => block.line <= line && line <= block.endLine);
      return text === undefined || isExample ? [] : requirementAt(file, { line, endLine: line, text }, kind, text);
    }),
  );
}

function requirementAt(
  file: Document,
  { line, endLine, text: quote }: Pick<Location, "line" | "endLine" | "text">,
  kind: Requirement["kind"],
  text: string,
): Unnumbered {
  const next = file.headings.find((heading) => heading.line > endLine)?.line;
  const section = file.lines.slice(headingAt(file, line)?.line ?? 0, next && next - 1).join(" ");
  return {
    kind,
    text: asParagraph(collapseSpace(text)),
    spec: { file: file.path, line, end_line: endLine, quote },
    fingerprint: hashOf([quote, section].map((words) => collapseSpace(words.replace(TASK_BOX, "")))).slice(0, 16),
  };
}
