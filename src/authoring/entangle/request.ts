import { hasDocumentExtension } from "../../document/document.ts";
import type { Handoff } from "../../run/handoff.ts";
import { paragraphs } from "../../text/markdown.ts";
import { readInput, readNamedFile, takeCount, takeFlags, usageError } from "../arguments.ts";
import type { AuthoringContext } from "../context.ts";
import { ask, inWords } from "../gates.ts";
import { freeName, slug } from "../slug.ts";

const USAGE =
  "preflight entangle [rounds] <subsystem> <subsystem>... [requirements file], with 2 to 5 rounds and 2 to 5 subsystems";
const ROUNDS = { of: "rounds", min: 2, max: 5, fallback: 3 };
const SUBSYSTEMS = { min: 2, max: 5 };
const LONGEST_NAME = 80;

/** The name under which the merged overlays are saved, so no subsystem may have it. */
export const MERGED = "merged";

export interface Named {
  /** Safe in a ref and a path. */
  id: string;
  /** As the person typed it. */
  name: string;
}

export interface Request {
  rounds: number;
  subsystems: Named[];
  requirements: string | undefined;
}

export async function readRequest(context: AuthoringContext, request: Handoff): Promise<Request> {
  const { count, rest } = takeCount(takeFlags(request.words, [], USAGE).rest, ROUNDS, USAGE);
  const last = rest.at(-1) ?? "";
  // A subsystem often has a program of its name beside it.
  const mayBeFile = hasDocumentExtension(last) || namesIn(rest.slice(0, -1)).length >= SUBSYSTEMS.min;
  const endsInFile = mayBeFile && (await readNamedFile(context, last)) !== undefined;
  const subsystems = nameSubsystems(endsInFile ? rest.slice(0, -1) : rest);
  const input = await readInput(context, request, endsInFile ? [last] : [], USAGE);
  return { rounds: count, subsystems, requirements: input?.text };
}

function namesIn(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(",").map((name) => name.trim())).filter(Boolean);
}

function nameSubsystems(words: readonly string[]): Named[] {
  const names = namesIn(words);
  const file = names.find(hasDocumentExtension);
  if (file !== undefined) {
    const isLast = file === names.at(-1);
    throw usageError(isLast ? `There is no file ${file}.` : `The requirements file, ${file}, goes last.`, USAGE);
  }
  if (names.length < SUBSYSTEMS.min || names.length > SUBSYSTEMS.max) {
    throw usageError(`Name ${SUBSYSTEMS.min} to ${SUBSYSTEMS.max} subsystems, not ${names.length}.`, USAGE);
  }
  if (names.some((name) => name.length > LONGEST_NAME)) {
    throw usageError(`A subsystem's name has at most ${LONGEST_NAME} characters. Describe it in a file.`, USAGE);
  }
  const plain = names.map((name) =>
    name
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[\s_-]+/g, ""),
  );
  const repeated = names.find((_, index) => plain.indexOf(plain[index] ?? "") < index);
  if (repeated !== undefined) throw usageError(`The subsystem ${repeated} is named twice.`, USAGE);

  const taken = new Set([MERGED]);
  return names.map((name) => {
    const id = freeName(slug(name), (candidate) => taken.has(candidate));
    taken.add(id);
    return { id, name };
  });
}

const QUESTIONS = [
  inWords("What does each subsystem do?", "It decides who owns which state."),
  inWords("How do they talk to each other?", "Calls, HTTP, queues or events: who starts what?"),
  inWords("Which constraints must hold?", "The agents cannot negotiate these away."),
  inWords("What is the end state?", "It tells the agents when their part is complete."),
];

/** Stands in for a requirements file. Empty when nothing was answered. */
export async function askRequirements(
  { run }: AuthoringContext,
  subsystems: readonly Named[],
  estimateUsd: number,
): Promise<string> {
  const title = `Describe ${subsystems.map(({ name }) => name).join(", ")}`;
  const notes = ["No requirements were given. What you leave unanswered is guessed from the names and the repository."];
  const answers = await ask(run, "entangle/requirements", { title, notes, estimateUsd }, QUESTIONS);
  return paragraphs(
    ...QUESTIONS.map(({ question }, index) => answers[index] !== undefined && `${question}\n${answers[index]}`),
  );
}
