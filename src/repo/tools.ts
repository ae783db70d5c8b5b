import { setImmediate as breathe } from "node:timers/promises";
import type { RE2JS } from "re2js";
import { z } from "zod";
import { withoutBase64 } from "../document/embedded.ts";
import type { Tool } from "../model/model.ts";
import { artifact } from "../text/artifact.ts";
import { InputError } from "../text/errors.ts";
import { splitLines } from "../text/ranges.ts";
import { clip, redactSecrets } from "../text/safe-text.ts";
import { counted } from "../text/strings.ts";
import { formatSize, MEGABYTE, textOf } from "./contents.ts";
import { isSecretPath, repoPath } from "./paths.ts";
import { compilePattern, pathFilter } from "./patterns.ts";
import type { Listing, Snapshot } from "./snapshot.ts";

const MAX_OUTPUT_CHARS = 24_000;
const MAX_LISTED = 200;
const MAX_FILE_BYTES = 4 * MEGABYTE;
const MAX_LINES = 400;
const MAX_LINE_CHARS = 2_000;
const MAX_MATCHES = 60;
const MAX_MATCHES_PER_FILE = 10;
const MATCH_CHARS = 240;
/** A search lets the event loop run after this much text, so that webhooks and locks are still served. */
const CHARS_PER_TURN = 200_000;
const PARTLY_LISTED = "The repository is too large to list in full, so a missing path proves nothing.";

const Where = z.string().optional().describe("A folder, a file or a glob such as src/**/*.ts. Default: everything");
const List = z.object({ path: Where });
const Read = z.object({
  path: z.string().describe("From the repository's root"),
  line: z.int().optional().describe("The first line to show. Default: 1"),
  end_line: z.int().optional().describe("The last line to show"),
});
const Search = z.object({
  pattern: z.string().describe("An RE2 regular expression, matched against each line. Start with (?i) to ignore case"),
  path: Where,
});

/** What the repository says is inside an artifact. What the tool says about it, such as what was cut, comes after. */
export function readTools(snapshot: Snapshot): Tool[] {
  return [
    {
      name: "list_files",
      description: "Lists the repository's files with their sizes. When there are many, folders are summarised.",
      input: List,
      run: (input: z.infer<typeof List>) => listFiles(snapshot, input),
    },
    {
      name: "read_file",
      description: `Shows a text file of the repository with line numbers, up to ${MAX_LINES} lines at a time.`,
      input: Read,
      run: (input: z.infer<typeof Read>) => readFile(snapshot, input),
    },
    {
      name: "search",
      description: `Finds lines in the repository's text files and shows up to ${MAX_MATCHES} as path:line: text.`,
      input: Search,
      run: (input: z.infer<typeof Search>) => search(snapshot, input),
    },
  ];
}

/** Beside `readTools` on a branch that changes files. */
export function readBeforeTool(mergeBase: Snapshot): Tool {
  return {
    name: "read_file_before",
    description: "Like read_file, but shows the file as it was before this pull request.",
    input: Read,
    run: (input: z.infer<typeof Read>) => readFile(mergeBase, input),
  };
}

async function listFiles(snapshot: Snapshot, input: z.infer<typeof List>): Promise<string> {
  const selects = pathFilter(input.path);
  const listing = await snapshot.list();
  const files = listing.files.filter(({ path }) => selects(path));
  const rows = files.length > MAX_LISTED ? summarise(files) : files.map(fileRow);
  const shown = fit(rows.slice(0, MAX_LISTED));
  return result("repository files", shown, [
    files.length === 0 && "No file matches.",
    files.length > shown.length && `${counted(files.length, "file")} match. Give a narrower path to see each.`,
    rows.length > shown.length && `Left out: ${counted(rows.length - shown.length, "row")}.`,
    !listing.complete && PARTLY_LISTED,
  ]);
}

function fileRow({ path, size }: Listing["files"][number]): string {
  return `${oneLine(path)} (${isSecretPath(path) ? "secret, unreadable" : formatSize(size)})`;
}

/** One level below the deepest folder that holds all of `files`, which are in order. */
function summarise(files: Listing["files"]): string[] {
  const first = files[0]?.path.split("/") ?? [];
  const last = files.at(-1)?.path.split("/") ?? [];
  const depth = first.findIndex((name, index) => name !== last[index]) + 1;
  const folders = new Map<string, number>();
  const loose: string[] = [];
  for (const file of files) {
    const names = file.path.split("/");
    const folder = names.slice(0, depth).join("/");
    if (names.length > depth) folders.set(folder, (folders.get(folder) ?? 0) + 1);
    else loose.push(fileRow(file));
  }
  return [...Array.from(folders, ([folder, count]) => `${oneLine(folder)}/ (${counted(count, "file")})`), ...loose];
}

