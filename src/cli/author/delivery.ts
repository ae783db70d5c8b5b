import { isDeepStrictEqual } from "node:util";
import type { Output } from "../../run/handoff.ts";
import { paragraphs } from "../../text/markdown.ts";
import { safeLine, safeTerminal } from "../../text/safe-text.ts";
import { styleFor } from "../../text/terminal-style.ts";
import type { Host } from "../host/host.ts";
import { saveRun, type TerminalRun } from "../host/runs.ts";
import { summaryText } from "../screen/summary-text.ts";
import { isUntouched, placeFile } from "./place-file.ts";

type OutputFile = Output["files"][number];

export interface Delivery {
  accept(output: Output): void;
  /** Writes the files that are new or changed. With `show`, also prints what has not been printed of the summary. */
  flush(options: { show: boolean }): Promise<void>;
  outcome(): Output["outcome"];
  /** Where an output file stands: beside its own path, if a person's file is there. */
  placeOf(path: string): string;
  /** Whether the file is an abandoned run's and nobody else's, so that its name is still free. */
  isLeftOver(path: string): Promise<boolean>;
}

/**
 * A replay delivers every earlier output again. So outputs are held until the run reaches new ground, and only the
 * latest is written and shown.
 */
export function openDelivery(host: Host, run: TerminalRun): Delivery {
  const { io, terminal } = host;
  const placements = new Map(Object.entries(run.placements));
  const pending = new Map<string, OutputFile>();
  const told = new Set<string>();
  let latest: Output | undefined;
  let shown: string | undefined;
  // The other workflows go round again, and what a second round finds again is news.
  const newsIn = run.job.kind === "authoring" && run.job.request.workflow === "spec" ? withoutRepeats : afterShown;

  async function mayReplace(path: string, beside: string): Promise<boolean | undefined> {
    if (host.yes || !terminal.interactive) return false;
    const { askToReplace } = await import("../screen/prompts.ts");
    return terminal.alone(() => askToReplace(io, host.signal, path, beside));
  }

  async function write(file: OutputFile): Promise<void> {
    const earlier = placements.get(file.path);
    const placed = await placeFile({ cwd: run.cwd, file, earlier, mayReplace });
    if (!placed) return host.pause();
    const { placement, written } = placed;
    if (!isDeepStrictEqual(placement, earlier)) {
      placements.set(file.path, placement);
      await saveRun(host.store, { ...run, placements: Object.fromEntries(placements) });
    }
    const wanted = earlier?.path ?? file.path;
    if (placement.path !== wanted) tellOnce(`Kept the existing ${wanted}, and wrote ${placement.path} beside it.`);
    else if (written) tellOnce(`Wrote ${wanted}`);
  }

  function placeOf(path: string): string {
    return placements.get(path)?.path ?? path;
  }

  function tellOnce(news: string): void {
    if (!told.has(news)) terminal.say(safeLine(news));
    told.add(news);
  }

  return {
    accept(output) {
      latest = output;
      for (const file of output.files) pending.set(file.path, file);
    },
    async flush({ show }) {
      for (const file of pending.values()) {
        if (host.signal.aborted) return;
        pending.delete(file.path);
        await write(file);
      }
      if (!show || !latest || latest.summary === shown) return;
      const news = newsIn(latest.summary, shown);
      shown = latest.summary;
      if (news === "") return;
      const summary = latest.files.reduce((text, { path }) => text.replaceAll(path, placeOf(path)), news);
      const text = io.stdout.isTTY ? summaryText(summary, styleFor(io.stdout, io.env)) : safeTerminal(summary).trim();
      await terminal.alone(async () => io.stdout.write(`${text}\n\n`));
    },
    outcome: () => latest?.outcome ?? "success",
    placeOf,
    async isLeftOver(path) {
      const placement = placements.get(path);
      return placement?.kind === "left-over" && placement.path === path && isUntouched(run.cwd, placement);
    },
  };
}

function afterShown(summary: string, shown: string | undefined): string {
  return shown && summary.startsWith(`${shown}\n\n`) ? summary.slice(shown.length) : summary;
}

/** Without the paragraphs and list items that `shown` has too. */
function withoutRepeats(summary: string, shown = ""): string {
  const parts = (text: string): string[][] => text.split("\n\n").map((paragraph) => paragraph.split(/\n(?=- )/));
  const old = new Set(parts(shown).flat());
  return paragraphs(...parts(summary).map((items) => items.filter((item) => !old.has(item)).join("\n")));
}
