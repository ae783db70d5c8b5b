import { parseBox } from "../checkboxes.ts";
import { passGates } from "../fold/gates.ts";
import type { Tick } from "../state/event.ts";
import { waitingGates } from "../state/state.ts";
import { requireRight, type UserAction } from "./action.ts";
import { choose, openChoices, seat } from "./choices.ts";
import { attempt, reply } from "./replies.ts";
import { authorise } from "./run-control.ts";
import { tickOffer } from "./threads.ts";

export function handleTicks(action: UserAction, ticks: readonly Tick[]): void {
  // In one edit, the unticking of an option comes before the ticking of its rival, and Start comes last.
  const rank = ({ box, on }: Tick): number => (parseBox(box)?.kind === "start" ? 2 : Number(on));
  const ordered = ticks.toSorted((a, b) => rank(a) - rank(b));
  reply(
    action,
    ordered.map((tick) => attempt(action, () => handleTick(action, tick))),
  );
}

/** A box that is no longer on offer is ignored, and redrawing the comment undoes the tick. */
function handleTick(action: UserAction, { box: name, on }: Tick): undefined {
  const box = parseBox(name);
  if (!box || action.facts.pull.state !== "open") return;
  requireRight(action, "write", "tick these boxes");
  const gates = waitingGates(action.state);
  if (box.kind === "authorise" && on) authorise(action);
  if (box.kind === "start" && on) {
    const seen = gates.filter(({ desk, serial }) => desk === box.desk && serial <= box.serial);
    passGates(action, seen, action.by);
  }
  if (box.kind === "offer") tickOffer(action, box, on);
  if (box.kind === "seat") {
    for (const open of gates.filter(({ serial }) => serial === box.gate)) seat(action, open, box.role, on);
  }
  if (box.kind === "option") {
    const choice = openChoices(action.state).find(({ id, options }) => id === box.id && box.option < options.length);
    if (choice) choose(action, choice, { option: box.option }, !on);
  }
}
