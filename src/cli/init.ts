import { lstat } from "node:fs/promises";
import { join } from "node:path";
import {
  CONFIG_PATH,
  type Config,
  DEFAULT_CONFIG,
  MISNAMED_CONFIG_ADVICE,
  MISNAMED_CONFIG_PATH,
} from "../config/config.ts";
import { findPlaces, type Place } from "../proposal/places.ts";
import { SPEC_TOOLS } from "../proposal/spec-tools.ts";
import { workTreePaths } from "../repo/branch.ts";
import { folderSnapshot } from "../repo/folder.ts";
import { gitRoot } from "../repo/local.ts";
import { InputError } from "../text/errors.ts";
import { safeLine } from "../text/safe-text.ts";
import { counted } from "../text/strings.ts";
import { placeFile } from "./author/place-file.ts";
import { rootOf } from "./host/workspace.ts";
import { EXIT, type Io } from "./io.ts";
import { askOneOf } from "./screen/prompts.ts";
import { openTerminal } from "./screen/terminal.ts";

type Start = Pick<Config, "mode" | "gate">;

/** Keeps the file short, and well within what `paths` may hold. */
const MAX_PLACES = 20;
const GENTLE_START: Start = { mode: "advisory", gate: "questions" };
const MODES = {
  advisory: "It comments, and never blocks a merge.",
  blocking: "The check fails while a blocker is open.",
} satisfies Record<Start["mode"], string>;
const GATES = {
  questions: "It waits before the panel only when it has a question.",
  always: "It always waits for someone to start the panel.",
  never: "It never waits.",
} satisfies Record<Start["gate"], string>;

export async function init(io: Io, { yes = false }: { yes?: boolean }): Promise<number> {
  const root = await rootOf(io.cwd);
  const isThere = await exists(root, CONFIG_PATH);
  if (!isThere && (await exists(root, MISNAMED_CONFIG_PATH))) {
    throw new InputError(MISNAMED_CONFIG_ADVICE);
  }
  const found = findPlaces(await pathsUnder(root)).toSorted((a, b) => b.proposals.length - a.proposals.length);
  const places = found.slice(0, MAX_PLACES);
  const say = (text: string): boolean => io.stdout.write(`${text}\n`);
  say(`${findingsText(places, found.length)}\n`);

  const canAsk = !yes && openTerminal(io).interactive;
  const mayWrite = !isThere || (canAsk && (await askToReplace(io)));
  if (mayWrite === false) {
    say(`${CONFIG_PATH} is already there, and was kept. A new one would be:\n\n${configText(places, GENTLE_START)}`);
    return EXIT.ok;
  }
  const start = mayWrite && (canAsk ? await askHowToStart(io) : GENTLE_START);
  if (!start) return EXIT.incomplete;

  const file = { path: CONFIG_PATH, content: `${configText(places, start)}\n`, extends: null };
  const placed = await placeFile({ cwd: root, file, earlier: undefined, mayReplace: async () => isThere });
  say(`Wrote ${placed?.placement.path}:\n\n${file.content}\n${nextSteps(places)}`);
  return EXIT.ok;
}

async function exists(root: string, path: string): Promise<boolean> {
  return (await lstat(join(root, path)).catch(() => undefined)) !== undefined;
}

/** Specs that are not committed yet count too. */
async function pathsUnder(root: string): Promise<string[]> {
  if (await gitRoot(root)) return workTreePaths(root);
  return (await (await folderSnapshot(root)).list()).files.map(({ path }) => path);
}

async function askToReplace(io: Io): Promise<boolean | undefined> {
  const choice = await askOneOf(io, `${CONFIG_PATH} is already there.`, {
    keep: "Leave it as it is.",
    replace: "Write a new one.",
  });
  return choice && choice === "replace";
}

async function askHowToStart(io: Io): Promise<Start | undefined> {
  const mode = await askOneOf(io, "Should Preflight block merges?", MODES);
  const gate = mode && (await askOneOf(io, "When should it wait for a person?", GATES));
  return mode && gate && { mode, gate };
}

function findingsText(places: readonly Place[], total: number): string {
  if (places.length === 0)
    return "Found no specs. Put the first in docs/specs/, as a Markdown file such as docs/specs/exports.md.";
  const rest =
    total > places.length
      ? [`  and ${counted(total - places.length, "smaller folder")}, which you can add to "paths"`]
      : [];
  return ["Found:", ...places.map((place) => `  ${safeLine(place.pattern)}: ${contentsOf(place)}`), ...rest].join("\n");
}

function contentsOf({ tool, proposals }: Place): string {
  const areFolders = proposals.filter(({ layout }) => layout !== "file").length * 2 > proposals.length;
  const layout = tool ? SPEC_TOOLS[tool].title : `a ${areFolders ? "folder" : "file"} for each`;
  return `${proposals.length > 0 ? counted(proposals.length, "proposal") : "no proposal yet"} (${layout})`;
}

function configText(places: readonly Place[], { mode, gate }: Start): string {
  const patterns = places.length > 0 ? places.map(({ pattern }) => pattern) : DEFAULT_CONFIG.paths;
  return [
    "paths:",
    ...patterns.map((pattern) => `  - ${JSON.stringify(pattern)}`),
    `mode: ${mode} # ${MODES[mode]}`,
    `gate: ${gate} # ${GATES[gate]}`,
  ].join("\n");
}

function nextSteps(places: readonly Place[]): string {
  const example = places[0]?.proposals.at(-1)?.path;
  const command = example && /^[\w.][\w./-]*$/.test(example) ? `preflight review --static ${example}` : undefined;
  const trial = command ? ` To try it now, with no key:\n\n  ${command}` : "";
  return `The App reads it once it is merged.${trial}`;
}
