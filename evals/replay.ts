/** Replays a repository's merges through the grouping and the static checks, with no model. See docs/evals.md. */
import { parseArgs } from "node:util";
import { contextWithoutModel } from "../src/cli/host/workspace.ts";
import { Config } from "../src/config/config.ts";
import { branchChanges } from "../src/proposal/branch.ts";
import { changedProposals } from "../src/proposal/changed.ts";
import { filesOf, readFrom } from "../src/proposal/file-source.ts";
import { partAt } from "../src/proposal/joined.ts";
import { changesBetween } from "../src/repo/branch.ts";
import { commitSnapshot } from "../src/repo/commit.ts";
import { git } from "../src/repo/git.ts";
import { checkStatically } from "../src/review/lint-edit.ts";
import { subjectOf } from "../src/review/subject.ts";
import { InputError, refusalOr } from "../src/text/errors.ts";
import { safeLine } from "../src/text/safe-text.ts";

const [root, folder] = parseArgs({ allowPositionals: true }).positionals;
const counts = new Map<string, number>();
const seen = new Set<string>();

if (root && folder) await replayAll(root, folder);
else {
  console.error("Usage: npx tsx evals/replay.ts CLONE FOLDER");
  process.exitCode = 2;
}

async function replayAll(root: string, folder: string): Promise<void> {
  const config = Config.parse({ paths: [`${folder}/**`] });
  const log = await git(root, [
    "log",
    "--first-parent",
    "--min-parents=1",
    "--reverse",
    "--format=%H %P",
    "--",
    folder,
  ]);
  for (const [commit = "", parent = ""] of String(log)
    .split("\n")
    .filter(Boolean)
    .map((line) => line.split(" "))) {
    count("merges");
    const refusal = await refusalOr(() => replay(root, config, commit, parent));
    if (refusal instanceof InputError) print("refused", commit, refusal.message);
  }
  for (const [name, total] of [...counts].toSorted()) console.error(`${total}\t${name}`);
}

async function replay(root: string, config: Config, commit: string, parent: string): Promise<void> {
  const [repo, mergeBase] = [commitSnapshot(root, commit), commitSnapshot(root, parent)];
  const { files, deleted } = await changesBetween(root, parent, commit);
  const branch = { title: "", description: "", changes: branchChanges(files, deleted), mergeBase };
  const context = contextWithoutModel({ scope: root, config, catalog: [], repo, trusted: mergeBase });
  const proposals = await changedProposals(
    {
      head: () => filesOf(repo),
      readBase: (path) => readFrom(mergeBase, path),
      isOnlyMoved: async (change) => files.some(({ path, isOnlyMoved }) => isOnlyMoved && path === change.path),
    },
    config,
    files,
  );
  if (proposals.length === 0) count("merges with nothing to review");

  for (const proposal of proposals) {
    const [first, ...others] = proposal.files.map((document) => ({
      document,
      base: proposal.bases.get(document.path),
    }));
    if (!first) continue;
    print(`layout ${proposal.layout}`, commit, proposal.path, String(proposal.files.length));
    const subject = await subjectOf(context, { ...first, others, proposal, branch });
    for (const { finding } of (await checkStatically(context, subject)).findings) {
      const { rule, title, quote, line } = finding;
      const { file, linesBefore } = partAt(subject, line);
      // A fault that several merges carry along counts once.
      const key = [rule, title, quote].join("\n");
      if (!seen.has(key)) print(`rule ${rule}`, commit, `${file.path}:${line - linesBefore}`, title, quote);
      seen.add(key);
    }
  }
}

function print(kind: string, commit: string, ...cells: string[]): void {
  count(kind);
  console.log([kind, commit.slice(0, 9), ...cells.map((cell) => safeLine(cell))].join("\t"));
}

function count(name: string): void {
  counts.set(name, (counts.get(name) ?? 0) + 1);
}
