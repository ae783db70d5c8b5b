import { posix } from "node:path";
import type { Document } from "../../document/document.ts";
import { type Proposal, proposalOf } from "../../proposal/proposal.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Contents, Snapshot } from "../../repo/snapshot.ts";
import { nearest } from "../../text/strings.ts";
import type { Fault } from "../fault.ts";
import { type Claim, claimsOf, MAX_MENTIONS } from "./claims.ts";
import { sentenceAround, speaksOfThePlan } from "./stance.ts";
import { declarationIn, findDeclaration, isAt, linesNaming, type Sighting, sighting } from "./symbols.ts";
import {
  folderOf,
  isReadable,
  literalPath,
  PARTLY_LISTED,
  readLines,
  resolveClaim,
  type Tree,
  treeOf,
} from "./tree.ts";

const MAX_CLAIMS = 300;
/** On GitHub each is a request. */
const MAX_READS = 25;
const MAX_SEARCHES = 20;
const MAX_SIBLINGS = 500;
/** Git ignores these, so that their absence from a commit proves nothing. */
const GENERATED =
  /(?:^|\/)(?:node_modules|dist|build|out|target|vendor|generated|gen|coverage|tmp|\.cache)\/|\.local\./;

interface ClaimFault extends Fault {
  rule: "missing-path" | "broken-link" | "line-out-of-range" | "missing-symbol" | "already-exists";
}

/** What the commit says of one claim. */
export interface CheckedClaim {
  claim: Claim;
  fact: string;
  fault?: ClaimFault;
  /** The document is sure of something that is not so. A dead link or a line number that has drifted is less than that. */
  contradicts?: boolean;
}

interface Inquiry {
  document: Document;
  tree: Tree;
  /** Paths that the plan brings about, according to any sentence of the proposal. */
  planned: Set<string>;
  read(path: string): Promise<string[] | undefined>;
  search(symbol: string): Promise<Sighting | undefined>;
}

/** Checks what the document says of files against the commit. It leaves the repository alone when no file is named. */
export async function checkClaims(
  document: Document,
  repo: Snapshot,
  proposal: Proposal = proposalOf(document),
): Promise<{ checked: CheckedClaim[]; unseen: string[] }> {
  const mentions = claimsOf(document);
  const all = mentions.filter(({ stance }) => stance !== "elsewhere");
  const claims = [...new Map(all.toReversed().map((claim) => [identityOf(claim), claim])).values()].toSorted(
    (a, b) => a.start - b.start,
  );
  const unseen = new Set<string>();
  if (claims.length > MAX_CLAIMS || mentions.length >= MAX_MENTIONS) {
    unseen.add(`The document names files too often to check them all. Up to ${MAX_CLAIMS} were checked, from its top.`);
  }
  if (claims.length === 0) return { checked: [], unseen: [...unseen] };

  const tree = treeOf(await repo.list());
  const inquiry = {
    document,
    tree,
    planned: new Set(proposal.files.flatMap(plannedPaths)),
    ...rationed(repo, tree, unseen),
  };
  if (!tree.complete) unseen.add(PARTLY_LISTED);
  const checked: CheckedClaim[] = [];
  for (const claim of claims.slice(0, MAX_CLAIMS)) {
    const result = await check(inquiry, claim);
    if (result) checked.push(result);
  }
  return { checked, unseen: [...unseen] };
}

function plannedPaths(file: Document): string[] {
  const planned = claimsOf(file).filter(({ stance }) => stance === "creates" || stance === "planned");
  return planned.map((claim) => literalPath(file.path, claim));
}

function identityOf({ path, isLink, lines, symbol, stance }: Claim): string {
  return JSON.stringify([path, isLink, lines, symbol, stance]);
}

