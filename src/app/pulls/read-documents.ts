import { type Document, MAX_FILE_BYTES } from "../../document/document.ts";
import { tooLarge } from "../../document/embedded.ts";
import { localHunks, patchHunks } from "../../document/hunks.ts";
import { type ChangedFile, moveTester } from "../../github/changes.ts";
import { fetchOnce } from "../../github/client.ts";
import { linkRefusal } from "../../github/contents.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import { isRegularFile, openTree } from "../../github/tree.ts";
import type { ChangedProposal, Sides } from "../../proposal/changed.ts";
import { searchIn } from "../../proposal/file-source.ts";
import { fingerprintOf } from "../../proposal/joined.ts";
import { DESCRIPTION, type Source, type TrackedDocument } from "../../pull/state/document.ts";
import { InputError, refusalOr } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import type { Pass } from "./pass.ts";

type Read = { source: Source } & ({ document: Document } | { refusal: string });

/** The two sides of a pull request. Each file is read once. */
export interface PullSides extends Sides {
  /** The files of a proposal that was read from here, as the state tracks them. */
  track(proposal: ChangedProposal): Promise<TrackedDocument[]>;
}

export function openSides(pass: Pass, changes: readonly ChangedFile[]): PullSides {
  const { github, repository, pull } = pass;
  const snapshot = githubSnapshot(github, repository, pull.head);
  const headTree = openTree(github, repository, pull.head);
  const baseTree = fetchOnce(async () => openTree(github, repository, await pass.mergeBase()));
  const atHead = fetchOnce((path: string) => readAt(pass, path, pull.head));
  const atBase = fetchOnce(async (path: string) => readAt(pass, path, await pass.mergeBase()));
  const sourceOf = async (path: string): Promise<Source> => (await atHead(path))?.source ?? { path, blob: pull.head };

  async function trackFile(document: Document, base: Document | undefined): Promise<TrackedDocument> {
    const source = await sourceOf(document.path);
    const change = changes.find(({ path }) => path === document.path);
    const before = change?.basePath === undefined ? undefined : await atBase(change.basePath);
    const oldText = before && "document" in before ? before.document.text : "";
    const hunks = change?.patch === undefined ? localHunks(oldText, document.text) : patchHunks(change.patch);
    return {
      ...trackedAs({ source, document }),
      base: base ? { source: before?.source ?? source, fingerprint: base.fingerprint } : null,
      hunks: change ? hunks : null,
    };
  }

  return {
    head: async () => ({
      paths: [...(await headTree.all()).byPath.values()].filter(isRegularFile).map(({ path }) => path),
      read: async (path) => documentIn(await atHead(path)),
      search: (text) => searchIn(snapshot, text),
    }),
    readBase: async (path) => documentIn(await atBase(path)),
    isOnlyMoved: moveTester(headTree, baseTree),
    async track({ path, layout, notes, files, bases, refused }) {
      const tracked: TrackedDocument[] = [];
      for (const file of files) tracked.push(await trackFile(file, bases.get(file.path)));
      for (const [file, refusal] of refused) tracked.push(trackedAs({ source: await sourceOf(file), refusal }));
      const fingerprint = fingerprintOf(files);
      return tracked.map((spec, position) => ({ ...spec, proposal: { path, layout, notes, fingerprint, position } }));
    },
  };
}

/** The description, or a file as it is at the head, by itself. Undefined when there is no such file. */
export async function readAlone(pass: Pass, path: string): Promise<TrackedDocument | undefined> {
  const text = pass.pull.description;
  const read = await (path === DESCRIPTION ? parse(pass, { path, text }, text) : readAt(pass, path, pass.pull.head));
  return read && trackedAs(read);
}

function documentIn(read: Read | undefined): Document | InputError | undefined {
  return read && ("document" in read ? read.document : new InputError(read.refusal));
}

function trackedAs(read: Read): TrackedDocument {
  const content =
    "document" in read
      ? { fingerprint: read.document.fingerprint, refusal: null }
      : { fingerprint: hashOf(read.source), refusal: read.refusal };
  return { source: read.source, base: null, hunks: null, proposal: null, ...content };
}

async function readAt(pass: Pass, path: string, ref: string): Promise<Read | undefined> {
  const file = await pass.readFile({ path, ref, maxBytes: MAX_FILE_BYTES });
  if (!file) return undefined;
  const source = { path, blob: file.blob };
  if ("bytes" in file) return parse(pass, source, file.bytes);
  return { source, refusal: file.withheld === "link" ? linkRefusal(path) : tooLarge(path) };
}

async function parse({ host }: Pass, source: Source, content: Uint8Array | string): Promise<Read> {
  const document = await refusalOr(() => host.documents.put(source, content));
  return document instanceof InputError ? { source, refusal: document.message } : { source, document };
}
