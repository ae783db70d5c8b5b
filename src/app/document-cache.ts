import { LRUCache } from "lru-cache";
import type { Document } from "../document/document.ts";
import { readProposalFile } from "../document/picture.ts";
import type { RepositoryClient } from "../github/client.ts";
import { readBlob } from "../github/contents.ts";
import type { DocumentLookup } from "../pull/facts.ts";
import type { Source } from "../pull/state/document.ts";
import { unlessRefused } from "../text/errors.ts";
import { hashOf } from "../text/hash.ts";

const MAX_CHARACTERS = 4_000_000;
/** About what a character of a document weighs with its outline and its words. */
const BYTES_A_CHARACTER = 8;

/** Documents that were read lately. The store keeps no document: GitHub serves each again by its blob. */
export interface DocumentCache {
  /** Throws `InputError` for a document that cannot be reviewed. */
  put(source: Source, content: Uint8Array | string): Document;
  /** Undefined for a document that cannot be read, or that GitHub no longer has. */
  get(client: RepositoryClient, source: Source): Promise<Document | undefined>;
}

export function createDocumentCache(): DocumentCache {
  const cache = new LRUCache<string, Document>({
    maxSize: MAX_CHARACTERS,
    sizeCalculation: ({ text, embedded }) =>
      [...(embedded?.values() ?? [])].reduce(
        (size, { length }) => size + Math.ceil(length / BYTES_A_CHARACTER),
        text.length + 1,
      ),
  });

  function put(source: Source, content: Uint8Array | string): Document {
    const document = cache.get(hashOf(source)) ?? readProposalFile(source.path, content);
    cache.set(hashOf(source), document);
    return document;
  }

  async function get({ github, repository }: RepositoryClient, source: Source): Promise<Document | undefined> {
    const known = cache.get(hashOf(source));
    if (known) return known;
    const content = "text" in source ? source.text : await readBlob(github, repository, source.blob);
    return content === undefined ? undefined : unlessRefused(() => put(source, content));
  }

  return { put, get };
}

export async function loadDocuments(
  cache: DocumentCache,
  client: RepositoryClient,
  sources: readonly Source[],
): Promise<DocumentLookup> {
  const loaded = new Map<string, Document | undefined>();
  for (const source of sources)
    if (!loaded.has(hashOf(source))) loaded.set(hashOf(source), await cache.get(client, source));
  return (source) => loaded.get(hashOf(source));
}
