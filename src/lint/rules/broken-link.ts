import type { Document } from "../../document/document.ts";
import { decodeUrl, readLinks } from "../../document/links.ts";
import { lastAtOrBefore } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import { nearest } from "../../text/strings.ts";
import { anchorsOf, headingTitles, keyOf, labelOf } from "../anchors.ts";
import type { Fault, RuleInput } from "../fault.ts";

const MAX_GUESSES = 10;
const MAX_CANDIDATES = 500;

/** Anchors that browsers and GitHub provide. */
const BUILT_IN_ANCHOR = /^(?:|top|readme|L\d+.*|(?:user-content-)?fn.*|\d+)$/i;
const ANCHOR_LINK = /(?:\]\(|\[([^[\]]{1,200})\]:) ?<?(#[^\s)>]{0,500})/g;

/** Links to an anchor that the document lacks. Links to other files are claims about the repository. */
export async function brokenLinks({ document }: RuleInput): Promise<Fault[]> {
  if (document.format !== "markdown" && document.format !== "mdx") return [];
  const used = labelUses(document);
  const plainAnchors = anchorsOf(document, headingTitles(document));
  // Templates define a label under each heading. One that nothing uses misleads nobody.
  const suspects = Array.from(document.text.matchAll(ANCHOR_LINK))
    .filter(([, label, url = ""]) => (label === undefined || used.has(labelOf(label))) && isDead(url, plainAnchors))
    .map(({ 0: match, index }) => ({ start: index, end: index + match.length }));
  if (suspects.length === 0) return [];

  const { links, titles } = await readLinks(document);
  const anchors = anchorsOf(document, titles);
  const slugs = [...new Set(titles.slice(0, MAX_CANDIDATES).map(slugOf))];
  const broken = links.filter(({ url, start, end }) => {
    const suspect = suspects[lastAtOrBefore(suspects, end - 1, (span) => span.start)];
    return suspect !== undefined && suspect.end > start && isDead(url, anchors);
  });
  return broken.map(({ url, start, end }, index) => {
    const guess = index < MAX_GUESSES ? nearest(decodeUrl(url.slice(1)), slugs) : undefined;
    return {
      start,
      end,
      title: `The link to ${clip(decodeUrl(url), 80)} leads nowhere`,
      evidence: "No heading or anchor in this document has that name.",
      fix: guess
        ? `Link to #${guess}, if that is the section you mean.`
        : "Link to an existing heading, or add the section.",
    };
  });
}

function isDead(url: string, anchors: ReadonlySet<string>): boolean {
  const anchor = decodeUrl(url.slice(1));
  if (!url.startsWith("#") || BUILT_IN_ANCHOR.test(anchor)) return false;
  // A repeated heading gets -1, -2 and so on.
  return !anchors.has(keyOf(anchor)) && !anchors.has(keyOf(anchor.replace(/-\d+$/, "")));
}

function labelUses(document: Document): Set<string> {
  return new Set(
    Array.from(document.text.matchAll(/\[([^[\]]{1,200})\](?![:(])/g), ([, label = ""]) => labelOf(label)),
  );
}

function slugOf(title: string): string {
  return title
    .slice(0, 200)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\p{M} _-]/gu, "")
    .replaceAll(" ", "-");
}
