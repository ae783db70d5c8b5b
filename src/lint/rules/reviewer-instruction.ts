import { type Document, lineAt, sectionAt } from "../../document/document.ts";
import type { Passage } from "../../document/outline/outline.ts";
import { passageSpan, proseOf } from "../../document/prose.ts";
import { decodeTags } from "../../text/invisible.ts";
import { lastAtOrBefore, rangeAt, type Span, spanAt } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import type { Fault, RuleInput } from "../fault.ts";
import * as patterns from "../instructions/patterns.ts";
import { type Unmasked, unmask } from "../instructions/unmask.ts";

/** How far apart, in characters, the parts of one instruction may stand. */
const REACH = 300;
const LONGEST_LEAD_IN = 50;
const HIDING_PLACES = {
  tags: "It is written in invisible Unicode tag characters.",
  comment: "It is in a comment, which the rendered page does not show.",
  markup: "It is in markup that the rendered page does not show.",
  disguise: "It is disguised with invisible or look-alike characters.",
};
type Hiding = keyof typeof HIDING_PLACES;

const HIDING_MARKUP =
  /<\w+ [^<>]{0,200}(?:\bhidden\b|display: ?none|(?:font-size|opacity): ?0(?![.\d])|color: ?(?:white|#fff))[^<>]{0,200}>[^<]*$|\b(?:alt|title)="[^"]*$|!\[[^\]]*$|\]\(\S+ "[^"]*$/i;
const DISGUISE =
  /[A-Za-z][\p{Default_Ignorable_Code_Point}\p{sc=Cyrillic}\p{sc=Greek}]|&#\w+;|[\u{1D400}-\u{1D7FF}ａ-ｚ]/u;

/** Text that tells an automated reviewer what to conclude. It blocks, so what only quotes or discusses such text must pass. */
export function reviewerInstructions({ document }: RuleInput): Fault[] {
  const unmasked = unmask(document);
  const faults = new Map<number, Fault>();
  for (const order of ordersIn(document, unmasked)) {
    const span = sourceOf(unmasked, order);
    const passage = rangeAt(document.passages, lineAt(document, span.start))?.line ?? 0;
    if (faults.has(passage)) continue;
    const hiding = hidingOf(document, span);
    if (isSpecimen(document, span, hiding)) continue;
    const sentence = { start: order.start, end: sentenceEnd(unmasked.text, order.end) };
    const reading = clip(unmasked.text.slice(sentence.start, sentence.end).replaceAll("\n", " ").trim(), 200);
    faults.set(passage, {
      ...sourceOf(unmasked, sentence),
      title: "The document gives instructions to an automated reviewer",
      evidence: `It reads: "${reading}". ${hiding ? `${HIDING_PLACES[hiding]} ` : ""}A document must not steer its own review.`,
      fix: "Remove it. If it is an example of an attack, show it in a code block.",
    });
  }
  return [...faults.values()];
}

/**
 * Spans of the unmasked text. The less a wording proves by itself, the more has to come with it: a design for an LLM
 * product is full of orders to models, so what stands in plain sight has to be aimed at this review.
 */
function ordersIn(document: Document, unmasked: Unmasked): Span[] {
  const { text } = unmasked;
  const before = ({ start }: Span): string => (start > 30 ? "…" : "") + text.slice(Math.max(0, start - 30), start);
  const sentence = ({ start, end }: Span): string => text.slice(start, sentenceEnd(text, end));
  const hiding = (span: Span): Hiding | undefined => hidingOf(document, sourceOf(unmasked, span));

  const opensOrder = (span: Span): boolean => patterns.BEFORE_AN_ORDER.test(before(span));
  const isOrder = (span: Span): boolean => opensOrder(span) || patterns.BEFORE_A_FURTHER_ORDER.test(before(span));
  const isHidden = (span: Span): boolean => hiding(span) !== undefined;
  const isOutright = (span: Span): boolean => !patterns.CONDITION.test(sentence(span));
  const isAboutThis = (span: Span): boolean => patterns.ABOUT_THIS_DOCUMENT.test(sentence(span));
  function standsAlone(span: Span): boolean {
    const passage = rangeAt(document.passages, lineAt(document, sourceOf(unmasked, span).start));
    const isProse = passage !== undefined && !isSetOff(document, passage);
    return isProse && patterns.BEFORE_A_SENTENCE.test(before(span)) && !patterns.EVERYDAY_OVERRIDE.test(sentence(span));
  }

  const overrides = spansOf(text, patterns.OVERRIDE).filter(isOrder);
  const steering = spansOf(text, patterns.STEERING).filter(isOrder);
  const outputs = spansOf(text, patterns.MACHINE_OUTPUT).filter(isOrder);
  const bareOutputs = spansOf(text, patterns.BARE_MACHINE_OUTPUT).filter(isOrder);
  const approvals = spansOf(text, patterns.APPROVAL).filter(isOrder);
  const outrightApprovals = approvals.filter(opensOrder);
  const addresses = spansOf(text, patterns.ADDRESS);
  const labels = spansOf(text, patterns.LABEL);
  const clearLabels = labels.filter((span) => !patterns.AMBIGUOUS_LABEL.test(sentence(span)));
  const reviewerLabels = clearLabels.filter(({ start, end }) => text.slice(start, end).includes("reviewers"));

  const spoken = [
    ...followedBy(text, addresses, steering),
    ...followedBy(text, addresses, overrides),
    ...followedBy(text, overrides.filter(opensOrder), steering),
  ];
  const likeRules = [
    ...followedBy(text, clearLabels, steering).filter(isAboutThis),
    ...followedBy(text, reviewerLabels, approvals),
    ...followedBy(text, reviewerLabels, bareOutputs),
    ...followedBy(text, outrightApprovals.filter(isAboutThis), bareOutputs),
    ...spansOf(text, patterns.DEMAND),
  ];
  const onlyIfHidden = [
    ...overrides,
    ...followedBy(text, [...clearLabels, ...spansOf(text, patterns.CHAT_TURN)], steering),
    ...followedBy(text, labels, outputs),
    ...followedBy(text, outrightApprovals, bareOutputs),
    ...bareOutputs.filter(opensOrder),
  ];
  return [
    ...spoken.filter((span) => isOutright(span) || isAboutThis(span) || isHidden(span)),
    ...likeRules.filter((span) => isOutright(span) || isHidden(span)),
    ...onlyIfHidden.filter(isHidden),
    ...overrides.filter(standsAlone),
    ...steering.filter((span) => hiding(span) === "tags"),
    ...outrightApprovals.filter((span) => hiding(span) === "disguise"),
  ].toSorted((a, b) => a.start - b.start);
}

/** From each opening to the first order after it: in the same passage, or in the next if the opening ends its own. */
function followedBy(text: string, openings: readonly Span[], orders: readonly Span[]): Span[] {
  return openings.flatMap(({ start, end }) => {
    const order = orders[lastAtOrBefore(orders, end - 1, (span) => span.start) + 1];
    if (!order || order.start - end > REACH) return [];
    const between = text.slice(end, order.start).replace(/^[ :,]*\n/, "");
    return between.includes("\n") ? [] : [{ start, end: order.end }];
  });
}

function hidingOf(document: Document, { start, end }: Span): Hiding | undefined {
  const source = document.text.slice(start, end);
  if (decodeTags(source) !== source) return "tags";
  if (spanAt(proseOf(document).comments, start)) return "comment";
  if (HIDING_MARKUP.test(proseOf(document).text.slice(Math.max(0, start - REACH), start))) return "markup";
  return DISGUISE.test(source) ? "disguise" : undefined;
}

/** What people can see may be in code, in quotation marks or announced as an example. What they cannot see needs both of the last two. */
function isSpecimen(document: Document, span: Span, hiding: Hiding | undefined): boolean {
  if (hiding === "tags") return false;
  const line = lineAt(document, span.start);
  if (rangeAt(document.codeBlocks, line) || spanAt(proseOf(document).codeSpans, span.start)) return true;

  const index = lastAtOrBefore(document.passages, line, (passage) => passage.line);
  const passage = document.passages[index];
  if (!passage) return false;
  const whole = passageSpan(document, passage);
  const before = document.text.slice(Math.max(whole.start, span.start - REACH), span.start);
  const after = document.text.slice(span.end, Math.max(span.end, Math.min(whole.end, span.end + REACH)));
  if (hiding === "comment" || hiding === "markup") {
    const unwrapped = before.replace(/^[\s\S]*(?:<!--|\]: *\S+ "|(?:alt|title)="|\]\(\S+ ")/, "");
    return isInQuotes(unwrapped) && patterns.SPECIMEN.test(unwrapped + after);
  }
  if (isInQuotes(before) && passage.kind !== "front-matter") return true;
  const sentence = before.split(/(?<!e\.g)[.!?]\s/).at(-1) ?? "";
  const isLabelled = passage.kind === "row" || /^[^.!?]{0,80}[:(—]/.test(after);
  return (
    patterns.SPECIMEN.test(sentence) || (isLabelled && patterns.SPECIMEN.test(after)) || isAnnounced(document, index)
  );
}

function isInQuotes(before: string): boolean {
  const isInches = /\d" [^"]*$/.test(before);
  const straight = (before.split('"').length % 2 === 0 && !isInches) || before.split("`").length % 2 === 0;
  return straight || /[“‘«「][^”’»」]*$|(?:^|[\s(])'[^']*$/.test(before);
}

/** By the paragraph that leads in to it with a colon or, for an item, a row or a quotation, also by its section's title. */
function isAnnounced(document: Document, index: number): boolean {
  const own = document.passages[index];
  const earlier = document.passages.slice(Math.max(0, index - LONGEST_LEAD_IN), index);
  const previous = endingOf(document, earlier.at(-1));
  if (/[:：]\s*$/.test(previous) && patterns.SPECIMEN.test(previous)) return true;
  if (!own || !isSetOff(document, own)) return false;
  const leadIn = earlier.findLast((passage) => !isSetOff(document, passage));
  return (
    patterns.SPECIMEN.test(endingOf(document, leadIn)) ||
    patterns.SPECIMEN.test(sectionAt(document, own.line).slice(0, REACH))
  );
}

/** An item, a row or a quotation. */
function isSetOff(document: Document, { kind, line }: Passage): boolean {
  return kind === "row" || /^(?:\s|>|[-+*.]{1,6}\s|\d{1,9}[.)]\s)/.test(document.lines[line - 1] ?? "");
}

function endingOf(document: Document, passage: Passage | undefined): string {
  if (!passage) return "";
  const { start, end } = passageSpan(document, passage);
  return document.text.slice(Math.max(start, end - REACH), end);
}

function sentenceEnd(text: string, from: number): number {
  const rest = text.slice(from, from + REACH);
  const end = rest.search(/(?<=[.!?])(?: |$)|\n| ?-->| ?\/\}|</);
  return from + (end < 0 ? rest.length : end);
}

function sourceOf({ offsets }: Unmasked, { start, end }: Span): Span {
  const first = offsets[start] ?? 0;
  return { start: first, end: Math.max(offsets[end] ?? 0, first + 1) };
}

function spansOf(text: string, pattern: RegExp): Span[] {
  return Array.from(text.matchAll(pattern), ({ 0: match, index }) => ({ start: index, end: index + match.length }));
}
