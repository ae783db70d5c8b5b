import { ModelFailure } from "../../model/model.ts";
import type { Handoff } from "../../run/handoff.ts";
import { readInput, takeFlags, usageError } from "../arguments.ts";
import { type AuthoringContext, startedAt } from "../context.ts";
import { askForText } from "../gates.ts";
import { analyse } from "./analysis.ts";
import { breakDown } from "./breakdown.ts";
import { writeBrief } from "./brief.ts";
import { chooseModules } from "./choose-modules.ts";
import { withEdits } from "./documents.ts";
import type { Draft } from "./draft.ts";
import { chooseMode, type Mode } from "./mode.ts";
import { outputOf, specFolder } from "./output.ts";
import { scanProject } from "./project.ts";
import { readIndex } from "./task-index.ts";
import { writeTasks } from "./tasks.ts";
import { validateAndRepair } from "./validation.ts";

const USAGE = "preflight spec <requirement | file> [--quick | --deep]";

/** From a requirement to four analyses, a breakdown into modules, and validated tasks. */
export async function spec(context: AuthoringContext, request: Handoff): Promise<undefined> {
  let draft = await prepare(context, request);

  async function deliver(progress: Partial<Draft>): Promise<void> {
    draft = { ...draft, ...progress };
    await context.deliver(outputOf(draft));
  }

  try {
    await analyse(context, draft, deliver);
    const plan = await breakDown(context, draft);
    await deliver({ plan, index: await readIndex(context, "with the breakdowns") });

    const modules = await chooseModules(context, { ...draft, plan });
    await deliver({ documents: await withEdits(context, draft.documents, "spec/modules") });
    const planned = { ...draft, plan };
    const backlog = await validateAndRepair(context, planned, await writeTasks(context, planned, modules));
    await deliver({ backlog, index: await readIndex(context, "with the tasks") });
  } catch (error) {
    if (error instanceof ModelFailure) await deliver({ stoppedBy: error.message });
    throw error;
  }
  return undefined;
}

async function prepare(context: AuthoringContext, request: Handoff): Promise<Draft> {
  const { flag, words } = readFlags(request.words);
  const requirement = await readRequirement(context, request, words);
  const project = await scanProject(context, requirement);
  const mode = flag ?? (await chooseMode(context, requirement, project));
  const brief = await writeBrief(context, requirement, project);
  const folder = await specFolder(context, brief);
  const date = await startedAt(context);
  return { requirement, project, mode, brief, folder, date, documents: [], decisions: [], failed: [] };
}

function readFlags(typed: readonly string[]): { flag: Mode | undefined; words: string[] } {
  const { flags, rest } = takeFlags(typed, ["--quick", "--deep"], USAGE);
  if (flags.length > 1) throw usageError("Choose one of --quick and --deep.", USAGE);
  return { flag: flags[0] && (flags[0] === "--quick" ? "Quick" : "Deep"), words: rest };
}

async function readRequirement(context: AuthoringContext, request: Handoff, words: string[]): Promise<string> {
  const given = await readInput(context, request, words, USAGE);
  if (given) return given.text;
  const answer = await askForText(context.run, "spec/requirement", {
    title: "The requirement",
    question: "What should be built?",
    why: "Say who it is for and what they should be able to do, or name a file that says so.",
  });
  const asked = answer && (await readInput(context, request, [answer], USAGE));
  if (!asked) throw usageError("There is no requirement to work from.", USAGE);
  return asked.text;
}
