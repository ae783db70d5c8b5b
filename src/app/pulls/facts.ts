import type { RepositoryClient } from "../../github/client.ts";
import { hasWriteAccess } from "../../github/pulls.ts";
import { conformCommands, requestedPaths } from "../../pull/commands/run-commands.ts";
import type { Facts, FoundDocuments } from "../../pull/facts.ts";
import { recognise } from "../../pull/plan-writes.ts";
import type { Source } from "../../pull/state/document.ts";
import type { Event } from "../../pull/state/event.ts";
import { type FileTask, filesOf } from "../../pull/state/job.ts";
import type { MergedResult } from "../../pull/state/merged.ts";
import { type PullState, presentLedgers } from "../../pull/state/state.ts";
import { loadDocuments } from "../document-cache.ts";
import { guideOf } from "../guide.ts";
import { chooseProposals } from "./choose-proposal.ts";
import { citedVersions } from "./cited-files.ts";
import { readOwn } from "./comments.ts";
import { findDocuments } from "./find-documents.ts";
import { keepFingerprints } from "./keep-fingerprints.ts";
import { readMergedResults } from "./merged-results.ts";
import type { Pass } from "./pass.ts";
import { readTeams } from "./teams.ts";

/** Reads all that folding these events into this state will need, and nothing more. */
export async function gatherFacts(pass: Pass, state: PullState): Promise<Facts> {
  const { host, pull, events: inbox } = pass;
  const events = inbox.filter(({ id }) => !state.handled.events.includes(id));
  const commands = events.filter((event) => event.kind === "commands");
  const actors = new Set(events.flatMap((event) => ("by" in event ? [event.by] : [])));
  const writers = new Set(await withWriteAccess(pass, actors));

  const ofWriters = commands.filter(({ by }) => writers.has(by));
  const requested = requestedPaths(state, ofWriters);
  // Most passes only take a run's report. Whatever else changes the documents sends an event of its own.
  const isKnown = pull.head === state.found.content.head && state.found.problem === null;
  const isRoutine = isKnown && inbox.length > 0 && inbox.every(({ kind }) => kind === "run");
  const comparisons = conformCommands(state, ofWriters);
  // A record from an earlier version does not say whether there is code.
  const mustLook = comparisons.length > 0 && state.conform.code === null;
  const surveyed = isRoutine ? undefined : await findDocuments(pass, state, requested, mustLook);
  const found = surveyed && (await keepFingerprints(pass, state, surveyed));
  const choices = isRoutine ? undefined : await chooseProposals(pass, state, found, comparisons);
  const hasDocuments = (found?.specs ?? presentLedgers(state)).length > 0 || !!choices?.standing?.choice.target;
  if (hasDocuments && !state.orders.authorised && !actors.has(pull.author)) {
    for (const login of await withWriteAccess(pass, [pull.author])) writers.add(login);
  }

  const merged = await readMergedResults(pass, state, found);
  const waivedBy = waiversIn([...merged.values()]).filter((login) => !actors.has(login));
  for (const login of await withWriteAccess(pass, waivedBy)) writers.add(login);

  const isInThread = events.some((event) => "comment" in event && event.thread !== null);
  return {
    pull,
    events,
    writers,
    teams: await readTeams(pass, found?.config ?? state.found.config, [...actors, ...waivedBy]),
    now: new Date().toISOString(),
    hasPanel: host.provider !== undefined,
    guide: guideOf(host.environment),
    found,
    choices,
    merged,
    cited: isRoutine || pull.state !== "open" ? undefined : await citedVersions(pass, state),
    documentAt: await loadDocuments(host.documents, pass, sourcesNeeded(state, found, events)),
    appLogin: events.some(({ kind }) => kind === "ticks") ? await host.clients.appLogin() : undefined,
    threads: isInThread ? await findingsByThread(pass, state) : new Map(),
  };
}

/** Who gave them. Their right is checked again, by this branch's config. */
function waiversIn(results: readonly MergedResult[]): string[] {
  const entries = results.flatMap(({ files }) => files).flatMap((file) => file.entries);
  return [...new Set(entries.flatMap(({ state, decided }) => (state === "waived" && decided ? [decided.by] : [])))];
}

async function withWriteAccess({ github, repository }: RepositoryClient, logins: Iterable<string>): Promise<string[]> {
  const writers: string[] = [];
  for (const login of logins) if (await hasWriteAccess(github, repository, login)) writers.push(login);
  return writers;
}

function sourcesNeeded(state: PullState, found: FoundDocuments | undefined, events: readonly Event[]): Source[] {
  const ledgers = found && found.specs.length > 0 ? state.ledgers : presentLedgers(state);
  const specs = [...ledgers.map(({ spec }) => spec), ...(found?.specs ?? [])];
  const incoming = state.runs.jobs.filter(({ id }) =>
    events.some((event) => event.kind === "run" && event.job === id && event.report.status === "reviewed"),
  );
  return [
    ...specs.filter(({ refusal }) => refusal === null).map(({ source }) => source),
    ...incoming.flatMap(({ task }) => (task.kind === "review" ? filesOf(task).flatMap(sourcesOf) : [])),
  ];
}

function sourcesOf({ source, earlier, base, isRebased }: FileTask): Source[] {
  return [source, ...(earlier ? [earlier.source] : []), ...(base && isRebased ? [base] : [])];
}

async function findingsByThread(pass: Pass, state: PullState): Promise<Map<number, string>> {
  const actual = await readOwn(pass, ["thread"]);
  const roots = recognise(state.comments.posted, ["thread"], actual).filter(({ place }) => place === "thread");
  return new Map(roots.flatMap(({ id, keys: [key = ""] }) => (/^F\d+$/.test(key) ? [[id, key] as const] : [])));
}
