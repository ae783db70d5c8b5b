import { z } from "zod";
import { decodeText } from "../../document/decode.ts";
import { type FoundLayout, findLayouts, LAYOUT_NAMES } from "../../proposal/spec-tools.ts";
import { isSecretPath } from "../../repo/paths.ts";
import type { Listing, Snapshot } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { unlessRefused } from "../../text/errors.ts";
import { paragraphs } from "../../text/markdown.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { TASKS_FOLDER } from "./paths.ts";
import { ExistingTask, existingTasks } from "./task-index.ts";

export const Project = z.object({
  /** It has `ai/tasks/` or a manifest. */
  existing: z.boolean(),
  /** Paths, one a line. */
  listing: z.string(),
  /** The beginnings of the README, architecture notes and manifests. */
  excerpts: z.string(),
  /** The spec tools that it uses. */
  layouts: z.array(z.object({ name: z.enum(LAYOUT_NAMES), proposals: z.array(z.string()) })),
  /** What those tools' files demand of every spec. */
  rules: z.string(),
  /** A few test files, from each top folder that has any. */
  testExamples: z.array(z.string()),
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
const LISTED_TEST_FOLDERS = 20;
const LARGEST_FILE_BYTES = 500_000;

const RULES = { files: 6, characters: 8_000 };

const SAMPLES: { matches(path: string): boolean; files: number; characters: number }[] = [
  { matches: (path) => /^readme(\.\w+)?$/i.test(path), files: 1, characters: 8_000 },
  {
    matches: (path) => /(^|\/)(architecture|design|agents|claude|contributing)(\/[^/]+)?\.(md|rst|adoc)$/i.test(path),
    files: 3,
    characters: 5_000,
  },
  { matches: isManifest, files: 5, characters: 3_000 },
];

/** The project as this run first saw it. */
export function scanProject(context: AuthoringContext): Promise<Project> {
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
    const layouts = await layoutsHere(context, files);
    const rules = layouts.flatMap((found) => found.rules.slice(0, RULES.files));
    return {
      existing: known || (await hasUncommittedManifest(context)),
      listing: listingOf({ files, complete: listing.complete }),
      excerpts: await excerptsOf(context.repo, files),
      layouts: layouts.map(({ name, proposals }) => ({ name, proposals })),
      rules: (await Promise.all(rules.map((path) => excerpt(context.repo, path, RULES.characters)))).join("\n\n"),
      testExamples: testExamples(files),
      tasks,
    };
  });
}

export function projectForPrompt({ listing, rules, testExamples }: Project): string {
  return paragraphs(
    artifact("project files", listing),
    testExamples.length > 0 && artifact("some of its tests", testExamples.join("\n")),
    rules && artifact("the project's rules for specs", rules),
  );
}

/** Files are written under the working directory, so a layout counts only if it can be seen from there. */
async function layoutsHere(context: AuthoringContext, files: Listing["files"]): Promise<FoundLayout[]> {
  const found = findLayouts(files.map(({ path }) => path));
  const seen = await Promise.all(found.map(({ evidence }) => unlessRefused(() => context.readFile(evidence))));
  return found.filter((_, index) => seen[index] !== undefined);
}

function testExamples(files: Listing["files"]): string[] {
  const tests = files.map(({ path }) => path).filter((path) => SOURCE.test(path) && TEST.test(path));
  const topFolder = (path: string): string => path.slice(0, path.indexOf("/") + 1);
  const folders = [...new Set(tests.map(topFolder))].slice(0, LISTED_TEST_FOLDERS);
  return folders.flatMap((folder) => {
    const own = tests.filter((path) => topFolder(path) === folder);
    return own.filter((_, index) => index === 0 || index === Math.floor(own.length / 2));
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

function listingOf({ files, complete }: Listing): string {
  if (files.length === 0) return "(no files yet)";
  const paths = files.slice(0, LISTED_PATHS).map(({ path }) => path);
  const more = files.length - paths.length;
  const rest = more > 0 || !complete ? [`(and ${complete ? more : "many"} more files, deeper in the tree)`] : [];
  return [...paths.toSorted(), ...rest].join("\n");
}

async function excerptsOf(repo: Snapshot, files: Listing["files"]): Promise<string> {
  const readable = files.filter(({ size }) => size > 0 && size <= LARGEST_FILE_BYTES);
  const excerpts = SAMPLES.flatMap((sample) =>
    readable
      .filter(({ path }) => sample.matches(path))
      .slice(0, sample.files)
      .map(({ path }) => excerpt(repo, path, sample.characters)),
  );
  return (await Promise.all(excerpts)).join("\n\n") || "(nothing to read yet)";
}

async function excerpt(repo: Snapshot, path: string, characters: number): Promise<string> {
  const text = await unlessRefused(async () =>
    redactSecrets(decodeText((await repo.read(path)) ?? new Uint8Array(), path)),
  );
  if (text === undefined) return `--- ${path} (not text)`;
  return `--- ${path}${text.length > characters ? " (its beginning)" : ""}\n${text.slice(0, characters).replace(/[\uD800-\uDBFF]$/, "")}`;
}
