import type { Config } from "../../config/config.ts";
import { ensureCheck } from "../../github/checks.ts";
import { permissionOf } from "../../github/pulls.ts";
import { overrideLines } from "../../pull/commands/run-commands.ts";
import type { Facts, Teams } from "../../pull/facts.ts";
import { foldOverrides } from "../../pull/fold/fold.ts";
import { contradictionsBlock } from "../../pull/state/comparison.ts";
import type { Event } from "../../pull/state/event.ts";
import { isCodeOverridden, isOverridden } from "../../pull/state/progress.ts";
import type { PullState } from "../../pull/state/state.ts";
import { brokenCheck, overriddenCheck } from "../../pull/view/check.ts";
import { guideOf } from "../guide.ts";
import { causeOf, isHoldUp, isPassing } from "../outage.ts";
import { moveToHead, publishCheck, targetOf } from "./checks.ts";
import { publishComments } from "./comments.ts";
import { saveDecided } from "./decide-and-publish.ts";
import type { Pass } from "./pass.ts";
import { readConfigFile, salvagedConfig } from "./settings.ts";
import { readTeams } from "./teams.ts";

interface Breakdown {
  error: unknown;
  /** False while the failure may still pass by itself. */
  isLasting: boolean;
  /** False for a record that this version cannot read, and so must leave alone. */
  canStore: boolean;
}

/**
 * What is left to do when a pass has failed: an override passes the check, and otherwise a lasting failure fails it.
 * This reads no document and renders no report, so that it works whatever failed. The next whole pass takes over.
 */
export async function handleBreakdown(pass: Pass, breakdown: Breakdown): Promise<void> {
  const { pull, hold, log } = pass;
  const { error, isLasting, canStore } = breakdown;
  if (!isLasting && !isWhollyOverridden(hold.latest().state) && !pass.events.some(isOverride)) return;
  const isPassed = await passIfOverridden(pass, breakdown).catch((err: unknown) => {
    if (isPassing(err)) throw err;
    log.warn({ err }, "Could not look for an override");
    return false;
  });
  if (isLasting && !isPassed) await ensureCheck(targetOf(pass, pull.head), brokenCheck(pull, causeOf(error)));

  const { state } = hold.latest();
  if (canStore && state.comments.replies.length + state.comments.reactions.length > 0) {
    await hold.save({ state: await publishComments(pass, state, { boards: [], notes: [] }) });
  }
}

async function passIfOverridden(pass: Pass, { error, canStore }: Breakdown): Promise<boolean> {
  const state = await takeOverrides(pass, pass.hold.latest().state, causeOf(error));
  if (canStore) await saveDecided(pass, state);
  if (!isWhollyOverridden(state)) return false;
  if (canStore) await moveToHead(pass);
  await publishCheck(pass, state, overriddenCheck(state, pass.pull));
  return true;
}

function isWhollyOverridden(state: PullState): boolean {
  return state.conform.code && contradictionsBlock(state) ? isCodeOverridden(state) : isOverridden(state);
}

function isOverride(event: Event): boolean {
  return event.kind === "commands" && overrideLines(event).length > 0;
}

/** An override by someone whose right cannot be told stays in the inbox. */
async function takeOverrides(pass: Pass, stored: PullState, cause: string): Promise<PullState> {
  const config = pass.events.some(isOverride) ? await currentConfig(pass, stored) : undefined;
  const events: Event[] = [];
  const writers = new Set<string>();
  const members = new Set<string>();
  let unreadable: Teams["unreadable"] = [];
  for (const event of pass.events.filter(({ id }) => !stored.handled.events.includes(id))) {
    if (event.kind === "commands") {
      if (!isOverride(event)) continue;
      const permission = await permissionOf(pass.github, pass.repository, event.by).catch(unlessHeldUp);
      if (!canTellRight(config, permission)) continue;
      const teams = await readTeams(pass, config ?? stored.found.config, [event.by]).catch(unlessHeldUp);
      if (!teams) continue;
      if (teams.members.has(event.by)) members.add(event.by);
      else unreadable = teams.unreadable;
      if (permission === "write" || permission === "admin") writers.add(event.by);
    }
    events.push(event);
  }
  const facts: Facts = {
    pull: pass.pull,
    events,
    writers,
    teams: { members, unreadable },
    now: new Date().toISOString(),
    hasPanel: pass.host.provider !== undefined,
    guide: guideOf(pass.host.environment),
    found: undefined,
    merged: new Map(),
    documentAt: () => undefined,
    appLogin: undefined,
    threads: new Map(),
  };
  return foldOverrides({ ...stored, found: { ...stored.found, config: config ?? stored.found.config } }, facts, cause);
}

/** The config as it stands, else as it was last read. Undefined if it never was. */
async function currentConfig(pass: Pass, stored: PullState): Promise<Config | undefined> {
  const config = await readConfigFile(pass, pass.pull.baseBranch).then(salvagedConfig, unlessHeldUp);
  const last = stored.found.key === "" ? undefined : stored.found.config;
  if (!config) return last;
  // The rest of the stored config belongs to the documents that were found by it.
  const { approvers, allow_author_waiver, trusted_bots } = config;
  return { ...stored.found.config, approvers, allow_author_waiver, trusted_bots };
}

/** With no config to name the approvers, only an administrator counts, who could as well change the branch's rules. */
function canTellRight(config: Config | undefined, permission: string | undefined): boolean {
  if (!config) return permission === "admin";
  return config.approvers.length > 0 || permission !== undefined;
}

function unlessHeldUp(error: unknown): undefined {
  if (isHoldUp(error)) throw error;
}
