import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, CommanderError, Option } from "commander";
import PQueue from "p-queue";
import { EXIT } from "../src/cli/io.ts";
import { loadDotEnv } from "../src/config/dot-env.ts";
import { readEnvironment } from "../src/config/environment.ts";
import type { Variables } from "../src/config/variables.ts";
import { openStore } from "../src/store/open.ts";
import { InputError } from "../src/text/errors.ts";
import { safeTerminal } from "../src/text/safe-text.ts";
import { counted } from "../src/text/strings.ts";
import { type Case, halfOf, loadCases } from "./case.ts";
import type { ExchangeOptions } from "./exchange.ts";
import type { Result } from "./measures.ts";
import { exchangeMode, liveMode, type Mode, REVIEWERS, type Reviewer } from "./mode.ts";
import { reportPage, resultsJson, resultsPage } from "./results.ts";
import { runTrial } from "./trial.ts";

const OWN_CASES = fileURLToPath(new URL("cases", import.meta.url));
const OWN_RESULTS = fileURLToPath(new URL("results", import.meta.url));
/** Every case shares this process, so one review's requests can be seconds apart. */
const QUIET_MS = 3000;

export interface Surroundings {
  cwd: string;
  env: Variables;
  print(text: string): void;
  log(line: string): void;
  pace?: Pick<ExchangeOptions, "quietMs" | "pollMs">;
}

interface Options {
  from?: string[];
  half?: "tuning" | "held-out";
  reviewers: Reviewer[];
  fixes: boolean;
  exchange?: string;
  wait: boolean;
  out?: string;
}

/** Resolves to the exit code. It says that the run finished, not that the reviews were good. */
export async function main(args: readonly string[], around: Surroundings): Promise<number> {
  const command = new Command("npm run eval --")
    .description("Scores the panel and a single reviewer on documents whose defects are known.")
    .argument("[case...]", "the cases to run (default: all)")
    .option("--from <dir>", "a folder of cases; may be repeated (default: evals/cases)", (dir, dirs: string[] = []) => [
      ...dirs,
      dir,
    ])
    .addOption(new Option("--half <half>", "run half of the cases").choices(["tuning", "held-out"]))
    .addOption(new Option("--reviewers <name...>", "who reviews").choices(REVIEWERS).default([...REVIEWERS]))
    .option("--no-fixes", "leave out the panel's re-review of each fixed document")
    .option("--exchange <dir>", "write each request to a file, and read its reply from a file")
    .option("--no-wait", "with --exchange: list the requests that have no reply, and exit")
    .option("--out <dir>", "where to write the reports and results (default: evals/results)")
    .configureOutput({ writeOut: around.print, writeErr: (text) => around.log(text.trimEnd()) })
    .exitOverride();
  try {
    command.parse(args, { from: "user" });
    return await evaluate(command.args, command.opts<Options>(), around);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.badInput;
    if (!(error instanceof InputError)) throw error;
    around.log(safeTerminal(error.message));
    return EXIT.badInput;
  }
}

async function evaluate(names: string[], options: Options, around: Surroundings): Promise<number> {
  const { cwd, print, log } = around;
  const all = loadCases(
    (options.from ?? [OWN_CASES]).map((dir) => resolve(cwd, dir)),
    names,
  );
  const cases = options.half ? halfOf(all, options.half) : all;
  const mode = await modeOf(options, around);
  const out = madeFolder(resolve(cwd, options.out ?? OWN_RESULTS));

  const results = await runCases(cases, mode, options, (result) => {
    const { entry, trial } = result;
    writeFileSync(join(out, `${entry.name}.${trial.reviewer}.md`), reportPage(result, mode.kind));
    if (mode.kind === "live") log(`${entry.name}, ${trial.reviewer}: ${trial.status}`);
  });
  const page = resultsPage(results, mode.kind);
  writeFileSync(join(out, "results.md"), page);
  writeFileSync(join(out, "results.json"), resultsJson(results, mode.kind));

  // Whoever answers may be the one who runs the passes, so nothing about a case is shown until the last.
  const requests = new Set(results.flatMap(({ trial }) => (trial.status === "waiting" ? trial.requests : [])));
  if (requests.size > 0) {
    print(`${[...requests].sort().join("\n")}\n`);
    log(`${counted(requests.size, "request")} to answer. Each says how. Then run the same command again.`);
    return EXIT.incomplete;
  }
  print(page);
  log(`The reports are in ${out}.`);
  return results.every(({ trial }) => trial.status === "scored") ? EXIT.ok : EXIT.incomplete;
}

async function modeOf({ exchange, wait }: Options, { cwd, env, log, pace }: Surroundings): Promise<Mode> {
  if (exchange !== undefined) {
    const options = { wait, quietMs: QUIET_MS, ...pace, log: wait ? log : logUnusable(log) };
    return exchangeMode(madeFolder(resolve(cwd, exchange)), options);
  }
  if (!wait) throw new InputError("--no-wait needs --exchange DIR.");
  for (const warning of loadDotEnv("terminal", env, cwd)) log(warning);
  return liveMode(readEnvironment(env));
}

/** A pass lists what it waits for at its end. */
function logUnusable(log: Surroundings["log"]): Surroundings["log"] {
  return (line) => {
    if (line.startsWith("unusable")) log(line);
  };
}

/** On an empty store, so that no reply and no lesson comes from an earlier run. */
async function runCases(
  cases: Case[],
  mode: Mode,
  { reviewers, fixes }: Options,
  onResult: (result: Result) => void,
): Promise<Result[]> {
  const dataDir = mkdtempSync(join(tmpdir(), "preflight-eval-"));
  const store = await openStore({ dataDir });

  function runCase(entry: Case): Promise<Result[]> {
    const sideBySide = reviewers.map(async (reviewer) => {
      const result = { entry, trial: await runTrial({ mode, store, fixes }, entry, reviewer) };
      onResult(result);
      return result;
    });
    return Promise.all(sideBySide);
  }

  try {
    const queue = new PQueue({ concurrency: mode.casesAtOnce });
    return (await queue.addAll(cases.map((entry) => () => runCase(entry)))).flat();
  } finally {
    await store.close();
    rmSync(dataDir, { recursive: true, force: true });
  }
}

/** Before any request is paid for. */
function madeFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return path;
  } catch (error) {
    throw new InputError(`${path} cannot be used as a folder. Choose another. ${error}`);
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  process.exitCode = await main(process.argv.slice(2), {
    // npm runs scripts from the package's root.
    cwd: process.env.INIT_CWD ?? process.cwd(),
    env: process.env,
    print: (text) => process.stdout.write(text),
    log: console.error,
  });
}
