import { posix } from "node:path";
import { DEFAULT_CONFIG } from "../config/config.ts";
import { isWatched } from "../config/watch.ts";
import { isIndex, isProse, recordNumber } from "./file-kinds.ts";
import { groupingOf } from "./layout.ts";
import type { Home } from "./proposal.ts";
import { findLayouts, LAYOUT_NAMES, type LayoutName, SPEC_TOOLS } from "./spec-tools.ts";

const USUAL_FOLDER =
  /^(?:.*?\/)??(?:specs?|rfcs?|rfds?|adrs?|[kp]eps|eips|decisions|decision-records|proposals|designs|design-docs|enhancements)(?=\/)/i;
const NOT_THE_TEAMS =
  /(?:^|\/)(?:node_modules|vendor|third[_-]party|tests?|__\w+__|fixtures|testdata|examples?|templates?)\//i;
const DATED = /^(?:19|20)\d\d/;
const FEWEST_RECORDS = 3;

/** A folder in which a repository keeps specs. */
export interface Place {
  /** For `paths`. */
  pattern: string;
  /** The tool that writes there, which may have written no proposal yet. */
  tool: LayoutName | undefined;
  proposals: Home[];
}

/** Where a repository with these files keeps its specs, told from names alone. */
export function findPlaces(all: readonly string[]): Place[] {
  const paths = all.filter((path) => !NOT_THE_TEAMS.test(path));
  const tools = toolFolders(paths);
  // OpenSpec's own `specs` folder says how things are, and changes only by a proposal.
  const documents = paths.filter((path) => isProse(path) && !/(?:^|\/)(?:openspec|\.kiro|\.specify)\//.test(path));
  const usual = documents.flatMap((path) => {
    const folder = USUAL_FOLDER.exec(path)?.[0];
    return folder === undefined || (isIndex(path) && posix.dirname(path) === folder) ? [] : folder;
  });
  const folders = [...new Set([...tools.keys(), ...usual, ...foldersOfRecords(documents)])];
  return folders
    .filter((folder) => !folders.some((outer) => folder.startsWith(`${outer}/`)))
    .toSorted()
    .map((folder) => placeAt(folder, tools.get(folder), paths))
    .filter(({ tool, proposals }) => tool !== undefined || proposals.length > 0);
}

function toolFolders(paths: readonly string[]): Map<string, LayoutName> {
  const marks = LAYOUT_NAMES.map((name) => `/${SPEC_TOOLS[name].sign.replace(/\/.*/, "")}/`);
  const packages = paths.flatMap((path) =>
    marks.flatMap((mark) => (path.includes(mark) ? `${path.split(mark)[0]}/` : [])),
  );
  return new Map(
    [...new Set(["", ...packages])].flatMap((root) => {
      const below = paths.filter((path) => path.startsWith(root)).map((path) => path.slice(root.length));
      return findLayouts(below).map(({ name }) => [root + SPEC_TOOLS[name].folder, name] as const);
    }),
  );
}

/** Whatever their folder is called, such as Rust's `text`. Dated files are more often a blog or minutes. */
function foldersOfRecords(documents: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const path of documents.filter(
    (file) => recordNumber(file) !== undefined && !DATED.test(posix.basename(file)),
  )) {
    counts.set(posix.dirname(path), (counts.get(posix.dirname(path)) ?? 0) + 1);
  }
  return [...counts].flatMap(([folder, count]) => (count >= FEWEST_RECORDS ? folder : []));
}

function placeAt(folder: string, tool: LayoutName | undefined, paths: readonly string[]): Place {
  const pattern = folder === "." ? "*[0-9][0-9][0-9]*" : `${folder.replace(/^!|[*?[\]{}(),]/g, "?")}/**`;
  const config = { ...DEFAULT_CONFIG, paths: [pattern] };
  const inside = paths.filter((path) => folder === "." || path.startsWith(`${folder}/`));
  const grouping = groupingOf(config, inside);
  const homes = inside
    .filter((path) => isProse(path) && isWatched(config, path))
    .flatMap((path): Home | [] => grouping.folderOf(path) ?? (isIndex(path) ? [] : { path, layout: "file" }));
  return { pattern, tool, proposals: [...new Map(homes.map((home) => [home.path, home])).values()] };
}
