import type { Gate, Question } from "../../run/gate.ts";
import { Refusal } from "../commands/usage.ts";
import type { KnownPull } from "../facts.ts";
import { configOfTask } from "../state/config-of.ts";
import { deskOf, type Job, sendBackToWork } from "../state/job.ts";
import { noteQuestions } from "../state/ledger.ts";
import { answersAt, type OpenGate, replyTo, seatedRoles } from "../state/open-gate.ts";
import { nextId, type PullState } from "../state/state.ts";
import { audit } from "./audit.ts";

/** A document's gate takes over what people did to its last one, and returns only with new questions. */
export function openGate(state: PullState, job: Job, gate: Gate, key: string): void {
  const desk = deskOf(job.task);
  const ledger = job.task.kind === "review" ? job.task.ledger : null;
  const last = state.runs.gates.find((open) => open.desk === desk && open.ledger === ledger);
  const inherited = ledger === null ? undefined : last;
  const earlier = gate.questions.map(
    (question) => inherited?.asked[inherited.gate.questions.findIndex((other) => isSameQuestion(question, other))],
  );
  const open: OpenGate = {
    serial: ++state.counters.gate,
    job: job.id,
    desk,
    ledger,
    key,
    gate,
    asked: earlier.map((asked) => asked ?? { id: nextId(state, "Q"), moves: [] }),
    seatEdits: inherited?.seatEdits ?? [],
    shown: false,
    passedBy: null,
  };
  job.status = "waiting";
  const isNothingNew = earlier.every((asked) => asked !== undefined) && seatedRoles(open).length > 0;
  const passedBy = isNothingNew ? inherited?.passedBy : undefined;
  if (passedBy) release(state, open, passedBy);
  // One that passes unseen and asks nothing leaves the last one's answers on show.
  if (!passedBy || gate.questions.length > 0)
    state.runs.gates = [...state.runs.gates.filter((other) => other !== last), open];
}

/** The config may have changed while a review waited. */
export function liftNeedlessGates({ state }: KnownPull): void {
  for (const open of state.runs.gates.filter(({ ledger }) => ledger !== null)) {
    const job = state.runs.jobs.find(({ id, status }) => id === open.job && status === "waiting");
    if (!job) continue;
    const { gate: wanted } = configOfTask(state, job.task);
    const isNeeded = wanted === "always" || (wanted === "questions" && open.gate.questions.length > 0);
    if (!isNeeded) sendThrough(job, open);
  }
}

export function passGates(known: KnownPull, gates: readonly OpenGate[], by: string): void {
  if (gates.some((open) => open.gate.seats.length > 0 && seatedRoles(open).length === 0)) {
    throw new Refusal("A panel needs at least one role. Tick one, or write `/preflight roles +name`, and start again.");
  }
  for (const open of gates) {
    release(known.state, open, by);
    audit(known, { by, action: "started", subject: open.gate.title, reason: seatedRoles(open).join(", ") });
  }
}

function release(state: PullState, open: OpenGate, by: string): void {
  const job = state.runs.jobs.find(({ id }) => id === open.job);
  if (!job) return;
  open.passedBy = by;
  open.shown = true;
  // A push may overtake this run before it has reported them.
  const ledger = state.ledgers.find(({ key }) => key === open.ledger);
  if (ledger) noteQuestions(ledger, answersAt(open));
  sendThrough(job, open);
}

function sendThrough(job: Job, open: OpenGate): void {
  job.replies[open.key] = replyTo(open);
  sendBackToWork(job);
}

function isSameQuestion(a: Question, b: Question): boolean {
  const labels = ({ options }: Question): string => JSON.stringify(options.map(({ label }) => label));
  return a.question === b.question && labels(a) === labels(b);
}
