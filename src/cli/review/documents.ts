import { basename } from "node:path";
import { type Document, readDocument } from "../../document/document.ts";
import { openLocalRepo } from "../../repo/local.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { readNamedFile, repoPathOf, STDIN } from "../host/read.ts";
import type { ReviewJob } from "../host/runs.ts";
import type { LocalWorkspace, Workspace } from "../host/workspace.ts";

const STDIN_NAME = "<stdin>";

/** A document to review, or the reason why it cannot be. */
export interface Subject {
  name: string;
  repoPath: string | undefined;
  read: { document: Document; base?: Document } | InputError;
}

export interface Material {
  workspace: Workspace;
  subjects: Subject[];
  /** Whether the documents are the person's own. A stranger's pull request must not teach the roles. */
  own: boolean;
}

/** Read afresh on every resume, so that a report is never about text that has since been changed. */
export async function localMaterial(workspace: LocalWorkspace, cwd: string, job: ReviewJob): Promise<Material> {
  const place = { root: workspace.root, cwd };
  const before = job.base === null ? undefined : await openLocalRepo(workspace.root, job.base);
  const subjects: Subject[] = [];
  for (const typed of job.names) {
    const name = typed === STDIN ? STDIN_NAME : typed;
    const piped = Object.hasOwn(job.piped, typed) ? job.piped[typed] : undefined;
    const repoPath = piped === undefined ? await repoPathOf(place, typed) : undefined;
    const read = await refusalOr(async () => {
      const content = piped === undefined ? await readNamedFile(place, typed) : Buffer.from(piped, "base64");
      const document = { ...readDocument(name, content), path: repoPath ?? basename(name) };
      return { document, base: before && repoPath ? await earlierVersion(before, repoPath) : undefined };
    });
    subjects.push({ name, repoPath, read });
  }
  return { workspace, subjects, own: true };
}

/** Without a readable earlier version the whole document counts as new, which can only be stricter. */
export async function earlierVersion(before: Snapshot, path: string): Promise<Document | undefined> {
  const document = await refusalOr(async () => {
    const content = await before.read(path);
    return content && readDocument(path, content);
  });
  return document instanceof InputError ? undefined : document;
}
