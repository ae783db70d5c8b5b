import { applyPatch, structuredPatch } from "diff";
import { z } from "zod";
import type { FileChange, Snapshot } from "../../repo/snapshot.ts";
import { committedText } from "../prototype/code-view.ts";

const MAX_EDIT_LENGTH = 2000;

export const Conflict = z.object({
  path: z.string(),
  subsystems: z.array(z.string()),
  /** `markers`: the file holds every version. `left-out`: its path cannot exist beside another. */
  outcome: z.enum(["markers", "left-out"]),
});
export type Conflict = z.infer<typeof Conflict>;

interface Version {
  id: string;
  content: string;
}

export async function mergeOverlays(
  repo: Snapshot,
  parts: ReadonlyMap<string, { files: readonly FileChange[] }>,
): Promise<{ files: FileChange[]; conflicts: Conflict[] }> {
  const versions = new Map<string, Version[]>();
  for (const [id, { files }] of parts) {
    for (const { path, content } of files) versions.set(path, [...(versions.get(path) ?? []), { id, content }]);
  }

  const files: FileChange[] = [];
  const conflicts: Conflict[] = [];
  for (const [path, written] of versions) {
    const subsystems = written.map(({ id }) => id);
    if (files.some((file) => clash(file.path, path))) {
      conflicts.push({ path, subsystems, outcome: "left-out" });
      continue;
    }
    const distinct = written.filter(
      ({ content }, index) => written.findIndex((other) => other.content === content) === index,
    );
    const content = joinEdits(await committedText(repo, path), distinct);
    if (content === undefined) conflicts.push({ path, subsystems, outcome: "markers" });
    files.push({ path, content: content ?? withMarkers(distinct) });
  }
  return { files, conflicts };
}

/** A file where the other needs a folder, or names that macOS and Windows take for one. */
function clash(first: string, second: string): boolean {
  const [a, b] = [`${first.toLowerCase()}/`, `${second.toLowerCase()}/`];
  return a.startsWith(b) || b.startsWith(a);
}

/** Edits of an existing file join when they are well apart; anything closer is left to a person. */
function joinEdits(base: string | undefined, versions: readonly Version[]): string | undefined {
  if (versions.length === 1) return versions[0]?.content;
  if (base === undefined) return undefined;
  const patches = versions.flatMap(
    ({ content }) =>
      structuredPatch("", "", base, content, "", "", { context: 1, maxEditLength: MAX_EDIT_LENGTH }) ?? [],
  );
  const [first] = patches;
  if (!first || patches.length < versions.length) return undefined;
  const hunks = patches.flatMap((patch) => patch.hunks).toSorted((a, b) => a.oldStart - b.oldStart);
  const overlap = hunks.some((hunk, index) => {
    const next = hunks[index + 1];
    return next !== undefined && next.oldStart < hunk.oldStart + Math.max(hunk.oldLines, 1);
  });
  const joined = !overlap && applyPatch(base, { ...first, hunks }, { autoConvertLineEndings: false });
  return joined === false ? undefined : joined;
}

function withMarkers(versions: readonly Version[]): string {
  const sides = versions.map(({ content }) => (content.endsWith("\n") ? content : `${content}\n`));
  return `<<<<<<< ${versions[0]?.id}\n${sides.join("=======\n")}>>>>>>> ${versions.at(-1)?.id}\n`;
}
