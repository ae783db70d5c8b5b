import { numbered } from "../../document/numbered.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { ReviewContext } from "../request.ts";
import { historyText } from "../rereview/history.ts";

/** The document and everything that code knows about it. */
export function material(context: ReviewContext): string {
  return paragraphs(markedDocument(context, context.scope), context.pack.text);
}

export function markedDocument(context: ReviewContext, change: ReviewContext["scope"]): string {
  const { parts, surroundings, facts, staticBlockers, history } = context;
  const reported = staticBlockers.map(({ line, title }) => `- line ${line}: ${title}`).join("\n");
  return paragraphs(
    ...parts
      .filter(({ file }) => !surroundings.unshown.includes(file.path))
      .map(({ file, linesBefore }) => artifact(`document ${file.path}`, numbered(file, change, linesBefore))),
    labelled("old lines that the change replaced or deleted", removedLines(change?.diff ?? "")),
    surroundings.text,
    labelled("ground truth", facts),
    labelled("already reported by static checks", reported),
    historyText(history),
  );
}

/** The new lines are marked in the document already. */
function removedLines(diff: string): string {
  const lines = diff.split("\n").filter((line) => !line.startsWith("+"));
  return lines.some((line) => line.startsWith("-")) ? lines.join("\n") : "";
}

export function labelled(label: string, text: string): string {
  return text.trim() === "" ? "" : artifact(label, text);
}
