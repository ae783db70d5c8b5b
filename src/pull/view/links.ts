import { locateQuote } from "../../document/quote.ts";
import type { PullRequest } from "../../github/pulls.ts";
import type { Lines, MarkdownStyle } from "../../report/finding-markdown.ts";
import { labelsFor } from "../../report/labels.ts";
import { codeSpan } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { isFile, type Ledger, pathOf, proposalPathOf } from "../state/ledger.ts";
import { siblingsOf } from "../state/state.ts";

/** A permalink. `plain=1` shows Markdown as source, where line anchors work. */
export function lineUrl(
  { facts: { pull } }: KnownPull,
  ledger: Ledger,
  { line, endLine, file = pathOf(ledger) }: Lines,
): string {
  return isFile(ledger) ? permalink(pull, pull.head, { line, endLine, file }) : pull.url;
}

export function permalink(
  pull: PullRequest,
  commit: string,
  { line, endLine, file }: Lines & { file: string },
): string {
  const encode = (part: string): string =>
    encodeURIComponent(part).replace(/[()!*']/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  const path = file.split("/").map(encode).join("/");
  return `${pull.repositoryUrl}/blob/${commit}/${path}?plain=1#L${line}${endLine > line ? `-L${endLine}` : ""}`;
}

export const GUIDE_TITLE = "What do these comments mean?";

export function guideLink(url: string): string {
  return `[${GUIDE_TITLE}](${url})`;
}

export function nameOf(ledger: Ledger): string {
  return isFile(ledger) ? codeSpan(pathOf(ledger)) : "The pull request's description";
}

export function proposalNameOf(ledger: Ledger): string {
  return isFile(ledger) ? codeSpan(proposalPathOf(ledger)) : nameOf(ledger);
}

/** A login without its `@`, so that redrawing a comment notifies nobody. */
export function person(login: string): string {
  return codeSpan(login);
}

/** How a ledger's findings are worded and linked. With `namesFiles`, its own file is named like the others. */
export function styleOf(known: KnownPull, ledger: Ledger, namesFiles = false): MarkdownStyle {
  const others = siblingsOf(known.state, ledger);
  function locate(quote: string, file?: string): Lines | undefined {
    for (const holder of [...others.filter((other) => pathOf(other) === file), ledger, ...others]) {
      const document = known.facts.documentAt(holder.spec.source);
      const place = document && locateQuote(document, quote);
      if (place) return holder === ledger && !namesFiles ? place : { ...place, file: pathOf(holder) };
    }
    return undefined;
  }
  return {
    labels: labelsFor(ledger.round?.review.language ?? "en"),
    folder: proposalPathOf(ledger),
    lineUrl: (line, endLine, file) => lineUrl(known, ledger, { line, endLine, file }),
    locate,
  };
}

/** The thread of a finding, or the comment with the cards. Undefined until GitHub shows it. */
export function commentUrl({ state, facts }: KnownPull, id: string): string | undefined {
  const key = id.startsWith("D") ? "cards" : id;
  const comment = state.comments.posted.find(({ keys }) => keys.includes(key));
  const anchors = { conversation: "issuecomment-", thread: "discussion_r", review: "pullrequestreview-" };
  return comment && `${facts.pull.url}#${anchors[comment.place]}${comment.id}`;
}
