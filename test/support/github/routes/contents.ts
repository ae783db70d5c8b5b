import { posix } from "node:path";
import { gzipSync } from "node:zlib";
import { repoRoute } from "../auth.ts";
import { type Entry, FOLDER, SUBMODULE } from "../git.ts";
import { type Call, found, Refusal, type Reply, type Route } from "../route.ts";
import { type Repo, resolve } from "../state.ts";

const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_FOLDER_ENTRIES = 1000;
const LINK = "120000";
const TYPES: Record<string, string> = { [FOLDER]: "dir", [SUBMODULE]: "submodule", [LINK]: "symlink" };

export const contentRoutes: Route[] = [
  repoRoute("GET /contents/{+path}", "contents:read", (call, repo) => {
    const { path = "" } = call.params;
    const { ref = "HEAD" } = call.query;
    const commit = resolve(repo, ref);
    if (!commit) throw new Refusal(404, `No commit found for the ref ${ref}`);
    const entry = followed(repo, commit, path);

    const folder = repo.git.trees.get(entry.sha);
    if (folder) {
      const entries = [...folder].slice(0, MAX_FOLDER_ENTRIES);
      return { json: entries.map(([name, child]) => entryJson(repo, path ? `${path}/${name}` : name, child)) };
    }
    const bytes = repo.git.blobs.get(entry.sha);
    const json = entryJson(repo, path, entry);
    if (!bytes || TYPES[entry.mode]) return { json: { ...json, target: bytes?.toString() } };
    const inline = bytes.length <= MAX_INLINE_BYTES ? base64Json(bytes) : { content: "", encoding: "none" };
    return rawReply(call, bytes) ?? { json: { ...json, ...inline } };
  }),

  repoRoute("GET /tarball/{+ref}", "contents:read", ({ site, params }, repo) => {
    const commit = found(resolve(repo, params.ref || "HEAD"));
    return { status: 302, headers: { location: `${site.url}/_codeload/${repo.id}/${commit}` } };
  }),

  {
    template: "GET //_codeload/{id}/{commit}",
    handle({ site, params: { id, commit = "" } }) {
      const repo = found(site.repos.find((candidate) => String(candidate.id) === id));
      const prefix = `--prefix=${repo.owner}-${repo.name}-${commit.slice(0, 7)}/`;
      const archive = repo.git.run("archive", "--format=tar", prefix, found(resolve(repo, commit)));
      return { headers: { "content-type": "application/x-gzip" }, bytes: gzipSync(archive, { level: 1 }) };
    },
  },
];

/** For a link to a regular file GitHub answers with that file. Only any other link is described as one. */
function followed({ git }: Repo, commit: string, path: string): Entry {
  const entry = found(git.find(commit, path));
  if (entry.mode !== LINK) return entry;
  const target = git.find(commit, posix.join(posix.dirname(path), String(git.blobs.get(entry.sha))));
  return target && !TYPES[target.mode] ? target : entry;
}

/** GitHub labels raw bytes as UTF-8 whatever they are, so Octokit decodes them unless told not to parse. */
export function rawReply({ accept }: Call, bytes: Buffer): Reply | undefined {
  if (!/\.raw\b/.test(accept)) return undefined;
  return { headers: { "content-type": "application/vnd.github.raw; charset=utf-8" }, bytes };
}

export function base64Json(bytes: Buffer): { content: string; encoding: string } {
  return { content: bytes.toString("base64").replace(/.{1,60}/g, "$&\n"), encoding: "base64" };
}

function entryJson(repo: Repo, path: string, { mode, sha }: Entry): object {
  const size = repo.git.blobs.get(sha)?.length ?? 0;
  return { type: TYPES[mode] ?? "file", name: path.split("/").at(-1), path, sha, size };
}
