import { optionLetter } from "../run/gate.ts";
import type { Tick } from "./state/event.ts";

type Box =
  | { kind: "option"; id: string; option: number }
  | { kind: "seat"; gate: number; role: string }
  /** Passes the desk's gates up to this serial. */
  | { kind: "start"; desk: string; serial: number }
  /** What the nth answer in a finding's thread offers. */
  | { kind: "offer"; id: string; answer: number }
  | { kind: "authorise" };

interface Drawn {
  on: boolean;
  drawnOn: boolean;
}

/** The hidden id ends in ` on` when Preflight itself drew the box ticked. */
const BOX_LINE = /^\s*[-*] \[([ xX])\] .*<!-- box:(\S+)( on)? -->\s*$/;
/** Longer than any line that Preflight draws. */
const LONGEST_LINE = 8000;

export function checkbox(box: Box, on: boolean, label: string): string {
  return `- [${on ? "x" : " "}] ${label} <!-- box:${nameOfBox(box)}${on ? " on" : ""} -->`;
}

/** A body that was written once, with these of its boxes drawn ticked. */
export function withTicks(body: string, names: readonly string[]): string {
  return body.replace(/^- \[ \] (.*<!-- box:(\S+)) -->$/gm, (line, label: string, name: string) =>
    names.includes(name) ? `- [x] ${label} on -->` : line,
  );
}

export function parseBox(name: string): Box | undefined {
  const [kind = "", first = "", second = ""] = name.split("=");
  if (kind === "authorise") return { kind };
  if (kind === "start") return { kind, desk: first, serial: Number(second) };
  if (kind === "offer") return { kind, id: first, answer: Number(second) };
  if (kind === "seat") return { kind, gate: Number(first), role: second };
  if (!/^[QD]\d+$/.test(kind) || !/^[A-Z]$/.test(first)) return undefined;
  return { kind: "option", id: kind, option: first.charCodeAt(0) - 65 };
}

/**
 * The boxes that an edit changed. A browser sends the whole body as it last saw it, so a click on a stale page also
 * undoes whatever happened since. The click itself is the change that differs from how that page was drawn, too.
 */
export function ticksBetween(before: string | undefined, after: string): Tick[] {
  const old = readBoxes(before ?? "");
  const changed = [...readBoxes(after)]
    .map(([box, drawn]) => ({ box, ...drawn, was: old.get(box) }))
    .filter(({ on, drawnOn, was }) => on !== (was?.on ?? drawnOn));
  const clicked = changed.filter(({ on, drawnOn }) => on !== drawnOn);
  // Otherwise someone took a click back before Preflight had redrawn the box.
  const takenBack = changed.filter(({ drawnOn, was }) => was?.drawnOn === drawnOn);
  return (clicked.length > 0 ? clicked : takenBack).map(({ box, on }) => ({ box, on }));
}

function readBoxes(body: string): Map<string, Drawn> {
  const boxes = new Map<string, Drawn>();
  for (const line of body.split("\n")) {
    const [, mark, name, drawnOn] = (line.length <= LONGEST_LINE && BOX_LINE.exec(line)) || [];
    if (name) boxes.set(name, { on: mark !== " ", drawnOn: drawnOn !== undefined });
  }
  return boxes;
}

export function nameOfBox(box: Box): string {
  switch (box.kind) {
    case "option":
      return `${box.id}=${optionLetter(box.option)}`;
    case "seat":
      return `seat=${box.gate}=${box.role}`;
    case "start":
      return `start=${box.desk}=${box.serial}`;
    case "offer":
      return `offer=${box.id}=${box.answer}`;
    case "authorise":
      return box.kind;
  }
}
