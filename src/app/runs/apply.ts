import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { decodeText } from "../../document/decode.ts";
import { readDocument } from "../../document/document.ts";
import { withSuggestions } from "../../document/suggestion.ts";
import { commitFiles } from "../../github/commits.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import { withDecisionLog } from "../../pull/decision-log.ts";
import type { ApplyTask } from "../../pull/state/job.ts";
import { fileText } from "../../pull/view/output.ts";
import type { FileChange, Snapshot } from "../../repo/snapshot.ts";
import { hashOf } from "../../text/hash.ts";
import { list, paragraphs } from "../../text/markdown.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { TaskContext } from "./task-context.ts";

/** One file that `apply` would write. */
interface Offer {
  path: string;
  /** Undefined when writing it would harm what a person has there. */
  change: FileChange | undefined;
  /** What to show in its place, if it is not committed. */
  shown: string;
}

/** Commits an output to the branch. Whatever cannot be committed is in the reply, so nothing is lost. */
export async function applyToBranch(running: TaskContext, task: ApplyTask): Promise<string> {
  const { github, repository, pull, run } = running;
  // Pinned, so that a retry after a lost reply finds its own commit instead of making a second.
  const parent = await run.step("apply/parent", run.id, z.string(), async () => pull.head);
  const head = githubSnapshot(github, repository, parent);
  const offers = await Promise.all([
    ...task.files.map((file) => offerFile(running, head, file)),
    ...task.logs.map((log) => offerLog(running, head, log)),
  ]);
  if (pull.branch === undefined) return declined("An App cannot push to a fork.", offers);

  const files = offers.flatMap(({ change }) => change ?? []);
  const message = `Apply Preflight's ${task.what}\n\nRequested by ${task.by}.`;
  const result =
    files.length > 0
      ? await commitFiles(github, repository, { branch: pull.branch, parent, files, message })
      : undefined;
  if (result && "refused" in result) {
    if (result.refused === "forbidden") return declined("The App may not write to this branch.", offers);
    return `The branch moved meanwhile, so nothing was committed. Write \`/preflight apply ${task.what}\` again.`;
  }
  const outcome =
    result && "committed" in result
      ? paragraphs(
          `Committed ${counted(files.length, "file")} in ${result.committed}:`,
          list(files.map(({ path }) => codeSpan(path))),
        )
      : "The branch already has that.";
  const kept = offers.filter(({ change }) => !change);
  const why = "Preflight does not overwrite a file that someone else wrote or changed, or one that is not UTF-8.";
  return paragraphs(result && outcome, kept.length > 0 && declined(why, kept));
}

async function offerFile({ record }: TaskContext, head: Snapshot, file: ApplyTask["files"][number]): Promise<Offer> {
  const { path, content } = file;
  const bytes = await head.read(path);
  const text = bytes && decodeText(bytes, path);
  const isOurs = record.state.orders.applied.some((applied) => applied.path === path && applied.hash === hashOf(text));
  // `extends` is the file as it was read, with its byte-order mark and line endings.
  const isExtended = file.extends !== null && text === decodeText(file.extends, path);
  const mayWrite = text === undefined || isExtended || isOurs;
  return { path, change: mayWrite ? { path, content } : undefined, shown: fileText(file) };
}

async function offerLog(
  { pull }: TaskContext,
  head: Snapshot,
  { path, rows, edits }: ApplyTask["logs"][number],
): Promise<Offer> {
  const shown = paragraphs(`For ${codeSpan(path)}:`, list(rows.map(({ id, text }) => `${id}: ${safeInline(text)}`)));
  const bytes = await head.read(path);
  const saved = bytes && asSaved(bytes);
  if (!bytes || !saved) return { path, change: undefined, shown };
  const content = saved(withDecisionLog(withSuggestions(readDocument(path, bytes), edits), pull.number, rows));
  return { path, change: { path, content }, shown };
}

/** Gives text the byte-order mark and line endings of this file. Undefined if the file is not UTF-8. */
function asSaved(bytes: Uint8Array): ((text: string) => string) | undefined {
  if (!isUtf8(bytes) || bytes.includes(0)) return undefined;
  const original = Buffer.from(bytes).toString();
  const mark = original.startsWith("\uFEFF") ? "\uFEFF" : "";
  return (text) => mark + (/^[^\n]*\r\n/.test(original) ? text.replaceAll("\n", "\r\n") : text);
}

function declined(reason: string, offers: readonly Offer[]): string {
  return paragraphs(`${reason} Here is the content, to add by hand.`, ...offers.map(({ shown }) => shown));
}
