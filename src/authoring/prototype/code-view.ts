import { createTwoFilesPatch } from "diff";
import { type FileChange, type Snapshot, without } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";

/** Several times what the prompts ask for, and five of them still fit the default budget. */
const MAX_BUILD_CHARACTERS = 120_000;
const MAX_EDIT_LENGTH = 2000;

interface CodeView {
  text: string;
  /** Files that did not fit, for the report to name. */
  unseen: string[];
}

/** One agent's files for a prompt: the notes, then new files whole and edited ones as a diff. */
export async function codeView(
  repo: Snapshot,
  agent: string,
  files: readonly FileChange[],
  notesFile: string,
): Promise<CodeView> {
  const shown: string[] = [];
  const unseen: string[] = [];
  let room = MAX_BUILD_CHARACTERS;
  for (const file of files.toSorted((a, b) => Number(b.path === notesFile) - Number(a.path === notesFile))) {
    const patch = diffOf(await committedText(repo, file.path), file);
    const text = patch ?? file.content;
    if (text.length > room) {
      unseen.push(file.path);
      continue;
    }
    room -= text.length;
    shown.push(artifact(`${agent}: ${file.path}${patch ? " (diff)" : ""}`, text));
  }
  if (unseen.length > 0) shown.push(artifact(`${agent}: files too large to show`, unseen.join("\n")));
  return { text: shown.join("\n\n"), unseen };
}

function diffOf(before: string | undefined, { path, content }: FileChange): string | undefined {
  if (before === undefined) return undefined;
  const options = { context: 20, maxEditLength: MAX_EDIT_LENGTH };
  const patch = createTwoFilesPatch(path, path, before, content, undefined, undefined, options);
  return patch !== undefined && patch.length < content.length ? patch : undefined;
}

/** The number of the line that a model cited; undefined if the file has none like it. */
export function lineOfCode(content: string, cited: string): number | undefined {
  const squeeze = (text: string): string => text.replace(/\s+/g, "");
  // An edited file is shown as a diff, so its lines may come back with their `+`.
  const wanted = squeeze(cited.trim().split("\n", 1).join("").replace(/^\+/, ""));
  const index = wanted === "" ? -1 : content.split("\n").findIndex((line) => squeeze(line).includes(wanted));
  return index < 0 ? undefined : index + 1;
}

export async function committedText(repo: Snapshot, path: string): Promise<string | undefined> {
  const bytes = await repo.read(path);
  return bytes && Buffer.from(bytes).toString("utf8");
}

const OUTPUT =
  /(^|\/)(replicate|entangle)_[a-z0-9-]+(_[a-z0-9-]+)?(\.preflight(-\d+)?)?\.(md|mdx|markdown|rst|adoc|txt)$/i;

/** Hides earlier reports, from which an agent could learn what the others built. */
export function withoutOutputs(repo: Snapshot): Snapshot {
  return without(repo, (path) => OUTPUT.test(path));
}
