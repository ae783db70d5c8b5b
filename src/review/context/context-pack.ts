import { type Claim, claimsOf, describesCode } from "../../lint/code-claims/claims.ts";
import { declarationIn, linesNaming } from "../../lint/code-claims/symbols.ts";
import { isReadable, PARTLY_LISTED, readLines, resolveClaim, type Tree, treeOf } from "../../lint/code-claims/tree.ts";
import type { LintInput } from "../../lint/lint.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { type LineRange, mergeRanges } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import { conventionPaths, relatedSpecPaths, treeShape } from "./pack-sources.ts";

const TOKENS = { least: 6_000, most: 40_000, perDocumentToken: 0.6 };
/** How many files of each kind are read, and how much room each gets against the others. */
const KINDS = {
  "cited file": { most: 10, weight: 2 },
  convention: { most: 5, weight: 1 },
  "related spec": { most: 3, weight: 1 },
};
const MAX_CLAIMS = 300;
const MAX_NAMED = 8;
const LONGEST_LINE = 1_000;
const LINES_AROUND = { before: 8, after: 25 };
const MEDIA = /\.(?:png|jpe?g|gif|svg|webp|avif|ico|pdf|mp4|mov|drawio|zip)$/i;

interface ContextPack {
  /** Ready for a prompt: each part is an artifact. Empty when the document makes no claims about code. */
  text: string;
  /** What did not fit or may not be shown, a sentence each. */
  leftOut: string[];
}

interface Source {
  path: string;
  kind: keyof typeof KINDS;
}

interface Opened extends Source {
  lines: string[];
  /** The lines to show first when the whole file does not fit. */
  focus: LineRange[];
}

/** What an expert should know of the repository before using any tool. */
export async function contextPack({ document, repo, config }: LintInput): Promise<ContextPack> {
  const claims = claimsOf(document).filter(({ path }) => !MEDIA.test(path));
  if (claims.every(({ stance }) => stance === "elsewhere") && !describesCode(document))
    return { text: "", leftOut: [] };
  const tree = treeOf(await repo.list());
  if (tree.sizes.size === 0) return { text: "", leftOut: [] };

  const cited = citedFiles(tree, document.path, claims);
  const { chosen, passedOver } = choose(tree, document.path, {
    "cited file": [...cited.keys()],
    convention: conventionPaths(tree, document, [...cited.keys()]),
    "related spec": relatedSpecPaths(tree, document, config),
  });
  const opened = await open(repo, chosen, cited);

  const wanted = Math.max(TOKENS.least, TOKENS.perDocumentToken * estimateTokens(document.text));
  const shape = artifact("shape of the repository", clip(treeShape(tree), 3_000));
  const excerpts = share(opened, Math.min(TOKENS.most, wanted) - estimateTokens(shape));
  const unread = chosen.filter(({ path }) => !opened.some((file) => file.path === path)).map(({ path }) => path);
  const leftOut = [
    ...listing(
      "Only part of these files fitted in the panel's context",
      excerpts.filter(({ isPart }) => isPart).map(({ path }) => path),
    ),
    ...listing("These files were left out of the panel's context", [
      ...passedOver.filter((path) => !isSecretPath(path)),
      ...unread,
    ]),
    ...listing("These files may hold secrets and were not shown to the panel", passedOver.filter(isSecretPath)),
    ...(tree.complete ? [] : [PARTLY_LISTED]),
  ];
  return { text: [shape, ...excerpts.map(({ text }) => text)].join("\n\n"), leftOut };
}

/** Those cited down to a line or a symbol come first. */
function citedFiles(tree: Tree, documentPath: string, claims: readonly Claim[]): Map<string, Claim[]> {
  const cited = new Map<string, Claim[]>();
  const isPrecise = (claim: Claim): number => Number(claim.lines !== undefined || claim.symbol !== undefined);
  for (const claim of claims.toSorted((a, b) => isPrecise(b) - isPrecise(a)).slice(0, MAX_CLAIMS)) {
    // An example is still worth showing if it is a file of this repository, but a bare name may be anyone's.
    if (claim.stance === "elsewhere" && !claim.path.includes("/")) continue;
    const [path, another] = resolveClaim(tree, documentPath, claim);
    if (path !== undefined && another === undefined && tree.sizes.has(path))
      cited.set(path, [...(cited.get(path) ?? []), claim]);
  }
  return cited;
}

