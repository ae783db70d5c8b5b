import type { Handoff } from "../../run/handoff.ts";
import { readInput, readNamedFile, usageError } from "../arguments.ts";
import type { AuthoringContext } from "../context.ts";
import { askForText } from "../gates.ts";
import { type Answer, sortAnswers } from "./answers.ts";
import { classify, type Examples } from "./examples.ts";

export const USAGE = "preflight contract [N] <file | inline examples>, with N from 2 to 5 agents";

/** All the text that examples are taken from. */
interface Source {
  text: string;
  /** The files within it, as they were last read. */
  files: ReadonlyMap<string, string>;
  answers: readonly Answer[];
}

interface Draft {
  round: number;
  source: Source;
  /** By id. */
  questions: ReadonlyMap<string, string>;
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
  return { source: { text: input.text, files, answers: [] }, classified: await classify(context, input.text) };
}

/**
 * The source with what the person adds: typed examples and answers, another file, or edits to its own files. Undefined
 * if nothing.
 */
export async function moreExamples(
  context: AuthoringContext,
  draft: Draft,
  typed: string | undefined,
): Promise<Source | undefined> {
  const { round, source, questions } = draft;
  const { answers, rest } = await readTyped(context, draft, typed);
  let { text } = source;
  const files = new Map(source.files);
  for (const path of new Set([...files.keys(), ...(rest.trim() === "" ? [] : [rest])])) {
    const before = files.get(path);
    const now = await readNamedFile(context, path, round + 1);
    if (now !== undefined) {
      files.set(path, now);
      answers.push(...sortAnswers(addedLines(before ?? "", now), questions, source.text).answers);
    }
    text = before === undefined ? `${text}\n\n${now ?? path}` : text.replace(before, () => now ?? before);
  }
  if (text === source.text && answers.length === 0) return undefined;
  return { text, files, answers: [...source.answers, ...answers] };
}

/** An answer to an id that the draft lacks would mean nothing to the agents, so it is asked for again. */
async function readTyped(
  { run }: AuthoringContext,
  { round, source, questions }: Draft,
  typed: string | undefined,
): Promise<{ answers: Answer[]; rest: string }> {
  const edits =
    source.files.size > 0 ? ` Or add them to ${[...source.files.keys()].join(" or ")} and leave this unanswered.` : "";
  function askFor(title: string, why: string): Promise<string | undefined> {
    return askForText(run, `contract/more/${round}`, { title, question: "Which examples should be added?", why });
  }
  const how = `Give them here, answer by id ("G1: …"), or name a file.${edits} With nothing new, the draft is accepted.`;
  let sorted = sortAnswers(typed ?? (await askFor("More examples", how)) ?? "", questions, source.text);
  while (sorted.unknown.length > 0) {
    const why = `Its ids are ${[...questions.keys()].join(", ")}. The rest of your answer is kept.`;
    const mended = await askFor(`The draft has no ${sorted.unknown.join(" or ")}`, why);
    const { answers, rest, unknown } = sortAnswers(mended ?? "", questions, source.text);
    sorted = {
      answers: [...sorted.answers, ...answers],
      rest: [sorted.rest, rest].filter(Boolean).join("\n"),
      unknown,
    };
  }
  return sorted;
}

function addedLines(before: string, now: string): string {
  const known = new Set(before.split("\n"));
  return now
    .split("\n")
    .map((line) => (known.has(line) ? "" : line))
    .join("\n");
}
