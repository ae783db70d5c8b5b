import { createHash } from "node:crypto";
import { arrayBuffer } from "node:stream/consumers";
import { z } from "zod";
import { type GitHub, ifFound, type Repository, statusOf } from "./client.ts";
import { isRefusal } from "./failures.ts";
import { isRegularFile, openFolders } from "./tree.ts";

/** A file with its content, or with why that is withheld: it is over the caller's limit, or a symbolic link. */
export type RepositoryFile = { blob: string } & ({ bytes: Uint8Array } | { withheld: "large" | "link" });

/** `ref` is the default branch unless given. Resolves to undefined for a folder, a submodule or nothing. */
export type FileReader = (where: {
  path: string;
  ref?: string;
  maxBytes: number;
}) => Promise<RepositoryFile | undefined>;

const Described = z.object({ sha: z.string(), encoding: z.string().optional(), content: z.string().optional() });
const Body = z.instanceof(ReadableStream);
const FolderListing = z.array(z.unknown());

/** For single files, where a snapshot would list the whole commit. It keeps folders, so use it for one pass only. */
export function fileReader(github: GitHub, repository: Repository): FileReader {
  const findEntry = openFolders(github, repository);
  return async ({ path, ref, maxBytes }) => {
    const described = await describe(github, repository, path, ref);
    if (!described) return undefined;
    // For a link, the contents endpoint serves the file that it points to, which may be `.env`. Only the tree tells.
    const entry = await findEntry(ref ?? "HEAD", path);
    if (entry?.type !== "blob") return undefined;
    const { sha: blob, size = 0 } = entry;
    if (!isRegularFile(entry)) return { blob, withheld: "link" };
    if (size > maxBytes) return { blob, withheld: "large" };
    // Over 1 MB the reply has no content, and its encoding is "none". A branch may also have moved since.
    const isInline = described.encoding === "base64" && described.sha === blob;
    const bytes = isInline ? Buffer.from(described.content ?? "", "base64") : await readBlob(github, repository, blob);
    return bytes && { blob, bytes };
  };
}

/** One request tells that a file is absent, as most config files are. */
async function describe(
  github: GitHub,
  repository: Repository,
  path: string,
  ref: string | undefined,
): Promise<Partial<z.infer<typeof Described>> | undefined> {
  try {
    const response = await ifFound(
      github.request("GET /repos/{owner}/{repo}/contents/{path}", { ...repository, path, ref }),
    );
    if (!response || FolderListing.safeParse(response.data).success) return undefined;
    // Any other reply must not read as "no such file": without its config, a repository might have no specs.
    return Described.parse(response.data);
  } catch (error) {
    if (isTooLarge(error)) return {};
    throw error;
  }
}

export function linkRefusal(name: string): string {
  return `${name} is a link, which Preflight does not follow. Commit the file itself.`;
}

/** From the default branch of the owner's `.github` repository. Undefined too when that is closed to us. */
export async function readOwnerFile(
  github: GitHub,
  owner: string,
  where: { path: string; maxBytes: number },
): Promise<RepositoryFile | undefined> {
  try {
    return await fileReader(github, { owner, repo: ".github" })(where);
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}

/** As raw bytes: Octokit's JSON parser gives up on a string of some megabytes, and hands back the unparsed text. */
export async function readBlob(github: GitHub, repository: Repository, blob: string): Promise<Uint8Array | undefined> {
  const response = await ifFound(
    github.request("GET /repos/{owner}/{repo}/git/blobs/{file_sha}", {
      ...repository,
      file_sha: blob,
      mediaType: { format: "raw" },
      request: { parseSuccessResponseBody: false },
    }),
  );
  if (!response) return undefined;
  const bytes = Buffer.from(await arrayBuffer(Body.parse(response.data)));
  // Raw bytes have no shape to check, and a proxy's error page must not pass for the file.
  if (blobId(bytes) !== blob) throw new Error(`GitHub's reply is not the content of blob ${blob}.`);
  return bytes;
}

function blobId(bytes: Uint8Array): string {
  return createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex");
}

function isTooLarge(error: unknown): boolean {
  return statusOf(error) === 403 && error instanceof Error && /too[ _]large/i.test(error.message);
}
