import type { Handoff } from "../../run/handoff.ts";
import { readInput, readNamedFile, usageError } from "../arguments.ts";
import type { AuthoringContext } from "../context.ts";
import { askForText } from "../gates.ts";
import { classify, type Examples } from "./examples.ts";

export const USAGE = "preflight contract [N] <file | inline examples>, with N from 2 to 5 agents";

/** All the text that examples are taken from. */
interface Source {
  text: string;
  /** The files within it, as they were last read. */
  files: ReadonlyMap<string, string>;
}

/** The examples that the request gives, or else those that the person gives when asked. */
export async function firstExamples(
  context: AuthoringContext,
  request: Handoff,
  words: readonly string[],
): Promise<{ source: Source; classified: Examples }> {
  const given = await readExamples(context, request, words);
  if (given && given.classified.examples.length > 0) return given;
  const answer = await askForText(context.run, "contract/no-examples", {
    title: given ? "The input holds no examples" : "The examples",
    question: "Which examples should the draft be inferred from?",
    why: "Give API calls, test cases, input/output pairs, user stories, state transitions or error cases, or name a file of them.",
  });
  const asked = answer === undefined ? undefined : await readExamples(context, { ...request, text: "" }, [answer]);
  if (asked && asked.classified.examples.length > 0) return asked;
  throw usageError("There are no examples to work from.", USAGE);
}

async function readExamples(
  context: AuthoringContext,
  request: Handoff,
  words: readonly string[],
): Promise<{ source: Source; classified: Examples } | undefined> {
  const input = await readInput(context, request, words, USAGE);
  if (!input) return undefined;
  const file = input.path === null ? undefined : await readNamedFile(context, input.path);
  const files = new Map(
    input.path !== null && file !== undefined && input.text.includes(file) ? [[input.path, file]] : [],
  );
  return { source: { text: input.text, files }, classified: await classify(context, input.text) };
}

/** The source with what the person adds: typed examples, another file, or edits to its own files. Undefined if nothing. */
export async function moreExamples(
  context: AuthoringContext,
  round: number,
  source: Source,
  typed: string | undefined,
): Promise<Source | undefined> {
  const edits =
    source.files.size > 0 ? ` Or add them to ${[...source.files.keys()].join(" or ")} and leave this unanswered.` : "";
  const answer =
    typed ??
    (await askForText(context.run, `contract/more/${round}`, {
      title: "More examples",
      question: "Which examples should be added?",
      why: `Give them here, or name a file of them.${edits} With nothing new, the draft is accepted.`,
    }));

  let { text } = source;
  const files = new Map(source.files);
  for (const path of new Set([...files.keys(), ...(answer === undefined ? [] : [answer])])) {
    const before = files.get(path);
    const now = await readNamedFile(context, path, round + 1);
    if (now !== undefined) files.set(path, now);
    text = before === undefined ? `${text}\n\n${now ?? path}` : text.replace(before, () => now ?? before);
  }
  return text === source.text ? undefined : { text, files };
}
