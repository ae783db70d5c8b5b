import { z } from "zod";
import type { Named } from "./request.ts";

const PREFIXES = { type: "T", method: "I", constraint: "C", question: "O" } as const;
const METHOD_PARTS = ["input", "output", "errors"];

export const NewItem = z.object({
  kind: z.enum(["type", "method", "constraint", "question"]),
  name: z.string(),
  consumer: z.string(),
  provider: z.string(),
  terms: z.array(z.object({ part: z.string(), text: z.string() })),
});
export type NewItem = z.infer<typeof NewItem>;

export const Amendment = z.object({
  edits: z.array(z.object({ target: z.string(), text: z.string() })),
  additions: z.array(NewItem),
});
export type Amendment = z.infer<typeof Amendment>;

/** A removed term stays, with empty text, so that its item's id is never reused and the removal can be undone. */
export interface Item extends NewItem {
  id: string;
}

export interface Subsystem extends Named {
  responsibility: string;
  folder: string;
}

export interface Contract {
  title: string;
  purpose: string;
  version: number;
  subsystems: Subsystem[];
  items: Item[];
}

/** One term's change. A target reads like `I2.errors`; empty text means that the term is absent. */
export interface Change {
  target: string;
  before: string;
  after: string;
}

export function targetOf(item: Item, part: string): string {
  return `${item.id}.${part}`;
}

export function itemOf(contract: Contract, target: string): Item | undefined {
  const [id = ""] = target.split(".", 1);
  return contract.items.find((item) => item.id === id.trim().toUpperCase());
}

/** The one spelling of a target, which may be a new part of an item; undefined if it names no term. */
export function resolveTarget(contract: Contract, written: string): string | undefined {
  const item = itemOf(contract, written);
  if (item === undefined) return undefined;
  const part = partName(written.split(".").slice(1).join("."));
  const [only, ...others] = item.terms;
  if (part === "") return only && others.length === 0 ? targetOf(item, only.part) : undefined;
  return targetOf(item, item.terms.find((term) => term.part.toLowerCase() === part.toLowerCase())?.part ?? part);
}

function partName(written: string): string {
  return written.trim().replace(/\s+/g, "_");
}

export function textOf(contract: Contract, target: string): string {
  const item = itemOf(contract, target);
  return item?.terms.find(({ part }) => targetOf(item, part) === target)?.text ?? "";
}

/** A target with its item's name, for people: `I2.errors (enqueue)`. */
export function labelOf(contract: Contract, target: string): string {
  const item = itemOf(contract, target);
  return item ? `${target} (${item.name})` : target;
}

export function liveItems(contract: Contract): Item[] {
  return contract.items
    .map((item) => ({ ...item, terms: item.terms.filter(({ text }) => text !== "") }))
    .filter(({ terms }) => terms.length > 0);
}

/** Leaves the version alone, and skips edits whose target names no term. */
export function amend(start: Contract, { edits, additions }: Amendment): { contract: Contract; changes: Change[] } {
  let contract = start;
  const wanted = [...edits];
  for (const addition of additions) {
    const number = contract.items.filter(({ kind }) => kind === addition.kind).length + 1;
    const item = { ...addition, id: `${PREFIXES[addition.kind]}${number}`, terms: [] };
    contract = { ...contract, items: [...contract.items, item] };
    wanted.push(...addition.terms.map(({ part, text }) => ({ target: targetOf(item, part), text })));
  }
  const touched = new Set<string>();
  for (const { target: written, text } of wanted) {
    const target = resolveTarget(contract, written);
    if (target === undefined) continue;
    contract = withTerm(contract, target, text.trim());
    touched.add(target);
  }
  const changes = [...touched].map((target) => ({
    target,
    before: textOf(start, target),
    after: textOf(contract, target),
  }));
  return { contract, changes: changes.filter(({ before, after }) => before !== after) };
}

function withTerm(contract: Contract, target: string, text: string): Contract {
  const items = contract.items.map((item) => {
    if (item !== itemOf(contract, target)) return item;
    const part = target.slice(item.id.length + 1);
    const index = item.terms.findIndex((term) => term.part === part);
    return { ...item, terms: index < 0 ? [...item.terms, { part, text }] : item.terms.with(index, { part, text }) };
  });
  return { ...contract, items };
}

/** What keeps an amendment from being applied as it was meant, in words for the model that wrote it. */
export function amendmentFaults(contract: Contract, { edits, additions }: Amendment): string[] {
  return [
    ...edits
      .filter(({ target }) => resolveTarget(contract, target) === undefined)
      .map(({ target }) => `"${target}" is not a term. A target reads like I1.errors; a new item is an addition.`),
    ...additions.flatMap((item) => itemFaults(contract.subsystems, item)),
  ];
}

export function itemFaults(subsystems: readonly Named[], { kind, name, consumer, provider, terms }: NewItem): string[] {
  const parts = terms.filter(({ text }) => text.trim() !== "").map(({ part }) => partName(part).toLowerCase());
  if (parts.length === 0 || parts.includes("") || new Set(parts).size < terms.length) {
    return [`"${name}" needs terms, each with a part of its own and some text.`];
  }
  if (kind !== "method") return [];
  const ids = subsystems.map(({ id }) => id);
  if (!ids.includes(consumer) || !ids.includes(provider) || consumer === provider) {
    return [`The consumer and provider of "${name}" must be two of ${ids.join(", ")}.`];
  }
  return METHOD_PARTS.every((part) => parts.includes(part)) ? [] : [`"${name}" needs input, output and errors.`];
}