function rationed(repo: Snapshot, tree: Tree, unseen: Set<string>): Pick<Inquiry, "read" | "search"> {
  const files = new Map<string, string[] | undefined>();
  let contents: Contents | undefined;
  let searches = 0;
  return {
    async read(path) {
      if (files.has(path) || !isReadable(tree, path)) return files.get(path);
      if (files.size < MAX_READS) files.set(path, await readLines(repo, path));
      else unseen.add(`Cited lines and symbols were checked in the first ${MAX_READS} files only.`);
      return files.get(path);
    },
    async search(symbol) {
      if (++searches > MAX_SEARCHES) {
        unseen.add(`Only the first ${MAX_SEARCHES} missing symbols were searched for in other files.`);
        return undefined;
      }
      contents ??= await repo.contents();
      if (contents.unseen) unseen.add(contents.unseen);
      return findDeclaration(contents, symbol);
    },
  };
}

async function check(inquiry: Inquiry, claim: Claim): Promise<CheckedClaim | undefined> {
  const { document, tree } = inquiry;
  const [path, another] = resolveClaim(tree, document.path, claim);
  // Finished work has itself changed the lines and symbols that it names.
  if (claim.stance === "done") return path === undefined ? undefined : { claim, fact: `${path} exists.` };
  if (path === undefined) return checkAbsent(inquiry, claim);
  if (another !== undefined || path === document.path) return undefined;

  const isLiteral = path === literalPath(document.path, claim);
  if (claim.stance === "creates" && !claim.symbol) return isLiteral ? fileExists(claim, path) : undefined;
  const lines = claim.lines || claim.symbol ? await inquiry.read(path) : undefined;
  if (!lines) return { claim, fact: `${path} exists.` };
  const result = await checkContent(inquiry, claim, path, lines);
  // A bare name may be another project's file that happens to have a namesake here.
  return result.fault && !claim.path.includes("/") && !isLiteral ? doubted(result) : result;
}

async function checkAbsent(inquiry: Inquiry, claim: Claim): Promise<CheckedClaim | undefined> {
  const { document, tree, planned } = inquiry;
  const path = literalPath(document.path, claim);
  if (!tree.complete || isSecretPath(path) || GENERATED.test(path) || !belongsHere(inquiry, claim, path))
    return undefined;
  const folders = path.split("/").map((_, depth, names) => `${names.slice(0, depth + 1).join("/")}/`);
  if (planned.has(path) || folders.some((folder) => planned.has(folder) && !tree.has(folder))) {
    return { claim, fact: `${path} does not exist yet.` };
  }
  const submodules = (await inquiry.read(".gitmodules")) ?? [];
  if (submodules.some((line) => folders.includes(`${line.replace(/^\s*path\s*=/, "").trim()}/`))) return undefined;

  // Git keeps no empty folder, and a folder is often named as a place where things may go.
  if (path.endsWith("/") && claim.stance !== "exists") return undefined;

  const guess = likelyPath(tree, path);
  const fact = `${path} does not exist in this commit${guess ? `, but ${guess} does` : ""}.`;
  // Plans often list the files that they will create without saying so.
  if (claim.stance !== "exists") return { claim, fact };
  const fix = guess ? `If you mean ${guess}, correct the path.` : "Correct the path.";
  const fault: ClaimFault = claim.isLink
    ? { ...claim.sentence, rule: "broken-link", title: `The link to ${claim.path} leads nowhere`, evidence: fact, fix }
    : {
        ...claim.sentence,
        rule: "missing-path",
        title: `${claim.path} is not in the repository`,
        evidence: fact,
        fix: `${fix} If the plan creates it, say so.`,
      };
  return { claim, fact, fault, contradicts: !claim.isLink };
}

/** A path under a top folder that the repository lacks is most likely another project's. */
function belongsHere({ document, tree }: Inquiry, claim: Claim, path: string): boolean {
  if (path.startsWith("../")) return false;
  const isInKnownFolder = path.includes("/") && tree.has(`${path.split("/")[0]}/`);
  if (!claim.isLink) return isInKnownFolder;
  // A document that is not committed may well link to files that are not committed either.
  return tree.has(document.path) && (isInKnownFolder || !claim.path.startsWith("/"));
}

