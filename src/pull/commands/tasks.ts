import { AuthoringName } from "../../run/handoff.ts";
import { hashOf } from "../../text/hash.ts";
import { decisionEdits, decisionRows } from "../decision-log.ts";
import { audit } from "../fold/audit.ts";
import { startWorkflow } from "../fold/run-reports.ts";
import { historyOf, isFile, type Ledger, pathOf } from "../state/ledger.ts";
import { addJob, type PullState, presentLedgers } from "../state/state.ts";
import type { UserAction } from "./action.ts";
import type { CommandOf } from "./parse.ts";
import { Refusal, usageOf } from "./usage.ts";

const MAX_APPLIED = 1000;

export function ask(action: UserAction, { question }: CommandOf<"ask">): undefined {
  const { state, facts, thread } = action;
  requireModel(action);
  const documents = readable(state).map((ledger) => ({ source: ledger.spec.source, history: historyOf(ledger) }));
  if (documents.length === 0) throw new Refusal("This pull request has no document to ask about.");
  const about = thread === null ? undefined : facts.threads.get(thread);
  addJob(state, facts.pull, {
    kind: "ask",
    thread,
    question: about ? `About ${about}: ${question}` : question,
    documents,
  });
}

export function author(action: UserAction, { name, words, input }: CommandOf<AuthoringName>): undefined {
  requireModel(action);
  const [only, ...others] = files(action.state);
  const path = only && others.length === 0 && input === "" ? pathOf(only) : null;
  startWorkflow(action, { workflow: name, words, text: input, path });
}

export function apply(action: UserAction, command: CommandOf<"apply">): undefined {
  const { state, facts, by, thread } = action;
  const outputs = state.runs.outputs.filter(({ output }) => output.files.length > 0);
  const what = command.what ?? AuthoringName.safeParse(outputs.at(-1)?.workflow).data ?? "decisions";
  const written = outputs.find(({ workflow }) => workflow === what)?.output.files ?? [];
  const logs = (what === "decisions" ? files(state) : [])
    .map((ledger) => ({ path: pathOf(ledger), rows: decisionRows(ledger), edits: decisionEdits(ledger) }))
    .filter(({ rows }) => rows.length > 0);
  if (written.length + logs.length === 0) {
    const first = what === "decisions" ? "Answer a card or waive a finding first." : `Run ${usageOf(what)} first.`;
    throw new Refusal(`There is nothing to apply. ${first}`);
  }
  if (state.runs.jobs.some(({ task }) => task.kind === "apply")) {
    throw new Refusal("Another `apply` is being committed. Write this one again when it has answered.");
  }
  addJob(state, facts.pull, { kind: "apply", thread, what, by, files: written, logs });
  const marks = written.map(({ path, content }) => ({ path, hash: hashOf(content) }));
  state.orders.applied = [...state.orders.applied, ...marks].slice(-MAX_APPLIED);
  audit(action, { by, at: action.moment.at, action: "applied", subject: what });
}

export function requireModel({ facts }: UserAction): void {
  if (!facts.hasPanel) throw new Refusal("That needs a model, and this App is set to run the static checks alone.");
}

function readable(state: PullState): Ledger[] {
  return presentLedgers(state).filter(({ spec }) => spec.refusal === null);
}

function files(state: PullState): Ledger[] {
  return readable(state).filter(isFile);
}
