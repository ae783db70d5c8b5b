import { detailsBlock, grid, list, paragraphs } from "../../text/markdown.ts";
import { clip, codeSpan, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { COMMANDS, type Right, synopsisOf } from "../commands/usage.ts";
import type { Facts, Guide } from "../facts.ts";
import type { Job } from "../state/job.ts";
import { type Entry, isUnanswered, type Ledger } from "../state/ledger.ts";
import { isForgotten } from "../state/progress.ts";
import { type AuditEntry, type PullState, presentLedgers } from "../state/state.ts";
import { checkOf } from "./check.ts";
import { GUIDE_TITLE, guideLink, nameOf, person } from "./links.ts";

const MAX_AUDIT_ROWS = 100;

const WHO = {
  anyone: "anyone",
  author: "write access, or the author",
  write: "write access",
  approver: "approvers",
} satisfies Record<Right, string>;

export function helpText({ markdown, url }: Guide): string {
  const rows = Object.entries(COMMANDS).map(([name, { takes, does, right }]) => [
    synopsisOf(name, takes).replaceAll("|", "\\|"),
    does,
    WHO[right],
  ]);
  const intro =
    "A command starts a line, outside quotes and code, with `/preflight` or a mention of the App. In a finding's thread its id may be left out.";
  // GitHub shows each line break of a comment, so the page's wrapped paragraphs are joined.
  const guide = url ? guideLink(url) : detailsBlock(GUIDE_TITLE, markdown.replace(/(?<=[^\n|])\n(?=[^\n|])/g, " "));
  return paragraphs("## Preflight commands", guide, intro, grid(["Command", "Does", "Who"], rows));
}

export function statusText(state: PullState, facts: Facts): string {
  if (isForgotten(state, facts))
    return `This pull request is ${facts.pull.state}, and Preflight keeps no record of it.`;
  const check = checkOf(state, facts);
  const spent = Object.values(state.runs.spentUsd).reduce((sum, usd) => sum + usd, 0);
  const contradictions = idsByState(state.conform.entries);
  const shown = state.audit.slice(-MAX_AUDIT_ROWS);
  return paragraphs(
    "## Preflight status",
    list([
      `Check on ${codeSpan(facts.pull.head.slice(0, 7))}: ${codeSpan(check.state)}, ${safeInline(check.title)}`,
      ...presentLedgers(state).map(ledgerLine),
      ...(contradictions.length > 0 ? [`Contradictions: ${contradictions.join(" · ")}`] : []),
      ...state.runs.jobs.map(jobLine),
      `Spent on this pull request: $${spent.toFixed(2)}. A run's budget is $${state.found.config.budget_usd.toFixed(2)}.`,
    ]),
    shown.length > 0 && "### Audit trail",
    shown.length < state.audit.length && `The newest ${shown.length} of ${state.audit.length} decisions.`,
    grid(["When (UTC)", "Who", "What", "Commit", "Why"], shown.map(auditRow)),
  );
}

function idsByState(entries: readonly Entry[]): string[] {
  return (["open", "waived", "fixed", "withdrawn"] as const).flatMap((state) => {
    const ids = entries.filter((entry) => entry.state === state).map(({ finding }) => finding.id);
    return ids.length > 0 ? [`${state} ${ids.join(", ")}`] : [];
  });
}

function ledgerLine(ledger: Ledger): string {
  const cards = ledger.cards.filter(isUnanswered).map(({ card }) => card.id);
  const parts = [
    counted(ledger.round?.number ?? 0, "round"),
    ...idsByState(ledger.entries),
    ...(cards.length > 0 ? [`unanswered ${cards.join(", ")}`] : []),
  ];
  return `${nameOf(ledger)}: ${parts.join(" · ")}`;
}

function jobLine({ id, task, status, note }: Job): string {
  const what = task.kind === "authoring" ? task.request.workflow : task.kind;
  return `Run ${codeSpan(id)} (${what}): ${status}${note && status !== "waiting" ? `, ${safeInline(note)}` : ""}`;
}

function auditRow({ at, by, action, subject, reason, commit }: AuditEntry): string[] {
  const when = at.slice(0, 16).replace("T", " ");
  const what = safeInline(`${action} ${clip(subject, 100)}`);
  return [
    when,
    by === null ? "Preflight" : person(by),
    what,
    codeSpan(commit.slice(0, 7)),
    safeInline(clip(reason, 300)),
  ];
}
