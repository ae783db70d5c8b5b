import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import type { Document } from "../document/document.ts";
import { isSecretPath } from "../repo/paths.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import { InputError } from "../text/errors.ts";
import { isAttachment, isIndex, isProse, recordNumber } from "./file-kinds.ts";
import { readFrom } from "./file-source.ts";
import { partsOf } from "./load.ts";
import type { Proposal } from "./proposal.ts";
import { isRuleFile, SPEC_TOOLS } from "./spec-tools.ts";

const MAX_OF_A_KIND = 12;
const RECORD_CITATION = /\b(?:ADR|RFC|RFD|KEP|PEP|EIP|DR)[-# ]?(\d{1,6})\b/g;

/** A file that a proposal is read against. It is not under review. */
export interface Background {
  /** `shared` is included or attached here, and reviewed with another proposal. */
  kind: "rules" | "base spec" | "cited record" | "shared";
  document: Document;
}

interface Commits {
  /** The commit under review. */
  repo: Snapshot;
  /** The base branch. A pull request has no say in its own rules. */
  trusted: Snapshot;
  config: Config;
}

export async function backgroundOf({ repo, trusted, config }: Commits, proposal: Proposal): Promise<Background[]> {
  const own = proposal.files.map(({ path }) => path);
  const shared = proposal.files
    .flatMap((file) => partsOf(config, file))
    .filter((to) => isProse(to) || isAttachment(to));
  const wanted = [
    ["rules", trusted, await rulePaths(proposal, [trusted, repo])],
    ["base spec", trusted, own.flatMap((path) => baseSpecPath(path) ?? [])],
    ["cited record", repo, await citedRecordPaths(proposal, repo)],
    ["shared", repo, shared],
  ] as const;
  const background: Background[] = [];
  for (const [kind, snapshot, paths] of wanted) {
    const others = [...new Set(paths)].filter((path) => !own.includes(path) && !isSecretPath(path));
    for (const path of others.slice(0, MAX_OF_A_KIND)) {
      const document = await readFrom(snapshot, path);
      if (document && !(document instanceof InputError)) background.push({ kind, document });
    }
  }
  return background;
}

/** The spec that an OpenSpec delta changes. An archived delta has been applied to it already. */
export function baseSpecPath(delta: string): string | undefined {
  const [, root, capability] = /^((?:.*?\/)??)changes\/(?!archive\/)[^/]+\/specs\/(.+)\/spec\.md$/.exec(delta) ?? [];
  return root === undefined ? undefined : `${root}specs/${capability}/spec.md`;
}

async function rulePaths({ layout, path }: Proposal, snapshots: readonly Snapshot[]): Promise<string[]> {
  // In a monorepo, each package may have rules of its own.
  const roots = ["", ...Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index + 1))];
  if (layout === "spec-kit") return roots.flatMap((root) => SPEC_TOOLS[layout].rules.map((rule) => root + rule));
  if (layout === "openspec") {
    return SPEC_TOOLS[layout].rules.map((rule) => path.replace(/(?<=^|\/)changes\/.*/, "") + posix.basename(rule));
  }
  if (layout !== "kiro") return [];
  const listed = (await Promise.all(snapshots.map((snapshot) => snapshot.list()))).flatMap(({ files }) => files);
  return listed
    .map((file) => file.path)
    .filter((file) => roots.some((root) => file.startsWith(root) && isRuleFile(layout, file.slice(root.length))));
}

/** Records beside this one that it cites by number, as in "Supersedes ADR-0007". */
async function citedRecordPaths({ path, files }: Proposal, repo: Snapshot): Promise<string[]> {
  const numbers = files.flatMap(({ text }) => Array.from(text.matchAll(RECORD_CITATION), ([, n]) => Number(n)));
  if (numbers.length === 0 || recordNumber(path) === undefined) return [];
  const records = (await repo.list()).files
    .map((file) => ({ file: file.path, record: isIndex(file.path) ? posix.dirname(file.path) : file.path }))
    .filter(({ file, record }) => isProse(file) && posix.dirname(record) === posix.dirname(path));
  return [...new Set(numbers)].flatMap((number) =>
    records.filter(({ record }) => recordNumber(record) === number).map(({ file }) => file),
  );
}
