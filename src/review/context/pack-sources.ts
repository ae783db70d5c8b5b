import { posix } from "node:path";
import type { Config } from "../../config/config.ts";
import { isWatched } from "../../config/watch.ts";
import { type Document, hasDocumentExtension } from "../../document/document.ts";
import { folderOf, type Tree } from "../../lint/code-claims/tree.ts";
import { isSecretPath } from "../../repo/paths.ts";

const AGENT_GUIDE = /^(?:CLAUDE|AGENTS)\.md$/i;
const ROOT_GUIDES = [
  /^README\b/i,
  /^(?:docs?\/)?(?:architecture|design|conventions)(?:\/(?:README|index|overview))?\.\w+$/i,
];
const CONTRIBUTING = /^(?:\.github\/|docs\/)?CONTRIBUTING\.\w+$/i;
const DECISION_RECORD = /(?:^|\/)(?:adrs?|decisions|decision-records|architecture)\//i;
const COMMON_WORDS = new Set(
  "the and for with from into new add use spec rfc adr doc design proposal readme index summary motivation goal overview background".split(
    " ",
  ),
);
const MAX_FOLDERS = 60;
const MAX_ROOT_FILES = 30;
const FOLDER_DEPTH = 3;

/** The repository's guides, then those of the folders that the document concerns, then decision records on its subject. */
export function conventionPaths(tree: Tree, document: Document, cited: readonly string[]): string[] {
  const documents = [...tree.sizes.keys()].filter(hasDocumentExtension);
  const concerned = [document.path, ...cited];
  const agentGuides = documents.filter(
    (path) => AGENT_GUIDE.test(posix.basename(path)) && concerned.some((other) => other.startsWith(folderOf(path))),
  );
  return [
    ...agentGuides.toSorted((a, b) => a.length - b.length),
    ...ROOT_GUIDES.flatMap((guide) => documents.filter((path) => guide.test(path))),
    ...onSubject(
      document,
      documents.filter((path) => DECISION_RECORD.test(path)),
    ),
    ...documents.filter((path) => CONTRIBUTING.test(path)),
  ];
}

/** Other specs whose names share words with this one's title and headings. Ranking by name costs no read. */
export function relatedSpecPaths(tree: Tree, document: Document, config: Config): string[] {
  const folder = folderOf(document.path);
  const documents = [...tree.sizes.keys()].filter(hasDocumentExtension);
  return onSubject(document, documents).filter(
    (path) => (folder !== "" && folderOf(path) === folder && !/template/i.test(path)) || isWatched(config, path),
  );
}

/** The files at the root, and the largest folders down to a few levels, each with the number of files under it. */
export function treeShape(tree: Tree): string {
  const counts = new Map<string, number>();
  const paths = [...tree.sizes.keys()].filter((path) => !isSecretPath(path));
  for (const path of paths) {
    let folder = "";
    for (const name of path.split("/").slice(0, -1).slice(0, FOLDER_DEPTH)) {
      folder += `${name}/`;
      counts.set(folder, (counts.get(folder) ?? 0) + 1);
    }
  }
  const shown = [...counts]
    .toSorted(([a, inA], [b, inB]) => a.split("/").length - b.split("/").length || inB - inA)
    .slice(0, MAX_FOLDERS)
    .map(([folder, count]) => `${folder} (${count})`)
    .toSorted();
  const root = paths.filter((path) => !path.includes("/"));
  const more = counts.size - shown.length + Math.max(0, root.length - MAX_ROOT_FILES);
  const heading = `${tree.complete ? "" : "More than "}${paths.length} files${more > 0 ? `; ${more} entries are not shown` : ""}`;
  return [heading, ...shown, ...root.slice(0, MAX_ROOT_FILES)].join("\n");
}

/** Best first. A word counts for more in the title than in a heading, and for less the more names have it. */
function onSubject(document: Document, paths: readonly string[]): string[] {
  const title = new Set([...nameWords(document.path), ...keywords(document.headings[0]?.title ?? "")]);
  const headings = new Set(document.headings.flatMap((heading) => keywords(heading.title)));
  const candidates = paths.filter((path) => path !== document.path).map((path) => ({ path, words: nameWords(path) }));
  const uses = new Map<string, number>();
  for (const word of candidates.flatMap(({ words }) => words)) uses.set(word, (uses.get(word) ?? 0) + 1);

  function weight(word: string): number {
    return (title.has(word) ? 3 : Number(headings.has(word))) / Math.sqrt(uses.get(word) ?? 1);
  }
  return candidates
    .map(({ path, words }) => ({ path, score: words.reduce((total, word) => total + weight(word), 0) }))
    .filter(({ score }) => score >= 1)
    .toSorted((a, b) => b.score - a.score)
    .map(({ path }) => path);
}

/** A spec that is a folder's README is named by the folder. */
function nameWords(path: string): string[] {
  const { name, dir } = posix.parse(path);
  return keywords(/^(?:readme|index)$/i.test(name) ? posix.basename(dir) : name);
}

function keywords(text: string): string[] {
  const words = text.toLowerCase().match(/\p{sc=Han}{2}|\p{L}{3,}/gu) ?? [];
  return [...new Set(words.map((word) => word.replace(/(?<=...)(?:ies|ing|s|y)$/, "")))].filter(
    (word) => !COMMON_WORDS.has(word) && !COMMON_WORDS.has(`${word}y`),
  );
}
