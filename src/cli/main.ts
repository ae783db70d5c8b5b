import { Command, CommanderError, Option } from "commander";
import type { HostKind } from "../config/dot-env.ts";
import type { AuthoringName } from "../run/handoff.ts";
import { InputError } from "../text/errors.ts";
import { EXIT, type Io, VERSION } from "./io.ts";
import { FORMATS } from "./review/print.ts";

type Run = (host: HostKind, command: () => Promise<number>) => Promise<void>;

const YES = ["-y, --yes", "take the recommended answer at each gate"] as const;

const AUTHORING = [
  ["spec", "<requirement | file> [--quick | --deep] [--layout <name>]", "turn a requirement into a spec and tasks"],
  ["contract", "[N] <file | inline examples>", "draft a spec from examples, with N agents"],
  ["replicate", "[N] <file | inline spec>", "have N agents build a spec apart, to find what is ambiguous"],
  ["entangle", "[rounds] <subsystem> <subsystem>... [requirements file]", "settle the contract between subsystems"],
] satisfies [name: AuthoringName, usage: string, description: string][];

const EPILOGUE = `
Examples:
  preflight review docs/specs/billing.md
  preflight review --static --format sarif docs/specs/*.md
  preflight review https://github.com/OWNER/REPO/pull/12

Exit codes: 0 approved or done, 1 REVISE, REJECT or contradicted, 2 bad usage or input, 3 incomplete.`;

/** Resolves to the exit code. Each command is imported only when it runs, so that starting is quick. */
export async function main(argv: readonly string[], io: Io): Promise<number> {
  let code: number = EXIT.ok;
  const program = new Command("preflight")
    .description("Reviews specs and RFCs with a panel of Claude experts, before code is written.")
    .version(VERSION)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => io.stdout.write(text),
      writeErr: (text) => io.stderr.write(text),
      outputError: (text, write) => write(text.replace(/^error:/, "preflight:").replace(/[^\P{Cc}\n]/gu, "")),
    })
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .showHelpAfterError("Add --help for the usage.")
    .addHelpText("after", EPILOGUE);

  const run: Run = async (host, command) => {
    const { loadDotEnv } = await import("../config/dot-env.ts");
    for (const warning of loadDotEnv(host, io.env, io.cwd)) await complain(io, warning);
    code = await command();
  };
  addTerminalCommands(program, io, run);
  addAppCommands(program, io, run);

  try {
    await program.parseAsync(argv, { from: "user" });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.badInput;
    await complain(io, describe(error, io));
    return error instanceof InputError ? EXIT.badInput : EXIT.incomplete;
  }
}

function addTerminalCommands(program: Command, io: Io, run: Run): void {
  program
    .command("review")
    .description("review proposals: those named, those in a pull request, or those that this branch changes")
    .usage("[file or folder... | - | pull request URL] [options]")
    .argument("[document...]", "files or folders, - for standard input, or one pull request's URL")
    .addOption(formatOption())
    .option(...YES)
    .option("--static", "run only the static checks, which need no model")
    .option("--quick", "run the reader and the verifier alone, at a lower price")
    .option("--base <ref>", "review the edit since this commit; older faults do not block")
    .option("--roles <a,b>", "choose the panel yourself")
    .action((names, options) => run("terminal", async () => (await import("./review.ts")).review(io, names, options)));

  program
    .command("conform")
    .description("compare this branch's code with its proposal")
    .argument("[proposal]", "a file or folder; by default, the proposal that this branch changes")
    .addOption(formatOption())
    .option(...YES)
    .option("--base <ref>", "compare the code written since this commit; by default, since the default branch")
    .action((name, options) => run("terminal", async () => (await import("./conform.ts")).conform(io, name, options)));

  program
    .command("resume")
    .description("go on with a run that was paused, interrupted or incomplete")
    .argument("[run id]", "by default, the latest unfinished run in this repository")
    .option(...YES)
    .action((id, options) => run("terminal", async () => (await import("./resume.ts")).resume(io, id, options)));

  for (const [name, usage, description] of AUTHORING) {
    const command = program
      .command(name)
      .description(description)
      .usage(`${usage} [--yes]`)
      .argument("[words...]", "as in the usage; - reads the input from standard input")
      // Inline text may start with a dash, as a list does. The command refuses what is really an option.
      .allowUnknownOption()
      .option(...YES)
      .action((words, options) =>
        run("terminal", async () => (await import("./author.ts")).author(io, name, words, options)),
      );
    if (name !== "spec") continue;
    command.option("--quick", "the four analysts work side by side, and you answer once");
    command.addOption(new Option("--deep", "they work in turn, and you answer after each").conflicts("quick"));
    command.option("--layout <name>", "write openspec, spec-kit or kiro files; the default is tasks, for ai/tasks/");
  }

  program
    .command("init")
    .description("find this repository's specs, and write .github/preflight.yml")
    .option("-y, --yes", "ask nothing; a config that is there is kept")
    .action((options) => run("terminal", async () => (await import("./init.ts")).init(io, options)));

  program
    .command("roles")
    .description("list the roles, and check this repository's config and role files")
    .action(() => run("terminal", async () => (await import("./roles.ts")).roles(io)));
}

function formatOption(): Option {
  return new Option("--format <format>", "how to print the result").choices(FORMATS).default("text");
}

function addAppCommands(program: Command, io: Io, run: Run): void {
  program
    .command("serve")
    .description("run the GitHub App")
    .addOption(new Option("--only <part>", "run one part; needs REDIS_URL").choices(["web", "worker"]))
    .action(({ only }) => run("app", async () => (await import("./serve.ts")).serve({ only })));

  program
    .command("setup")
    .description("register the GitHub App and write .env")
    .action(() => run("app", async () => (await import("./setup.ts")).setup(io)));

  program
    .command("doctor")
    .description("check the App, the models and the store, and say how to mend each")
    .argument(
      "[owner/repo]",
      "check this repository instead: its installation, config, watched files and required check",
    )
    .action((repository) => run("app", async () => (await import("./doctor.ts")).doctor(io, repository)));
}

function describe(error: unknown, io: Io): string {
  if (error instanceof InputError) return error.message;
  if (!(error instanceof Error)) return String(error);
  if (/^(debug|trace)$/i.test(io.env.LOG_LEVEL ?? "")) return error.stack ?? error.message;
  return `${error.message}\nSet LOG_LEVEL=debug to see where this happened.`;
}

async function complain(io: Io, message: string): Promise<void> {
  const { safeTerminal } = await import("../text/safe-text.ts");
  // Several `file:line:` lines stay aligned, and a terminal can make links of them.
  const prefix = /^[^\s:]+:\d+: /.test(message) ? "" : "preflight: ";
  io.stderr.write(`${prefix}${safeTerminal(message)}\n`);
}
