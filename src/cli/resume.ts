import { existsSync } from "node:fs";
import { readEnvironment } from "../config/environment.ts";
import { quoted } from "../config/mistakes.ts";
import { InputError } from "../text/errors.ts";
import { clip, safeLine } from "../text/safe-text.ts";
import { type Host, whyNoModel, withHost } from "./host/host.ts";
import { findRun, localScope, saveRun, type TerminalRun, unfinishedRuns } from "./host/runs.ts";
import { openWorkspace, rootOf } from "./host/workspace.ts";
import { EXIT, type Io } from "./io.ts";

const MAX_LISTED = 10;
const LONGEST_COMMAND = 70;

export async function resume(io: Io, id: string | undefined, options: { yes?: boolean }): Promise<number> {
  const environment = readEnvironment(io.env);
  const code = await withHost(io, environment, options.yes ?? false, async (host) => {
    const run = await chooseRun(host, id);
    if (!existsSync(run.cwd))
      throw new InputError(`Run ${run.id} was started in ${run.cwd}, which is gone. Start it again.`);
    host.terminal.say(`Resuming ${describe(run)}`);
    await saveRun(host.store, run);
    const { job } = run;
    const workspace = await openWorkspace(run.cwd, run.commit);
    if (job.kind === "review") return (await import("./review.ts")).runReview(host, run, workspace, job);
    if (job.kind === "conform") return (await import("./conform.ts")).runConform(host, run, workspace, job);
    return (await import("./author.ts")).runAuthor(host, run, workspace, job.request);
  });
  if (code !== undefined) return code;
  io.stderr.write(`preflight: resuming needs a model, and ${whyNoModel(environment)}.\n`);
  return EXIT.incomplete;
}

async function chooseRun({ io, store }: Host, id: string | undefined): Promise<TerminalRun> {
  const named = id === undefined ? undefined : await findRun(store, id);
  if (named) return named;
  const here = await unfinishedRuns(store, localScope(await rootOf(io.cwd)));
  if (id === undefined) {
    if (here[0]) return here[0];
    throw new InputError("There is no unfinished run in this repository.");
  }
  const others = here.slice(0, MAX_LISTED).map((other) => `\n  ${describe(other)}`);
  const advice = others.length > 0 ? ` These are unfinished here:${others.join("")}` : "";
  throw new InputError(
    `There is no run ${quoted(id)} to resume. It may have finished, or be over 30 days old.${advice}`,
  );
}

function describe({ id, job }: TerminalRun): string {
  const words = job.kind === "authoring" ? [job.request.workflow, ...job.request.words] : [job.kind, ...job.names];
  return `${id}: ${safeLine(clip(words.join(" "), LONGEST_COMMAND))}`;
}
