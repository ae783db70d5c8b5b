import { posix } from "node:path";
import { isProse, recordNumber } from "../../proposal/file-kinds.ts";
import { type Fault, type RuleInput, topOf } from "../fault.ts";

/** A folder in which this many numbers are shared numbers its records by something else, such as their issue. */
const SHARED_BY_CUSTOM = 4;
const DATED = /^\D*(?:19|20)\d\d(?:[-_. ]?(?:\d\d|[qh]\d))/i;

/** Another record beside this one has its number. It is reported on the proposal's first file. */
export async function takenNumbers(input: RuleInput): Promise<Fault[]> {
  const { document, proposal } = input;
  const name = posix.basename(proposal.path);
  const number = recordNumber(name);
  // Zero is what a draft has until it is given a number.
  if (!number || DATED.test(name) || proposal.files[0] !== document) return [];

  const folder = proposal.path.slice(0, -name.length);
  const records = recordsIn(folder, await pathsOnceMerged(input)).filter((other) => seriesOf(other) === seriesOf(name));
  const holder = records.find((other) => recordNumber(other) === number && !areOneRecord(name, other));
  const numbers = records.flatMap((record) => recordNumber(record) ?? []);
  if (holder === undefined || isSharedByCustom(records, numbers)) return [];
  return [
    {
      ...topOf(document),
      title: `The number ${number} is taken`,
      evidence: `${folder}${holder} has it too, so a reference by number could mean either.`,
      fix: `Give this one a number of its own. The highest in use is ${numbers.reduce((a, b) => Math.max(a, b))}.`,
    },
  ];
}

/** Most often it is another pull request, merged meanwhile, that took the number. */
async function pathsOnceMerged({ repo, branch, trusted }: RuleInput): Promise<string[]> {
  const deleted = new Set(branch?.changes.filter(({ status }) => status === "deleted").map(({ path }) => path));
  const onBase = branch && trusted ? (await trusted.list()).files.filter(({ path }) => !deleted.has(path)) : [];
  return [...(await repo.list()).files, ...onBase].map(({ path }) => path);
}

/** The names of the numbered documents, and of the numbered folders with a document in them. */
function recordsIn(folder: string, paths: readonly string[]): string[] {
  const inside = paths.filter((path) => path.startsWith(folder) && isProse(path));
  const names = new Set(inside.map((path) => path.slice(folder.length).replace(/\/.*/s, "")));
  return [...names].filter((name) => recordNumber(name) !== undefined && !DATED.test(name));
}

/** `adr-007` and `rfc-007` are counted apart. */
function seriesOf(name: string): string {
  return name.replace(/[-_ ]?\d.*/s, "").toLowerCase();
}

/** A translation, an appendix or a folder of assets carries its record's name on. */
function areOneRecord(a: string, b: string): boolean {
  const [first, second] = [`${stemOf(a)}-`, `${stemOf(b)}-`];
  return first.startsWith(second) || second.startsWith(first);
}

function stemOf(name: string): string {
  return name.replace(/(?:\.[a-z][\w-]*)+$/i, "").replace(/[_ ]/g, "-");
}

function isSharedByCustom(records: readonly string[], numbers: readonly number[]): boolean {
  const areYears = numbers.every((number) => number >= 2000 && number < 2100);
  const repeats = new Set(records.map(stemOf)).size - new Set(numbers).size;
  return areYears || (repeats >= SHARED_BY_CUSTOM && repeats * 4 >= numbers.length);
}