function likelyPath(tree: Tree, path: string): string | undefined {
  const [name, folder] = [posix.basename(path), folderOf(path)];
  const namesakes = tree.byName.get(name) ?? [];
  if (namesakes.length === 1 && !/^(?:index|main|mod|readme|__init__)\./i.test(name)) return namesakes[0];
  const siblings = [...tree.sizes.keys()].filter(
    (other) => other.startsWith(folder) && !other.includes("/", folder.length),
  );
  const stems = new Map(siblings.slice(0, MAX_SIBLINGS).map((other) => [posix.parse(other).name, other]));
  const stem = posix.parse(path).name;
  // Numbered files differ by one character without being misspellings of each other.
  return (
    stems.get(stem) ??
    (/\d/.test(stem) || stem.length < 5 ? undefined : stems.get(nearest(stem, [...stems.keys()]) ?? ""))
  );
}

async function checkContent(inquiry: Inquiry, claim: Claim, path: string, lines: string[]): Promise<CheckedClaim> {
  const { symbol } = claim;
  const naming = symbol ? linesNaming(lines, symbol) : [];
  const declared = symbol ? declarationIn(path, lines, symbol) : undefined;
  const seen = declared ?? (naming[0] === undefined ? undefined : sighting(path, lines, naming[0]));
  const whereabouts = seen ? `${symbol} is at ${path}:${seen.line}.` : "";

  if (claim.lines && claim.lines.endLine > lines.length) {
    const fact = `${path} has only ${lines.length} ${lines.length === 1 ? "line" : "lines"}. ${whereabouts}`.trim();
    return faulted(claim, "line-out-of-range", `${path} has no line ${claim.lines.endLine}`, fact, seen);
  }
  if (!symbol)
    return { claim, fact: `${path}:${claim.lines?.line} reads: ${sighting(path, lines, claim.lines?.line ?? 1).text}` };
  if (claim.stance === "creates") {
    if (!declared) return { claim, fact: `${path} exists and does not declare ${symbol} yet.` };
    return faulted(claim, "already-exists", `${symbol} already exists in ${path}`, whereabouts, declared);
  }
  if (seen && (!claim.lines || isAt(lines, naming, claim.lines))) return { claim, fact: whereabouts };
  if (seen)
    return faulted(
      claim,
      "missing-symbol",
      `${symbol} is not at line ${claim.lines?.line} of ${path}`,
      whereabouts,
      seen,
    );

  const absence = `${path} does not mention ${symbol}.`;
  if (speaksOfThePlan(sentenceAround(inquiry.document, claim))) return { claim, fact: absence };
  const moved = await inquiry.search(symbol);
  const fact = moved ? `${absence} It is declared at ${moved.path}:${moved.line}.` : absence;
  const result = faulted(claim, "missing-symbol", `${symbol} is not in ${path}`, fact, moved);
  return moved || claim.stance === "exists" ? result : doubted(result);
}

function fileExists(claim: Claim, path: string): CheckedClaim {
  return faulted(claim, "already-exists", `${path} already exists`, `${path} is already in this commit.`, undefined);
}

function faulted(
  claim: Claim,
  rule: ClaimFault["rule"],
  title: string,
  fact: string,
  seen: Sighting | undefined,
): CheckedClaim {
  const fix =
    rule === "already-exists"
      ? "Check whether this work is already done, and describe the change to what is there."
      : "Read the code again, and correct the reference and anything that rests on it.";
  const citation = seen && { source: seen.path, quote: seen.text };
  const hasDrifted = rule !== "already-exists" && seen !== undefined && claim.lines !== undefined;
  const contradicts = !hasDrifted && rule !== "line-out-of-range";
  return { claim, fact, contradicts, fault: { ...claim.sentence, rule, title, evidence: fact, fix, citation } };
}

function doubted(result: CheckedClaim): CheckedClaim {
  return { ...result, contradicts: false, fault: result.fault && { ...result.fault, doubtful: true } };
}