function choose(
  tree: Tree,
  documentPath: string,
  candidates: Record<Source["kind"], string[]>,
): { chosen: Source[]; passedOver: string[] } {
  const seen = new Set([documentPath]);
  const chosen: Source[] = [];
  const passedOver: string[] = [];
  for (const kind of ["cited file", "convention", "related spec"] as const) {
    let room = KINDS[kind].most;
    for (const path of candidates[kind]) {
      if (seen.has(path)) continue;
      seen.add(path);
      if (isReadable(tree, path) && room-- > 0) chosen.push({ path, kind });
      else passedOver.push(path);
    }
  }
  return { chosen, passedOver };
}

async function open(repo: Snapshot, sources: readonly Source[], cited: Map<string, Claim[]>): Promise<Opened[]> {
  const files = await Promise.all(
    sources.map(async (source) => ({ ...source, lines: await readLines(repo, source.path) })),
  );
  return files.flatMap(({ lines, ...source }) =>
    lines
      ? [{ ...source, lines, focus: (cited.get(source.path) ?? []).flatMap((claim) => focusOf(claim, lines)) }]
      : [],
  );
}

function focusOf({ path, lines: cited, symbol }: Claim, lines: readonly string[]): LineRange[] {
  const named = symbol ? (declarationIn(path, lines, symbol)?.line ?? linesNaming(lines, symbol)[0]) : undefined;
  return [...(cited ? [cited] : []), ...(named ? [{ line: named, endLine: named }] : [])];
}

/** Small files go first, so that the room that they do not need passes on to the large ones. */
function share(files: readonly Opened[], tokens: number): { path: string; text: string; isPart: boolean }[] {
  const need = ({ lines, kind }: Opened): number => estimateTokens(lines.join("\n")) / KINDS[kind].weight;
  let room = tokens;
  let weights = files.reduce((total, { kind }) => total + KINDS[kind].weight, 0);
  return files
    .map((file, order) => ({ file, order, need: need(file) }))
    .toSorted((a, b) => a.need - b.need)
    .map(({ file, order }) => {
      const { weight } = KINDS[file.kind];
      const excerpt = excerptOf(file, (room * weight) / weights);
      room -= estimateTokens(`${excerpt.text}\n\n`);
      weights -= weight;
      return { ...excerpt, order, path: file.path };
    })
    .toSorted((a, b) => a.order - b.order);
}

/** The cited lines, then their surroundings, then the file from its top, for as long as there is room. */
function excerptOf({ path, kind, lines, focus }: Opened, tokens: number): { text: string; isPart: boolean } {
  const label = `${kind}: ${path}`;
  const near = focus.map(({ line, endLine }) => ({
    line: line - LINES_AROUND.before,
    endLine: endLine + LINES_AROUND.after,
  }));
  const shown = new Map<number, string>();
  let room = tokens - estimateTokens(artifact(`${label} (part of 000000 lines)`, ""));
  for (const { line, endLine } of [...focus, ...near, { line: 1, endLine: lines.length }]) {
    for (let at = Math.max(1, line); at <= Math.min(endLine, lines.length); at++) {
      if (shown.has(at)) continue;
      const row = `${at}| ${clip(lines[at - 1] ?? "", LONGEST_LINE)}`;
      const cost = estimateTokens(`${row}\n`);
      if (cost > room) break;
      room -= cost;
      shown.set(at, row);
    }
  }
  const runs = mergeRanges([...shown.keys()].toSorted((a, b) => a - b).map((line) => ({ line, endLine: line })));
  const text = runs
    .map(({ line, endLine }) =>
      Array.from({ length: endLine - line + 1 }, (_, index) => shown.get(line + index)).join("\n"),
    )
    .join("\n…\n");
  const isPart = shown.size < lines.length || lines.some((line) => line.length > LONGEST_LINE);
  return { text: artifact(isPart ? `${label} (part of ${lines.length} lines)` : label, text), isPart };
}

function listing(sentence: string, paths: readonly string[]): string[] {
  if (paths.length === 0) return [];
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
  return [`${sentence}: ${paths.slice(0, MAX_NAMED).join(", ")}${more}.`];
}
