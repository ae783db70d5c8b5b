import { z } from "zod";
import { decodeText } from "../../document/decode.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Listing, Snapshot } from "../../repo/snapshot.ts";
import { unlessRefused } from "../../text/errors.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { TASKS_FOLDER } from "./paths.ts";
import { ExistingTask, existingTasks } from "./task-index.ts";

export const Project = z.object({
  /** It has `ai/tasks/` or a manifest. */
  existing: z.boolean(),
  /** Paths, one a line. */
  layout: z.string(),
  /** The beginnings of the README, architecture notes, manifests and sample sources. */
  excerpts: z.string(),
  tasks: z.array(ExistingTask),
});
export type Project = z.infer<typeof Project>;

const MANIFESTS = [
  ...["package.json", "deno.json", "pyproject.toml", "setup.py", "requirements.txt", "Cargo.toml", "go.mod"],
  ...["pom.xml", "build.gradle", "build.gradle.kts", "build.sbt", "Gemfile", "composer.json", "mix.exs"],
  ...["Package.swift", "pubspec.yaml", "CMakeLists.txt"],
];
const NOT_THE_PROJECTS_OWN = /(^|\/)(node_modules|vendor|third_party|dist|target|\.venv)\//;
const SOURCE = /\.(tsx?|jsx?|[cm]js|py|rs|go|java|kt|scala|rb|php|exs?|swift|dart|cs|c|cc|cpp|vue|svelte)$/;
const TEST = /(^|\/)(tests?|__tests__|spec)\/|[._](test|spec)\.\w+$|(^|\/)test_/;
const LISTED_PATHS = 250;
const LARGEST_FILE_BYTES = 500_000;

const SAMPLES: { matches(path: string): boolean; files: number; characters: number; related?: true }[] = [
  { matches: (path) => /^readme(\.\w+)?$/i.test(path), files: 1, characters: 8_000 },
  {
    matches: (path) => /(^|\/)(architecture|design|agents|claude|contributing)(\/[^/]+)?\.(md|rst|adoc)$/i.test(path),
    files: 3,
    characters: 5_000,
  },
  { matches: isManifest, files: 5, characters: 3_000 },
  {
    matches: (path) => SOURCE.test(path) && !TEST.test(path) && !/config\.\w+$|^\./.test(path),
    files: 5,
    characters: 3_000,
    related: true,
  },
  { matches: (path) => SOURCE.test(path) && TEST.test(path), files: 1, characters: 2_000, related: true },
];

/** The project as this run first saw it. */
export function scanProject(context: AuthoringContext, requirement: string): Promise<Project> {
  return pin(context.run, "spec/project", Project, async () => {
    context.run.progress("Scanning the project");
    const listing = await context.repo.list();
    const planned = listing.files.map(({ path }) => path).filter((path) => path.startsWith(`${TASKS_FOLDER}/`));
    const tasks = await existingTasks(context, planned);
    // Without the workflow's own files, a second run sends the same requests and pays only for what is missing.
    const files = listing.files
      .filter(
        ({ path }) => !path.startsWith(`${TASKS_FOLDER}/`) && !NOT_THE_PROJECTS_OWN.test(path) && !isSecretPath(path),
      )
      .toSorted((a, b) => depth(a.path) - depth(b.path) || (a.path < b.path ? -1 : 1));
    const known = planned.length > 0 || tasks.length > 0 || files.some(({ path }) => isManifest(path));
    return {
      existing: known || (await hasUncommittedManifest(context)),
      layout: layoutOf({ files, complete: listing.complete }),
      excerpts: await excerptsOf(context.repo, files, requirement),
      tasks,
    };
  });
}

function isManifest(path: string): boolean {
  return MANIFESTS.includes(path.slice(path.lastIndexOf("/") + 1)) || /\.(csproj|sln|gemspec|cabal)$/.test(path);
}

async function hasUncommittedManifest(context: AuthoringContext): Promise<boolean> {
  for (const name of MANIFESTS) if (await context.readFile(name)) return true;
  return false;
}

function depth(path: string): number {
  return path.split("/").length;
}

function layoutOf({ files, complete }: Listing): string {
  if (files.length === 0) return "(no files yet)";
  const paths = files.slice(0, LISTED_PATHS).map(({ path }) => path);
  const more = files.length - paths.length;
  const rest = more > 0 || !complete ? [`(and ${complete ? more : "many"} more files, deeper in the tree)`] : [];
  return [...paths.toSorted(), ...rest].join("\n");
}

async function excerptsOf(repo: Snapshot, files: Listing["files"], requirement: string): Promise<string> {
  const readable = files.filter(({ size }) => size > 0 && size <= LARGEST_FILE_BYTES);
  const related = mostRelatedFirst(readable, requirement);
  const excerpts = SAMPLES.flatMap((sample) =>
    (sample.related ? related : readable)
      .filter(({ path }) => sample.matches(path))
      .slice(0, sample.files)
      .map(({ path }) => excerpt(repo, path, sample.characters)),
  );
  return (await Promise.all(excerpts)).join("\n\n") || "(nothing to read yet)";
}

/** By how many words of the requirement a path holds. Words are compared by their first letters, in place of a stem. */
function mostRelatedFirst(files: Listing["files"], requirement: string): Listing["files"] {
  const wanted = stemsOf(requirement);
  return files
    .map((file) => ({ file, shared: [...stemsOf(file.path)].filter((stem) => wanted.has(stem)).length }))
    .toSorted((a, b) => b.shared - a.shared)
    .map(({ file }) => file);
}

function stemsOf(text: string): Set<string> {
  return new Set(text.match(/[A-Z]?[a-z]{3,}/g)?.map((word) => word.toLowerCase().replace(/s$/, "").slice(0, 5)));
}

async function excerpt(repo: Snapshot, path: string, characters: number): Promise<string> {
  const text = await unlessRefused(async () =>
    redactSecrets(decodeText((await repo.read(path)) ?? new Uint8Array(), path)),
  );
  if (text === undefined) return `--- ${path} (not text)`;
  return `--- ${path}${text.length > characters ? " (its beginning)" : ""}\n${text.slice(0, characters).replace(/[\uD800-\uDBFF]$/, "")}`;
}
