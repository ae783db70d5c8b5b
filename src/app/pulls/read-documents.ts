import { type Document, MAX_DOCUMENT_BYTES } from "../../document/document.ts";
import { localHunks, patchHunks } from "../../document/hunks.ts";
import type { ChangedFile } from "../../github/changes.ts";
import { linkRefusal } from "../../github/contents.ts";
import { DESCRIPTION, type Source, type TrackedDocument } from "../../pull/state/document.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import type { Pass } from "./pass.ts";

type Read = { source: Source } & ({ document: Document } | { refusal: string });

/** A file that the pull request changes. `isEdit` is false for one that has only now become a spec. */
export async function readChanged(pass: Pass, change: ChangedFile, isEdit: boolean): Promise<TrackedDocument> {
  const { path, basePath, patch } = change;
  const read = (await readAt(pass, path, pass.pull.head)) ?? notAFile(pass, path);
  if ("refusal" in read) return trackedAs(read);
  const old = basePath === undefined ? undefined : await readAt(pass, basePath, await pass.mergeBase());
  const before = old && "document" in old ? old : undefined;
  return {
    ...trackedAs(read),
    base: before && isEdit ? { source: before.source, fingerprint: before.document.fingerprint } : null,
    hunks: patch === undefined ? localHunks(before?.document.text ?? "", read.document.text) : patchHunks(patch),
  };
}

/** The description, or a file that the pull request leaves as it is. Undefined when there is no such file. */
export async function readUnchanged(pass: Pass, path: string): Promise<TrackedDocument | undefined> {
  const text = pass.pull.description;
  const read = await (path === DESCRIPTION ? parse(pass, { path, text }, text) : readAt(pass, path, pass.pull.head));
  return read && trackedAs(read);
}

function trackedAs(read: Read): TrackedDocument {
  const content =
    "document" in read
      ? { fingerprint: read.document.fingerprint, refusal: null }
      : { fingerprint: hashOf(read.source), refusal: read.refusal };
  return { source: read.source, base: null, hunks: null, ...content };
}

async function readAt(pass: Pass, path: string, ref: string): Promise<Read | undefined> {
  const file = await pass.readFile({ path, ref, maxBytes: MAX_DOCUMENT_BYTES });
  if (!file) return undefined;
  const source = { path, blob: file.blob };
  if ("bytes" in file) return parse(pass, source, file.bytes);
  if (file.withheld === "link") return { source, refusal: linkRefusal(path) };
  return { source, refusal: `${path} is over the limit of 1 MB a document. Split it, or list it under "ignore".` };
}

async function parse({ host }: Pass, source: Source, content: Uint8Array | string): Promise<Read> {
  const document = await refusalOr(() => host.documents.put(source, content));
  return document instanceof InputError ? { source, refusal: document.message } : { source, document };
}

function notAFile({ pull }: Pass, path: string): Read {
  const refusal = `${path} is not a file that GitHub serves: it may be a submodule. Commit the document itself.`;
  return { source: { path, blob: pull.head }, refusal };
}
