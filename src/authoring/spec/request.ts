import { posix } from "node:path";
import { LAYOUT_NAMES } from "../../proposal/spec-tools.ts";
import type { Handoff } from "../../run/handoff.ts";
import { nearest } from "../../text/strings.ts";
import { readInput, takeFlags, usageError } from "../arguments.ts";
import type { AuthoringContext } from "../context.ts";
import { askForText } from "../gates.ts";
import { DEFAULT_LAYOUT, type LayoutChoice } from "./layouts/choose.ts";
import type { Mode } from "./mode.ts";
import { TASKS_FOLDER } from "./paths.ts";

const USAGE = "preflight spec <requirement | file> [--quick | --deep] [--layout <name>]";
const LAYOUT_CHOICES = [DEFAULT_LAYOUT, ...LAYOUT_NAMES] as const;
const BREAKDOWN_PATH = new RegExp(`(?:^|/)${TASKS_FOLDER}/[^/]+/(?:[^/]+\\.)?BREAKDOWN\\.md$`);

export interface SpecRequest {
  requirement: string;
  mode: Mode | undefined;
  layout: LayoutChoice | undefined;
}

/** A new spec, or the path of a breakdown that an earlier run left without tasks. */
export async function readRequest(
  context: AuthoringContext,
  handoff: Handoff,
): Promise<SpecRequest | { breakdown: string }> {
  const { layout, rest: unread } = takeLayout(handoff.words);
  const { flags, rest } = takeFlags(unread, ["--quick", "--deep", "--layout"], USAGE);
  if (flags.includes("--layout")) throw usageError("Give --layout once.", USAGE);
  if (flags.length > 1) throw usageError("Choose one of --quick and --deep.", USAGE);

  const breakdown = breakdownIn(rest);
  if (breakdown === undefined) {
    const mode = flags[0] && (flags[0] === "--quick" ? "Quick" : "Deep");
    return { requirement: await readRequirement(context, handoff, rest), mode, layout };
  }
  if ((layout ?? DEFAULT_LAYOUT) !== DEFAULT_LAYOUT || handoff.text.trim() !== "") {
    throw usageError("A breakdown takes no other layout and no text. To change its scope, edit the file.", USAGE);
  }
  return { breakdown };
}

function takeLayout(words: readonly string[]): { layout: LayoutChoice | undefined; rest: string[] } {
  const at = words.findIndex((word) => /^--(?:layout(?:=|$)|$)/.test(word));
  if (at < 0 || words[at] === "--") return { layout: undefined, rest: [...words] };
  const joined = words[at]?.split("=")[1];
  const typed = (joined ?? words[at + 1] ?? "").toLowerCase();
  const layout = LAYOUT_CHOICES.find((name) => name === typed);
  if (layout) return { layout, rest: words.toSpliced(at, joined === undefined ? 2 : 1) };
  const meant = nearest(typed, LAYOUT_CHOICES);
  throw usageError(
    `--layout takes one of ${LAYOUT_CHOICES.join(", ")}.${meant ? ` Did you mean ${meant}?` : ""}`,
    USAGE,
  );
}

function breakdownIn(words: readonly string[]): string | undefined {
  const paths = words.map((word) => posix.normalize(word.replaceAll("\\", "/")));
  const [path] = paths;
  if (path === undefined || !paths.every((each) => BREAKDOWN_PATH.test(each))) return undefined;
  if (paths.length > 1) throw usageError("Name one breakdown at a time, the lowest priority first.", USAGE);
  if (path.startsWith(`${TASKS_FOLDER}/`)) return path;
  throw usageError(`Run this in the folder that holds ${TASKS_FOLDER}, and give the path from there.`, USAGE);
}

async function readRequirement(context: AuthoringContext, handoff: Handoff, words: string[]): Promise<string> {
  const given = await readInput(context, handoff, words, USAGE);
  if (given) return given.text;
  const answer = await askForText(context.run, "spec/requirement", {
    title: "The requirement",
    question: "What should be built?",
    why: "Say who it is for and what they should be able to do, or name a file that says so.",
  });
  const asked = answer && (await readInput(context, handoff, [answer], USAGE));
  if (!asked) throw usageError("There is no requirement to work from.", USAGE);
  return asked.text;
}
