/** `author`: write access, or the pull request's author. */
export type Right = "anyone" | "author" | "write" | "approver";

interface Usage {
  takes: string;
  does: string;
  right: Right;
}

export const COMMANDS = {
  review: { takes: "[path | description] [--full]", does: "Review now", right: "write" },
  conform: { takes: "[proposal]", does: "Compare the code with its proposal", right: "write" },
  start: { takes: "", does: "Pass the current gate", right: "write" },
  answer: { takes: "Q1=A D2=B Q3=free text", does: "Answer questions and cards", right: "author" },
  roles: { takes: "+name -name", does: "Edit the panel at the gate", right: "write" },
  waive: { takes: "F3 <reason>", does: "Accept a finding's risk, on the record", right: "approver" },
  reopen: { takes: "F3", does: "Take a waiver or a withdrawal back", right: "approver" },
  override: { takes: "<reason>", does: "Pass the check for this content", right: "approver" },
  ask: { takes: "<question>", does: "Ask about the document and its findings", right: "write" },
  apply: {
    takes: "[decisions | spec | contract | replicate | entangle]",
    does: "Commit that output to the branch",
    right: "write",
  },
  pause: { takes: "", does: "Stop reviewing pushes", right: "write" },
  resume: { takes: "", does: "Go on after a pause or a failure", right: "write" },
  cancel: { takes: "", does: "End the current run", right: "write" },
  spec: {
    takes: "<requirement | file> [--quick | --deep] [--layout <name>]",
    does: "Turn a requirement into tasks",
    right: "write",
  },
  contract: { takes: "[N] <file | examples>", does: "Draft a spec from examples", right: "write" },
  replicate: { takes: "[N] [file | spec]", does: "Build a spec N times and compare", right: "write" },
  entangle: {
    takes: "[rounds] <subsystem> <subsystem>... [file]",
    does: "Settle the interfaces between subsystems",
    right: "write",
  },
  status: { takes: "", does: "Show the state, the audit trail and the spend", right: "anyone" },
  help: { takes: "", does: "Show the commands", right: "anyone" },
} satisfies Record<string, Usage>;

export type CommandName = keyof typeof COMMANDS;

/** What other tools call a waiver. */
export const OTHER_WORDS = new Set([
  "dismiss",
  "ignore",
  "skip",
  "resolve",
  "accept",
  "suppress",
  "wontfix",
  "withdraw",
]);

export function isCommandName(word: string): word is CommandName {
  return Object.hasOwn(COMMANDS, word);
}

export function usageOf(name: CommandName): string {
  return synopsisOf(name, COMMANDS[name].takes);
}

export function synopsisOf(name: string, takes: string): string {
  return `\`${`/preflight ${name} ${takes}`.trim()}\``;
}

/** A command or tick that changes nothing. The message is safe Markdown, and becomes the reply. */
export class Refusal extends Error {
  override readonly name = "Refusal";
}
