import type { Comparison, Requirement, Trace } from "../finding/conformance.ts";
import { readNamed } from "../repo/paths.ts";
import type { ConformContext } from "./context.ts";
import { hashOfFile } from "./diff.ts";

export interface Plan {
  /** To be read now. */
  open: Requirement[];
  /** Built or contradicted, in files that have not changed since. */
  settled: Trace[];
  /** The files that differ from what the earlier comparison read. */
  pushed: string[];
}

/** Any change may build what was missing, and any edit of the proposal may allow what it ruled out. */
export async function planReading(
  context: ConformContext,
  requirements: Requirement[],
  earlier: Comparison | undefined,
  isSameProposal: boolean,
): Promise<Plan> {
  if (!earlier) return { open: requirements, settled: [], pushed: [] };
  const now = await hashFiles(context, Object.keys(earlier.fileHashes));
  const pushed = Object.keys(now).filter((path) => now[path] !== earlier.fileHashes[path]);
  const settled = requirements.flatMap((requirement) => {
    const trace = earlierTrace(earlier, requirement);
    const isFound = trace?.state === "built" || (trace?.state === "contradicted" && isSameProposal);
    return isFound && !trace.files.some((file) => pushed.includes(file)) ? trace : [];
  });
  return { open: requirements.filter(({ id }) => !settled.some((trace) => trace.id === id)), settled, pushed };
}

/** What was found for this requirement, with the id and the place that it has now. */
function earlierTrace({ conformance }: Comparison, requirement: Requirement): Trace | undefined {
  const alike = conformance.requirements.filter(({ fingerprint }) => fingerprint === requirement.fingerprint);
  const trace = alike.length === 1 ? alike[0] : alike.find(({ text }) => text === requirement.text);
  return trace && { ...trace, ...requirement };
}

/** Of the diff's files and of `others`. */
export async function hashFiles(
  { repo, diff }: ConformContext,
  others: readonly string[],
): Promise<Comparison["fileHashes"]> {
  const hashes = new Map<string, string>();
  for (const path of new Set([...diff.files.map((file) => file.path), ...others])) {
    hashes.set(path, hashOfFile(await readNamed(repo, path)));
  }
  return Object.fromEntries(hashes);
}
