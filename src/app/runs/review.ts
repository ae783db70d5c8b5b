import type { Document } from "../../document/document.ts";
import { withoutBase64 } from "../../document/embedded.ts";
import { citedFile } from "../../finding/finding.ts";
import type { Review } from "../../finding/review.ts";
import { listChanges, mergeBase } from "../../github/changes.ts";
import { fetchOnce } from "../../github/client.ts";
import { readBlob } from "../../github/contents.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import { openFolders } from "../../github/tree.ts";
import { type Branch, branchChanges } from "../../proposal/branch.ts";
import { GONE } from "../../pull/state/citations.ts";
import type { Source } from "../../pull/state/document.ts";
import type { FileTask, Report, ReviewTask } from "../../pull/state/job.ts";
import { textOf } from "../../repo/contents.ts";
import { lazySnapshot } from "../../repo/snapshot.ts";
import type { ReviewRequest } from "../../review/request.ts";
import { review } from "../../review/review.ts";
import type { FileRequest } from "../../review/subject.ts";
import { InputError } from "../../text/errors.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import type { TaskContext } from "./task-context.ts";

export async function reviewProposal(running: TaskContext, task: ReviewTask): Promise<Report> {
  const { host, context } = running;
  const first = await readFile(running, task, task.isReturn);
  const others = [];
  for (const file of task.others) others.push(await readFile(running, file, task.isReturn));
  const removed = await Promise.all(task.removed.map((source) => host.documents.get(running, source)));
  const round = await review(context, {
    ...first,
    others,
    proposal: task.proposal ?? undefined,
    removed: removed.filter((document) => document !== undefined),
    branch: await branchOf(running, task),
    changedCitations: await changedCitations(running, task),
    full: task.full || [first, ...others].some(({ isEarlierLost }) => isEarlierLost),
  });
  host.metrics.verdicts.inc({ verdict: round.review.verdict, complete: String(round.review.complete) });
  return { status: "reviewed", round, cited: await versionsRead(running, round.review) };
}

export async function requireDocument(running: TaskContext, source: Source): Promise<Document> {
  const document = await running.host.documents.get(running, source);
  if (!document) throw new InputError(`GitHub no longer serves this version of ${source.path}. Push it again.`);
  return document;
}

/** GitHub may have collected a blob that was force-pushed away. Nothing is then known to be unchanged. */
async function readFile(
  running: TaskContext,
  { source, base, earlier }: FileTask,
  isReturn: boolean,
): Promise<FileRequest & { isEarlierLost: boolean }> {
  const document = await requireDocument(running, source);
  const before = isReturn ? document : earlier && (await running.host.documents.get(running, earlier.source));
  return {
    document,
    base: base ? await requireDocument(running, base) : undefined,
    earlier: earlier ? { document: before ?? document, history: earlier.history } : undefined,
    isEarlierLost: earlier !== null && !before,
  };
}

/** As of the run's own commit. */
async function branchOf({ github, repository, pull: latest, job }: TaskContext, task: ReviewTask): Promise<Branch> {
  const pull = { ...latest, head: job.commit };
  const changes = await listChanges(github, repository, pull);
  return {
    title: pull.title,
    description: "text" in task.source ? "" : pull.description,
    changes: branchChanges(changes?.files ?? [], changes?.deleted ?? []),
    mergeBase: lazySnapshot(
      fetchOnce(async () => githubSnapshot(github, repository, await mergeBase(github, repository, pull))),
    ),
  };
}

function changedCitations(
  { github, repository }: TaskContext,
  { cited, changedCitations: paths }: ReviewTask,
): Promise<ReviewRequest["changedCitations"]> {
  const files = paths.map(async (path) => {
    const blob = cited[path] ?? GONE;
    const bytes = blob === GONE ? undefined : await readBlob(github, repository, blob);
    return { path, text: bytes && redactSecrets(withoutBase64(textOf(bytes) ?? "(A binary file.)")) };
  });
  return Promise.all(files);
}

/** The blobs of the files that this round's findings cite, as the panel read them. */
async function versionsRead({ github, repository, job }: TaskContext, review: Review): Promise<Record<string, string>> {
  const findEntry = openFolders(github, repository);
  const paths = [...review.must_fix, ...review.should_fix, ...review.nice_fix].flatMap((one) => citedFile(one) ?? []);
  const versions = new Map<string, string>();
  for (const path of new Set(paths)) versions.set(path, (await findEntry(job.commit, path))?.sha ?? GONE);
  return Object.fromEntries(versions);
}
