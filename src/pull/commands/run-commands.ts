import { hashOf } from "../../text/hash.ts";
import type { CommandLine, EventOf } from "../state/event.ts";
import type { PullState } from "../state/state.ts";
import { helpText, statusText } from "../view/status.ts";
import { requireRight, type UserAction } from "./action.ts";
import { answer, editRoles } from "./choices.ts";
import { conform } from "./conform.ts";
import { MAX_COMMANDS } from "./lines.ts";
import { type Command, type CommandOf, parseCommand } from "./parse.ts";
import { attempt, mayReply, reply } from "./replies.ts";
import { cancel, pause, resume, review, start } from "./run-control.ts";
import { apply, ask, author } from "./tasks.ts";
import { COMMANDS, Refusal } from "./usage.ts";
import { override, reopen, waive } from "./waivers.ts";

const MAX_OBEYED = 2000;

/** Runs a comment's commands. It gets one reaction and at most one reply. */
export function runComment(action: UserAction, event: EventOf<"commands" | "message">): void {
  const { state } = action;
  const lines = event.lines.filter((line) => !state.handled.commands.includes(lineKey(event, line)));
  if (lines.length === 0) return;
  state.handled.commands = [...state.handled.commands, ...lines.map((line) => lineKey(event, line))].slice(-MAX_OBEYED);

  const results = lines.map((line, index) =>
    attempt(action, () => {
      if (index < MAX_COMMANDS) return runCommand(action, parseCommand(line));
      throw new Refusal(`Only the first ${MAX_COMMANDS} commands of a comment run. Write the others in a new one.`);
    }),
  );
  const content = results.some(({ refused }) => refused) ? "confused" : "+1";
  state.comments.reactions.push({ ...event.comment, content });
  reply(action, results);
}

/** The paths that have to be read before these commands can run. */
export function requestedPaths(state: PullState, events: readonly EventOf<"commands">[]): string[] {
  const paths = commandsToRun(state, events).flatMap((command) =>
    command.name === "review" ? (command.path ?? []) : [],
  );
  return [...new Set([...state.found.requested, ...paths])];
}

export function conformCommands(state: PullState, events: readonly EventOf<"commands">[]): CommandOf<"conform">[] {
  return commandsToRun(state, events).filter((command) => command.name === "conform");
}

function commandsToRun(state: PullState, events: readonly EventOf<"commands">[]): Command[] {
  const lines = events.flatMap((event) =>
    event.lines.filter((line) => !state.handled.commands.includes(lineKey(event, line))),
  );
  return lines.flatMap((line) => commandIn(line) ?? []);
}

export function overrideLines({ lines }: EventOf<"commands">): CommandLine[] {
  return lines.slice(0, MAX_COMMANDS).filter((line) => commandIn(line)?.name === "override");
}

/** Undefined for a line that will be refused. */
function commandIn(line: CommandLine): Command | undefined {
  try {
    return parseCommand(line);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Returns the reply, if the command has one. */
function runCommand(action: UserAction, command: Command): string | undefined {
  requireRight(action, COMMANDS[command.name].right, `use \`/preflight ${command.name}\``);
  if (command.name === "help") return mayReply(action, "help") ? helpText(action.facts.guide) : undefined;
  if (command.name === "status") return mayReply(action, "status") ? statusText(action.state, action.facts) : undefined;
  if (action.facts.pull.state !== "open") throw new Refusal(`This pull request is ${action.facts.pull.state}.`);
  switch (command.name) {
    case "review":
      return review(action, command);
    case "conform":
      return conform(action, command);
    case "resume":
      return resume(action);
    case "reopen":
      return reopen(action, command);
    case "start":
      return start(action);
    case "answer":
      return answer(action, command);
    case "roles":
      return editRoles(action, command);
    case "waive":
      return waive(action, command);
    case "override":
      return override(action, command);
    case "pause":
      return pause(action);
    case "cancel":
      return cancel(action);
    case "ask":
      return ask(action, command);
    case "apply":
      return apply(action, command);
    default:
      return author(action, command);
  }
}

/** An edit, or a second delivery under a new id, does not run a line again, nor ask a reworded question twice. */
function lineKey({ comment }: EventOf<"commands" | "message">, { words, nth, form }: CommandLine): string {
  return hashOf([comment, form ?? words, nth]).slice(0, 16);
}
