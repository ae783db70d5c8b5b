import type { LineRange } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import type { MarkdownStyle } from "../../report/finding-markdown.ts";
import { labelsFor } from "../../report/labels.ts";
import { codeSpan } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { isFile, type Ledger, pathOf } from "../state/ledger.ts";

/** A permalink. `plain=1` shows Markdown as source, where line anchors work. */
export function lineUrl({ facts: { pull } }: KnownPull, ledger: Ledger, { line, endLine }: LineRange): string {
  if (!isFile(ledger)) return pull.url;
  const encode = (part: string): string =>
    encodeURIComponent(part).replace(/[()!*']/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  const path = pathOf(ledger).split("/").map(encode).join("/");
  return `${pull.repositoryUrl}/blob/${pull.head}/${path}?plain=1#L${line}${endLine > line ? `-L${endLine}` : ""}`;
}

export function nameOf(ledger: Ledger): string {
  return isFile(ledger) ? codeSpan(pathOf(ledger)) : "The pull request's description";
}

/** A login without its `@`, so that redrawing a comment notifies nobody. */
export function person(login: string): string {
  return codeSpan(login);
}

/** How a ledger's findings are worded and linked. */
export function styleOf(known: KnownPull, ledger: Ledger): MarkdownStyle {
  const document = known.facts.documentAt(ledger.spec.source);
  return {
    labels: labelsFor(ledger.round?.review.language ?? "en"),
    lineUrl: (line, endLine) => lineUrl(known, ledger, { line, endLine }),
    locate: (quote) => document && locateQuote(document, quote),
  };
}

/** The thread of a finding, or the comment with the cards. Undefined until GitHub shows it. */
export function commentUrl({ state, facts }: KnownPull, id: string): string | undefined {
  const key = id.startsWith("D") ? "cards" : id;
  const comment = state.comments.posted.find(({ keys }) => keys.includes(key));
  const anchors = { conversation: "issuecomment-", thread: "discussion_r", review: "pullrequestreview-" };
  return comment && `${facts.pull.url}#${anchors[comment.place]}${comment.id}`;
}
