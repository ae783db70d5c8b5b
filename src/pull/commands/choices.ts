import { type Answer, answerText, optionLetter } from "../../run/gate.ts";
import { nearest } from "../../text/strings.ts";
import { audit, queueReply } from "../fold/audit.ts";
import { type AnswerEvent, standingAnswer, withAnswer } from "../state/answers.ts";
import { isBefore } from "../state/event-time.ts";
import { unrecordedChoice } from "../state/ledger.ts";
import { type OpenGate, offeredRoles } from "../state/open-gate.ts";
import { type PullState, presentLedgers, waitingGates } from "../state/state.ts";
import { signatureOf, type UserAction } from "./action.ts";
import { type CommandOf, quoted } from "./parse.ts";
import { Refusal } from "./usage.ts";

/** A question at a gate or a decision card. */
interface Choice {
  id: string;
  options: readonly { label: string }[];
  holder: { moves: AnswerEvent[] };
}

export function openChoices(state: PullState): Choice[] {
  const questions = waitingGates(state).flatMap(({ gate, asked }) =>
    asked.map((holder, index) => ({ id: holder.id, options: gate.questions[index]?.options ?? [], holder })),
  );
  const cards = presentLedgers(state)
    .flatMap((ledger) => ledger.cards)
    .filter(({ closed }) => closed === null)
    .map((holder) => ({ id: holder.card.id, options: holder.card.options, holder }));
  return [...questions, ...cards];
}

export function answer(action: UserAction, { answers }: CommandOf<"answer">): undefined {
  const choices = openChoices(action.state);
  // Every answer is checked before the first is taken.
  const checked = answers.map(({ id, text }) => {
    const choice = choices.find((candidate) => candidate.id === id);
    if (choice) return { choice, given: readAnswer(choice, text) };
    const open = choices.map((other) => other.id).join(", ");
    throw new Refusal(`${id} is not an open question or card. ${open ? `These are: ${open}.` : "There are none."}`);
  });
  for (const { choice, given } of checked) choose(action, choice, given, false);
}

export function choose(action: UserAction, { id, options, holder }: Choice, given: Answer, withdraws: boolean): void {
  const { by, moment } = action;
  const before = standingAnswer(holder.moves);
  const card = presentLedgers(action.state)
    .flatMap(({ cards }) => cards)
    .find((entry) => entry === holder);
  const offered = card && unrecordedChoice(card);
  holder.moves = withAnswer(holder.moves, { ...signatureOf(action), answer: given, withdraws });
  if (standingAnswer(holder.moves) === before) return;
  const chosen = card && unrecordedChoice(card);
  if (offered?.key !== chosen?.key) {
    if (offered) queueReply(action.state, { finding: offered.key, resolves: true }, "**No longer the choice.**");
    const isShown = action.state.comments.posted.some(({ keys }) => keys[0] === chosen?.key);
    if (chosen && isShown) queueReply(action.state, { finding: chosen.key, resolves: false }, "**Chosen again.**");
  }
  const did = withdraws ? "withdrew" : "answered";
  audit(action, { by, at: moment.at, action: did, subject: id, reason: answerText(options, given) });
}

export function editRoles(action: UserAction, { edits }: CommandOf<"roles">): undefined {
  const gates = waitingGates(action.state).filter(({ gate }) => gate.seats.length > 0);
  if (gates.length === 0) throw new Refusal("The panel can be edited only while its gate is open.");
  const offered = [...new Set(gates.flatMap(offeredRoles))];
  const unknown = edits.find(({ role }) => !offered.includes(role));
  if (unknown) {
    const meant = nearest(unknown.role, offered);
    const hint = meant ? `Did you mean ${quoted(meant)}?` : `These are: ${offered.map(quoted).join(", ")}.`;
    throw new Refusal(`${quoted(unknown.role)} is not a role that can sit on this panel. ${hint}`);
  }
  for (const open of gates) for (const { role, on } of edits) seat(action, open, role, on);
}

export function seat({ moment }: UserAction, open: OpenGate, role: string, on: boolean): void {
  const last = open.seatEdits.find((edit) => edit.role === role);
  if (!offeredRoles(open).includes(role) || (last && isBefore(moment, last))) return;
  open.seatEdits = [...open.seatEdits.filter((edit) => edit !== last), { ...moment, role, on }];
}

function readAnswer({ id, options }: Choice, text: string): Answer {
  const letter = /^([a-z])[.)]?$/i.exec(text)?.[1]?.toUpperCase();
  const option = options.findIndex(
    ({ label }, index) => optionLetter(index) === letter || label.toLowerCase() === text.toLowerCase(),
  );
  if (option !== -1) return { option };
  if (!letter || options.length === 0) return { text };
  const letters = options.map((_, index) => optionLetter(index)).join(", ");
  throw new Refusal(`${id} has no option ${letter}. Choose one of ${letters}, or answer in words.`);
}