async function readFile(snapshot: Snapshot, input: z.infer<typeof Read>): Promise<string> {
  const path = repoPath(input.path);
  const text = redactSecrets(withoutBase64(await readText(snapshot, path)));
  if (text === "") return "The file is empty.";
  const lines = splitLines(text);
  const first = Math.max(input.line ?? 1, 1);
  const last = Math.min(input.end_line ?? lines.length, lines.length);
  if (first > last) throw new InputError(`${path} has ${counted(lines.length, "line")}. Ask for a range within them.`);

  const wanted = lines.slice(first - 1, Math.min(last, first - 1 + MAX_LINES));
  // A paragraph of a spec may be one very long line, which can still be read by asking for it alone.
  const width = first === last ? MAX_OUTPUT_CHARS : MAX_LINE_CHARS;
  const shown = fit(wanted.map((line, index) => `${first + index}\t${clip(line, width)}`));
  const end = first + shown.length - 1;
  return result(path, shown, [
    shown.length < lines.length && `Lines ${first}-${end} of ${lines.length}.`,
    end < last && `Go on from line ${end + 1}.`,
    wanted.slice(0, shown.length).some((line) => line.length > width) &&
      `Lines ending in … were cut at ${width} characters.${first === last ? "" : " Ask for one alone to see more of it."}`,
  ]);
}

async function readText(snapshot: Snapshot, path: string): Promise<string> {
  if (isSecretPath(path)) throw new InputError(`${path} may hold secrets, so it cannot be read.`);
  const { files, complete } = await snapshot.list();
  const listedSize = files.find((file) => file.path === path)?.size ?? 0;
  const bytes = listedSize > MAX_FILE_BYTES ? undefined : await snapshot.read(path);
  if ((bytes?.length ?? listedSize) > MAX_FILE_BYTES) {
    throw new InputError(`${path} is over ${formatSize(MAX_FILE_BYTES)}, too large to read.`);
  }
  if (!bytes) {
    if (files.some((file) => file.path.startsWith(`${path}/`))) throw new InputError(`${path} is a folder. List it.`);
    throw new InputError(
      `There is no regular file ${path}. ${complete ? "List or search to find it." : PARTLY_LISTED}`,
    );
  }
  const text = textOf(bytes);
  if (text === undefined) throw new InputError(`${path} is a binary file of ${formatSize(bytes.length)}.`);
  return text;
}

async function search(snapshot: Snapshot, input: z.infer<typeof Search>): Promise<string> {
  const pattern = compilePattern(input.pattern);
  const selects = pathFilter(input.path);
  const { files, unseen } = await snapshot.contents();
  const paths = [...files.keys()].filter(selects).sort();
  const rows: string[] = [];
  let someFileHasMore = false;
  let scanned = 0;
  for (const path of paths) {
    if (rows.length > MAX_MATCHES) break;
    const text = files.get(path) ?? "";
    const limit = paths.length === 1 ? MAX_MATCHES : MAX_MATCHES_PER_FILE;
    const matches = isSecretPath(path) ? [] : matchingLines(text, pattern, limit + 1);
    someFileHasMore ||= matches.length > limit;
    rows.push(...matches.slice(0, limit).map((match) => `${oneLine(path)}:${match}`));
    scanned += text.length;
    if (scanned > CHARS_PER_TURN) scanned = await breathe(0);
  }
  const shown = fit(rows.slice(0, MAX_MATCHES));
  return result("search results", shown, [
    rows.length === 0 && `No line matches in ${counted(paths.length, "text file")}.`,
    (someFileHasMore || rows.length > shown.length) && "More lines match. Narrow the pattern or the path to see them.",
    // It names files, so it is the repository's text too.
    unseen !== undefined && `\n${artifact("not searched", unseen)}`,
  ]);
}

function matchingLines(text: string, pattern: RE2JS, limit: number): string[] {
  const matches: string[] = [];
  // Most files do not match, and one pass over the whole text finds that out soonest.
  if (text === "" || !pattern.test(text)) return matches;
  for (const [index, line] of splitLines(text).entries()) {
    if (pattern.test(line) && matches.push(`${index + 1}: ${excerpt(line.trim(), pattern)}`) === limit) break;
  }
  return matches;
}

function excerpt(line: string, pattern: RE2JS): string {
  if (line.length <= MATCH_CHARS) return line;
  const matcher = pattern.matcher(line);
  const start = matcher.find() ? Math.max(matcher.start() - MATCH_CHARS / 3, 0) : 0;
  // The cut may fall inside a surrogate pair.
  return clip(start === 0 ? line : `…${line.slice(start).replace(/^\p{Cs}/u, "")}`, MATCH_CHARS);
}

/** As many rows as the output holds, and at least one. */
function fit(rows: readonly string[]): string[] {
  let room = MAX_OUTPUT_CHARS;
  return rows.filter((row, index) => {
    room -= row.length + 1;
    return index === 0 || room >= 0;
  });
}

function oneLine(path: string): string {
  return /\p{Cc}/u.test(path) ? JSON.stringify(path) : path;
}

function result(label: string, rows: readonly string[], notes: readonly (string | false)[]): string {
  const body = rows.length > 0 ? artifact(label, rows.join("\n")) : "";
  return [body, notes.filter(Boolean).join(" ")].filter(Boolean).join("\n");
}
