import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import { isExcluded, isNamedProposal, isWatched, isWatchedRoot } from "../config/watch.ts";
import { isAttachment, isIndex, isProse, recordNumber } from "./file-kinds.ts";
import type { Home, Layout } from "./proposal.ts";

/** A year, a quarter or a month holds unrelated records. */
const PERIOD = /^(?:19|20)\d\d(?:[-_ ]?(?:[qh]\d|\d\d))?$/i;
const OPENSPEC_CHANGE = /(?:^|\/)openspec\/changes\/(?:archive\/[^/]+|(?!archive$)[^/]+)$/;
const KIRO_SPEC = /(?:^|\/)\.kiro\/specs\/[^/]+$/;
const READING_ORDER = ["proposal", "spec", "requirements", "bugfix", "readme", "index", "_index", "plan", "design"];

/** Which files belong together, told from their names alone. */
export interface Grouping {
  /** The proposal that is a folder and holds this file, if there is one. */
  folderOf(path: string): Home | undefined;
  /** The documents and attachments of a folder, in reading order. */
  filesIn(folder: string): string[];
}

/** `paths` are all the files of one commit. */
export function groupingOf(config: Config, paths: readonly string[]): Grouping {
  const below = new Map<string, string[]>();
  for (const path of paths.filter((file) => isProse(file) || isAttachment(file))) {
    for (const folder of foldersAbove(path)) {
      const files = below.get(folder) ?? [];
      below.set(folder, files);
      files.push(path);
    }
  }
  const layouts = new Map<string, Layout | undefined>();
  const membersOf = (folder: string): string[] => (below.get(folder) ?? []).filter((path) => !isExcluded(config, path));

  function layoutOf(folder: string): Layout | undefined {
    if (layouts.has(folder)) return layouts.get(folder);
    const names = (below.get(folder) ?? []).filter(isProse).map((path) => path.slice(folder.length + 1));
    const layout = recognise(config, folder, names);
    const counts = layout && membersOf(folder).some((path) => isProse(path) && isWatched(config, path));
    layouts.set(folder, counts ? layout : undefined);
    return layouts.get(folder);
  }

  return {
    folderOf(path) {
      if (!(isProse(path) || isAttachment(path)) || isExcluded(config, path)) return undefined;
      for (const folder of foldersAbove(path)) {
        const layout = layoutOf(folder);
        if (layout) return { path: folder, layout };
      }
      return undefined;
    },
    filesIn: (folder) => membersOf(folder).toSorted(inReadingOrder),
  };
}

/** `documents` are those below the folder, by their paths from it. */
function recognise(config: Config, folder: string, documents: readonly string[]): Layout | undefined {
  if (isWatchedRoot(config, folder)) return undefined;
  const name = posix.basename(folder);
  const has = (...stems: string[]): boolean => stems.some((stem) => documents.includes(`${stem}.md`));
  const isNumbered = /^\d+[-_.]/.test(name) || recordNumber(name) !== undefined;
  const holdsRecords = new Set(documents.flatMap(recordsOn)).size > 1;

  if (OPENSPEC_CHANGE.test(folder)) return "openspec";
  if (KIRO_SPEC.test(folder)) return "kiro";
  if (!holdsRecords && !PERIOD.test(name)) {
    if (has("proposal") && has("tasks", "design")) return "openspec";
    if (has("requirements", "bugfix") && has("tasks", "design") && !has("spec")) return "kiro";
    // Any two of its signs will do, since teams skip steps.
    if ([isNumbered, has("spec"), has("plan", "tasks")].filter(Boolean).length > 1) return "spec-kit";
    if (isNumbered && documents.some((path) => !path.includes("/") && isIndex(path))) return "numbered";
  }
  return isNamedProposal(config, folder) ? "configured" : undefined;
}

/** The numbered file or folder that a path starts with. */
function recordsOn(path: string): string[] {
  const [first = ""] = path.split("/");
  return recordNumber(first) === undefined ? [] : [first];
}

/** From the outermost in. */
function foldersAbove(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

function inReadingOrder(a: string, b: string): number {
  const depth = (path: string): number => path.split("/").length;
  return (
    Number(isAttachment(a)) - Number(isAttachment(b)) ||
    depth(a) - depth(b) ||
    rankOf(a) - rankOf(b) ||
    Number(a > b) - Number(a < b)
  );
}

function rankOf(path: string): number {
  const rank = READING_ORDER.indexOf(posix.parse(path).name.toLowerCase());
  return rank < 0 ? READING_ORDER.length : rank;
}
