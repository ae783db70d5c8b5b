import { Readable } from "node:stream";
import { z } from "zod";
import { requireReadable } from "../repo/contents.ts";
import type { Contents, Listing, Snapshot } from "../repo/snapshot.ts";
import { readTarball } from "../repo/tarball.ts";
import { fetchOnce, type GitHub, type Repository, statusOf } from "./client.ts";
import { readBlob } from "./contents.ts";
import { isRefusal } from "./failures.ts";
import { isRegularFile, openTree } from "./tree.ts";

/** Several experts read the same few source files. A larger file is fetched anew rather than held. */
const MAX_KEPT_BLOB_BYTES = 256 * 1024;

/** Asks GitHub for nothing until it is used. A fork's commit is read through the base repository. */
export function githubSnapshot(github: GitHub, repository: Repository, commit: string): Snapshot {
  const tree = openTree(github, repository, commit);
  const keptBlob = fetchOnce(fetchBlob);

  async function fetchBlob(sha: string): Promise<Uint8Array> {
    const bytes = await readBlob(github, repository, sha);
    // The tree lists it, so calling it absent would turn lost access into a finding.
    if (!bytes) throw new Error(`GitHub no longer serves the files of commit ${commit}.`);
    return bytes;
  }

  async function list(): Promise<Listing> {
    const { byPath, truncated } = await tree.all();
    const files = [...byPath.values()].filter(isRegularFile).map(({ path, size = 0 }) => ({ path, size }));
    return { files, complete: !truncated };
  }

  async function read(path: string): Promise<Uint8Array | undefined> {
    const entry = await tree.find(path);
    if (!entry || !isRegularFile(entry)) return undefined;
    const { sha, size = 0 } = entry;
    requireReadable(path, size);
    return size > MAX_KEPT_BLOB_BYTES ? fetchBlob(sha) : keptBlob(sha);
  }

  async function contents(): Promise<Contents> {
    const archive = await fetchArchive(github, repository, commit);
    const attributes = new TextDecoder().decode(await read(".gitattributes"));
    const nested = [...archive.files].filter(([path]) => path.endsWith("/.gitattributes")).map(([, text]) => text);
    if (![attributes, ...nested].some(hidesFromArchives)) return archive;
    const hidden = "Search left out the files marked export-ignore, which GitHub omits from its archive.";
    return { ...archive, unseen: archive.unseen ? `${archive.unseen} ${hidden}` : hidden };
  }

  return { commit, list: fetchOnce(list), read, contents: fetchOnce(contents) };
}

async function fetchArchive(github: GitHub, repository: Repository, commit: string): Promise<Contents> {
  let body: unknown;
  try {
    const request = { parseSuccessResponseBody: false };
    body = (await github.request("GET /repos/{owner}/{repo}/tarball/{ref}", { ...repository, ref: commit, request }))
      .data;
  } catch (error) {
    const status = statusOf(error);
    if (!isRefusal(error) && status !== 413) throw error;
    return {
      files: new Map(),
      unseen: `GitHub refused the repository's archive (${status}), so nothing was searched.`,
    };
  }
  try {
    return await readTarball(Readable.fromWeb(z.instanceof(ReadableStream).parse(body)));
  } catch (cause) {
    // With the status that Octokit gives a network failure, so that it is retried like one.
    throw Object.assign(new Error("The download of the repository's archive broke off.", { cause }), { status: 500 });
  }
}

function hidesFromArchives(attributes: string): boolean {
  return attributes.split("\n").some((line) => !line.startsWith("#") && line.split(/\s/).includes("export-ignore"));
}
