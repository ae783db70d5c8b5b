import { CANCEL_SYMBOL, cancel, intro, log, outro, select } from "@clack/prompts";
import { type Answer, type Gate, type GateReply, optionLetter, proposedRoles, type Question } from "../../run/gate.ts";
import { clip, safeLine } from "../../text/safe-text.ts";
import { type Style, styleFor } from "../../text/terminal-style.ts";
import type { Io } from "../io.ts";
import { gateOpening, gateTitle, questionText } from "./gate-text.ts";
import { freeText, type Line, tickBoxes } from "./prompt-inputs.ts";

/** The prompt library draws a bar and two spaces before each line. */
const GUIDE_WIDTH = 3;
/** The full text stands just above the list. */
const LONGEST_LABEL = 64;

class Paused extends Error {}

/** Undefined when the person pauses, by choice or with Ctrl-C. */
export function askGate(io: Io, signal: AbortSignal, gate: Gate, subject: string): Promise<GateReply | undefined> {
  const style = styleFor(io.stderr, io.env, GUIDE_WIDTH);
  return converse(io, signal, async (line) => {
    intro(gateTitle(gate, subject, style), line);
    for (const paragraph of gateOpening(gate, style)) log.message(paragraph, line);
    let reply: GateReply = { answers: {}, roles: proposedRoles(gate) };
    do {
      const roles = await askPanel(line, style, gate, reply.roles);
      const answers: [string, Answer][] = [];
      for (const [index, question] of gate.questions.entries()) {
        log.message(questionText(question, index, style), line);
        const answer = await askQuestion(line, style, question, reply.answers[question.key]);
        if (answer) answers.push([question.key, answer]);
      }
      reply = { roles, answers: Object.fromEntries(answers) };
    } while (!(await confirm(line, gate)));
    outro("Going on.", line);
    return reply;
  });
}

/** Whether to replace a person's file. Undefined when they pause. */
export function askToReplace(io: Io, signal: AbortSignal, path: string, beside: string): Promise<boolean | undefined> {
  return converse(io, signal, async (line) => {
    const options = [
      { value: false, label: `Keep it, and write ${safeLine(beside)}` },
      { value: true, label: "Replace it" },
    ];
    return given(await select({ ...line, message: `${safeLine(path)} is already there.`, options }));
  });
}

/** `choices` says what each means, and the first is proposed. Undefined after Ctrl-C. */
export function askOneOf<T extends string>(
  io: Io,
  message: string,
  choices: Record<T, string>,
): Promise<T | undefined> {
  const names = Object.keys(choices).filter((name): name is T => name in choices);
  const options = names.map((name, value) => ({ value, label: `${name}: ${choices[name]}` }));
  return converse(io, io.trapInterrupt(), async (line) => names[given(await select({ ...line, message, options }))]);
}

async function converse<T>(io: Io, signal: AbortSignal, talk: (line: Line) => Promise<T>): Promise<T | undefined> {
  if (signal.aborted) return undefined;
  const line = { input: io.stdin, output: io.stderr, signal };
  try {
    return await talk(line);
  } catch (error) {
    if (!(error instanceof Paused)) throw error;
    cancel("Paused.", line);
    return undefined;
  }
}

async function askPanel(line: Line, style: Style, { seats, otherRoles }: Gate, ticked: string[]): Promise<string[]> {
  if (seats.length === 0) return [];
  const names = [...seats.map(({ role }) => role), ...otherRoles];
  return given(await tickBoxes(line, style, { message: "Who sits on the panel?", names, ticked }));
}

async function askQuestion(
  line: Line,
  style: Style,
  question: Question,
  earlier: Answer | undefined,
): Promise<Answer | undefined> {
  const words = earlier && "text" in earlier ? earlier.text : undefined;
  if (question.options.length === 0) return askInWords(line, style, words);
  const before = earlier && ("option" in earlier ? earlier.option : "words");
  const picked = given(
    await select<number | "words" | "none">({
      ...line,
      message: "Your answer",
      initialValue: before ?? question.recommended ?? "none",
      options: [
        ...question.options.map(({ label }, value) => ({
          value,
          label: `${optionLetter(value)}. ${safeLine(clip(label, LONGEST_LABEL))}`,
        })),
        { value: "words", label: "Answer in my own words" },
        { value: "none", label: "Leave it unanswered" },
      ],
    }),
  );
  if (picked === "words") return askInWords(line, style, words);
  return picked === "none" ? undefined : { option: picked };
}

async function askInWords(line: Line, style: Style, earlier: string | undefined): Promise<Answer | undefined> {
  const text = given(await freeText(line, style, "In your own words", earlier));
  return text === "" ? undefined : { text };
}

/** A gate of one question needs no second "are you sure". */
async function confirm(line: Line, { seats, questions }: Gate): Promise<boolean> {
  if (seats.length === 0 && questions.length === 1) return true;
  const again = seats.length + questions.length > 0 ? [{ value: "again", label: "Change my answers" }] : [];
  const options = [
    { value: "go", label: seats.length > 0 ? "Start the panel" : "Go on" },
    ...again,
    { value: "pause", label: "Pause, and resume later" },
  ];
  const choice = given(await select({ ...line, message: "Ready?", options }));
  if (choice === "pause") throw new Paused();
  return choice === "go";
}

function given<T>(value: T | typeof CANCEL_SYMBOL): T {
  if (value === CANCEL_SYMBOL) throw new Paused();
  return value;
}
