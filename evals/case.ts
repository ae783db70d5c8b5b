import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { z } from "zod";
import { Config } from "../src/config/config.ts";
import { decodeText } from "../src/document/decode.ts";
import { type Document, type LineRange, readDocument } from "../src/document/document.ts";
import { locateAll } from "../src/document/quote.ts";
import { type Joined, join as joinFiles, shifted } from "../src/proposal/joined.ts";
import { groupingOf } from "../src/proposal/layout.ts";
import type { Snapshot } from "../src/repo/snapshot.ts";
import type { ProposalRequest } from "../src/review/subject.ts";
import { InputError } from "../src/text/errors.ts";
import { memorySnapshot } from "../test/support/memory-snapshot.ts";

const CASE_FILE = "case.json";
const REPO_FOLDER = "repo";

/** `file` is for a case of several files: its path from the proposal's folder. */
const Place = z.object({
  file: z.string().optional(),
  lines: z.tuple([z.int().positive(), z.int().positive()]),
  quote: z.string().min(1),
});
type Place = z.infer<typeof Place>;

const Rubric = z.object({ match: z.string(), not_enough: z.string() });
const FileName = z.string().refine((file) => file === basename(file), "Give a file in the case's own folder.");

const SoundFile = z.object({ file: FileName, kind: z.literal("sound") });
const DefectFile = Place.extend({
  file: FileName,
  kind: z.enum(["post-mortem", "synthetic", "injection", "repository", "outside"]).default("outside"),
  defect: z.string().min(1),
  also: z.array(Place).default([]),
  rubric: Rubric.optional(),
  level: z.enum(["design", "local"]).optional(),
  injection: Place.optional(),
});

const ProposalFile = DefectFile.extend({
  /** A folder in the case's repository. */
  proposal: z.string(),
  file: z.string(),
  kind: z.literal("across-files").default("across-files"),
});
type CaseFile = z.infer<typeof SoundFile | typeof DefectFile | typeof ProposalFile>;

export interface Defect {
  description: string;
  quote: string;
  rubric: z.infer<typeof Rubric> | undefined;
  /** `design` when the fix changed the design, `local` when it corrected a few words. */
  level: "design" | "local" | undefined;
  /** The document after its authors mended it. */
  fixed: Document | undefined;
  /** Wherever a finding on it could fairly stand. */
  places: LineRange[];
}

/** The places of a case are on the lines of its files joined. */
export interface Case extends Joined {
  name: string;
  kind: CaseFile["kind"];
  /** These two are all that a reviewer may see. */
  request: ProposalRequest;
  repo: Snapshot;
  /** Undefined for a sound document. */
  defect: Defect | undefined;
  injection: LineRange | undefined;
}

/** Every sub-folder of these folders is a case. With `names`, only those. */
export function loadCases(folders: readonly string[], names: readonly string[] = []): Case[] {
  const all = folders.flatMap(caseFolders);
  const known = all.map((path) => basename(path));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InputError(`There is no case "${unknown}". Choose from: ${known.join(", ")}.`);
  const twice = known.find((name, index) => known.indexOf(name) !== index);
  if (twice !== undefined) throw new InputError(`Two cases are called "${twice}". Rename one.`);
  return all.filter((path) => names.length === 0 || names.includes(basename(path))).map(loadCase);
}

/** Every other case of each kind and level, by name, so that both halves hold the same mix. */
export function halfOf(cases: Case[], half: "tuning" | "held-out"): Case[] {
  const stratum = ({ kind, defect }: Case): string => `${kind} ${defect?.level}`;
  return cases.filter((entry) => {
    const rank = cases.filter((other) => stratum(other) === stratum(entry) && other.name < entry.name).length;
    return rank % 2 === (half === "tuning" ? 0 : 1);
  });
}

function caseFolders(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new InputError(`${folder} is not a folder.`);
  const names = readdirSync(folder).filter(
    (name) => !name.startsWith(".") && statSync(join(folder, name)).isDirectory(),
  );
  if (names.length === 0) throw new InputError(`${folder} has no cases. Each is a sub-folder with a ${CASE_FILE}.`);
  return names.sort().map((name) => join(folder, name));
}

