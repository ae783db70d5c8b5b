import type { Change } from "../document/change.ts";
import type { Document } from "../document/document.ts";
import type { History } from "../finding/round.ts";
import { type Background, backgroundOf } from "../proposal/background.ts";
import type { Branch } from "../proposal/branch.ts";
import { type Joined, join, joinedChange } from "../proposal/joined.ts";
import { type Proposal, proposalOf } from "../proposal/proposal.ts";
import type { Context } from "./workflow-context.ts";

/** One file under review. */
export interface FileRequest {
  document: Document;
  /** The document before this edit. Faults that it already had are listed as pre-existing and do not block. */
  base?: Document;
  /** What the last round read, and all that has been said of it since the first. It makes this a re-review. */
  earlier?: { document: Document; history: History };
}

/** A proposal, by its first file. The rest is for one that is more than that file. */
export interface ProposalRequest extends FileRequest {
  others?: readonly FileRequest[];
  proposal?: Omit<Proposal, "files">;
  /** Files that the last round read, and that have since left the proposal. */
  removed?: readonly Document[];
  branch?: Branch;
}

/** What one round is about. Its lines, those of the history too, are the joined text's. */
export interface Subject extends Joined {
  proposal: Proposal;
  files: [FileRequest, ...FileRequest[]];
  background: Background[];
  branch: Branch | undefined;
  /** Undefined in the first round. */
  history: History | undefined;
  sinceEarlier: Change | undefined;
  /** Undefined when the whole proposal is new. */
  sinceBase(): Change | undefined;
}

export async function subjectOf(
  context: Pick<Context, "repo" | "trusted" | "config">,
  request: ProposalRequest,
): Promise<Subject> {
  const { document, others = [], removed, branch } = request;
  const files: Subject["files"] = [request, ...others];
  const rest = others.map((file) => file.document);
  const proposal = { ...proposalOf(document), ...request.proposal, files: [document, ...rest] };
  const joined = join(proposal.path, [document, ...rest]);
  const bases = files.map(({ base }) => base);
  const lastRead = files.map(({ earlier, base }) => earlier?.document ?? base);
  const isRereview = files.some(({ earlier }) => earlier);
  return {
    ...joined,
    proposal,
    files,
    branch,
    background: await backgroundOf(context, proposal),
    history: isRereview ? joinedHistory(joined, files) : undefined,
    sinceEarlier: isRereview ? joinedChange(joined, lastRead, removed) : undefined,
    sinceBase: () => (bases.some(Boolean) ? joinedChange(joined, bases) : undefined),
  };
}

function joinedHistory({ parts }: Joined, files: readonly FileRequest[]): History {
  const histories = parts.flatMap(({ linesBefore }, index) => {
    const history = files[index]?.earlier?.history;
    return history ? [{ ...history, linesBefore }] : [];
  });
  const panel = histories.flatMap((history) => history.panel);
  const questions = histories.flatMap((history) => history.questions);
  return {
    panel: [...new Map(panel.map((seat) => [seat.role, seat])).values()],
    questions: [...new Map(questions.map((asked) => [asked.question, asked])).values()],
    findings: histories.flatMap(({ findings, linesBefore }) =>
      findings.map(({ finding, ...entry }) => ({
        ...entry,
        finding: { ...finding, line: finding.line + linesBefore, end_line: finding.end_line + linesBefore },
      })),
    ),
    cards: histories.flatMap(({ cards, linesBefore }) =>
      cards.map(({ card, answer }) => ({ answer, card: { ...card, line: card.line + linesBefore } })),
    ),
  };
}