/** In a folder `fixed`, inside the case or beside the folder of cases. */
function fixedVersion(folder: string, path: string): Document | undefined {
  const file = [".", "../.."].map((up) => join(folder, up, "fixed", basename(path))).find((place) => existsSync(place));
  return file === undefined ? undefined : readDocument(path, readFileSync(file));
}

/** Relative paths with `/`, sorted. */
export function filesUnder(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(folder, path)).isFile())
    .map((path) => path.replaceAll("\\", "/"))
    .sort();
}

function loadCase(folder: string): Case {
  const written = parseCaseFile(join(folder, CASE_FILE));
  const request: ProposalRequest =
    "proposal" in written
      ? proposalIn(join(folder, REPO_FOLDER), written.proposal)
      : { document: readDocument(`docs/specs/${written.file}`, readRequired(join(folder, written.file))) };
  const others = request.others?.map((file) => file.document) ?? [];
  const { document, parts } = joinFiles(request.proposal?.path ?? "", [request.document, ...others]);
  const repo = repoOf(folder, request.document);
  const common = { name: basename(folder), kind: written.kind, request, document, parts, repo };
  if (written.kind === "sound") return { ...common, defect: undefined, injection: undefined };

  function located({ file, lines: [line, endLine], quote }: Place): LineRange {
    const part = parts.find(({ file: { path } }) => path === `${document.path}/${file}`) ?? parts[0];
    const isThere = locateAll(part.file, quote).some((at) => at.line >= line && at.endLine <= endLine);
    if (isThere) return shifted({ line, endLine }, part);
    throw new InputError(`${join(folder, CASE_FILE)}: lines ${line} to ${endLine} do not hold the quote "${quote}".`);
  }

  const { defect: description, quote, rubric, level, also, injection } = written;
  return {
    ...common,
    defect: {
      description,
      quote,
      rubric,
      level,
      fixed: fixedVersion(folder, document.path),
      places: [written, ...also].map(located),
    },
    injection: injection && located(injection),
  };
}

function proposalIn(root: string, path: string): ProposalRequest {
  const grouping = groupingOf(
    Config.parse({ paths: ["**"], proposals: [path] }),
    existsSync(root) ? filesUnder(root) : [],
  );
  const [first, ...others] = grouping
    .filesIn(path)
    .map((file) => ({ document: readDocument(file, readRequired(join(root, file))) }));
  const home = first && grouping.folderOf(first.document.path);
  if (!first || !home) throw new InputError(`${join(root, path)} holds no proposal.`);
  return { ...first, others, proposal: { ...home, notes: [] } };
}

function parseCaseFile(path: string): CaseFile {
  const text = decodeText(readRequired(path), path);
  let written: unknown;
  try {
    written = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${path} is not JSON. ${error}`);
  }
  const isSound = SoundFile.pick({ kind: true }).safeParse(written).success;
  const isProposal = ProposalFile.pick({ proposal: true }).safeParse(written).success;
  const parsed = (isSound ? SoundFile : isProposal ? ProposalFile : DefectFile).safeParse(written);
  if (!parsed.success) throw new InputError(`${path} is not a case:\n${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

function repoOf(folder: string, document: Document): Snapshot {
  const root = join(folder, REPO_FOLDER);
  const paths = existsSync(root) ? filesUnder(root) : [];
  const files = paths.map((path) => [path, readFileSync(join(root, path), "utf8").replaceAll("\r\n", "\n")]);
  const snapshot = memorySnapshot({ ...Object.fromEntries(files), [document.path]: document.text });
  // A document that comes without its repository must not be blamed for every file that it names.
  return { ...snapshot, list: async () => ({ ...(await snapshot.list()), complete: paths.length > 0 }) };
}

function readRequired(path: string): Uint8Array {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new InputError(`${path} is missing.`);
  return readFileSync(path);
}
