import { ascending, Basis, type Claim, type Doubt, type Inference } from "./methods.ts";
import type { Grouping } from "./synthesis.ts";

const UNGROUPED_AREA = "Other";

export interface Reading {
  statement: string;
  claims: Claim[];
  /** `claims`, and the stronger claims elsewhere that imply it. */
  supporting: Claim[];
  methods: string[];
  examples: number[];
  /** The strongest that any of its agents could show. */
  basis: Basis;
}

export interface Rule extends Reading {
  id: string;
  area: string;
  /** Raised by agents who could not tell what others inferred. */
  doubts: Doubt[];
}

export interface OpenQuestion {
  id: string;
  area: string;
  question: string;
  exampleToAdd: string;
  doubts: Doubt[];
}

export interface Conflict extends OpenQuestion {
  readings: Reading[];
}

export interface Classes {
  /** How many finished. */
  agents: number;
  consensus: Rule[];
  contested: Conflict[];
  partial: Rule[];
  gaps: OpenQuestion[];
}

/**
 * The model only groups; a class follows from which agents a group's items came from. Each item of each agent lands
 * in exactly one place: in the first group that names it, conflicts first, or else on its own.
 */
export function classesOf(inferences: readonly Inference[], grouping: Grouping): Classes {
  const everyClaim = inferences.flatMap((inference) => inference.claims);
  const claims = pool(everyClaim);
  const doubts = pool(inferences.flatMap((inference) => inference.doubts));
  const contested: Omit<Conflict, "id">[] = [];
  const rules: Omit<Rule, "id">[] = [];

  function readingsOf(groups: readonly { statement: string; items: string[] }[]): Reading[] {
    return groups.flatMap(({ statement, items }) => {
      const members = claims.take(items);
      return members.length > 0 ? [reading(statement, members)] : [];
    });
  }

  for (const { area, question, example_to_add, gaps, ...conflict } of grouping.conflicts) {
    const readings = readingsOf(conflict.readings);
    if (readings.length > 1)
      contested.push({ area, question, readings, exampleToAdd: example_to_add, doubts: doubts.take(gaps) });
    else rules.push(...readings.map((only) => ({ ...only, area, doubts: doubts.take(gaps) })));
  }
  for (const { area, statement, items, implied_by, gaps } of grouping.rules) {
    const own = claims.take(items);
    if (own.length === 0) continue;
    const supporting = pool(everyClaim).take([...own.map(({ id }) => id), ...implied_by]);
    rules.push({ ...reading(statement, own, supporting), area, doubts: doubts.take(gaps) });
  }
  rules.push(
    ...claims.rest().map((claim) => ({ ...reading(claim.statement, [claim]), area: UNGROUPED_AREA, doubts: [] })),
  );

  const gaps = [
    ...grouping.gaps.map((gap) => ({ ...gap, doubts: doubts.take(gap.gaps) })),
    ...doubts.rest().map((doubt) => ({ ...doubt, area: UNGROUPED_AREA, doubts: [doubt] })),
  ].map(({ area, question, example_to_add, doubts }) => ({ area, question, exampleToAdd: example_to_add, doubts }));

  const agents = inferences.length;
  const partial = rules.filter(({ methods }) => methods.length < agents);
  return {
    agents,
    consensus: withIds(
      "R",
      rules.filter(({ methods }) => methods.length === agents),
    ),
    contested: withIds("X", contested),
    partial: withIds(
      "U",
      partial.toSorted((a, b) => b.methods.length - a.methods.length),
    ),
    gaps: withIds("G", gaps),
  };
}

/** Hands out each item once. An id that is unknown or already taken gives nothing. */
function pool<Item extends { id: string }>(
  items: readonly Item[],
): { take(ids: readonly string[]): Item[]; rest(): Item[] } {
  const left = new Map(items.map((item) => [item.id, item]));
  return {
    take(ids) {
      const wanted = new Set(ids.map((id) => id.trim().toUpperCase()));
      const taken = [...left.values()].filter(({ id }) => wanted.has(id));
      for (const { id } of taken) left.delete(id);
      return taken;
    },
    rest: () => [...left.values()],
  };
}

function reading(statement: string, claims: Claim[], supporting = claims): Reading {
  return {
    statement: statement.trim() || (claims[0]?.statement ?? ""),
    claims,
    supporting,
    methods: [...new Set(supporting.map(({ method }) => method))],
    examples: ascending(claims.flatMap(({ examples }) => examples)),
    basis: Basis.options.find((basis) => claims.some((claim) => claim.basis === basis)) ?? "Assumed",
  };
}

function withIds<Item>(letter: string, items: readonly Item[]): (Item & { id: string })[] {
  return items.map((item, index) => ({ ...item, id: `${letter}${index + 1}` }));
}

/** Whole percentages that add up to 100: what rounding down leaves over goes to the largest remainders. */
export function percentages(counts: readonly number[]): number[] {
  const total = counts.reduce((sum, count) => sum + count, 0);
  if (total === 0) return counts.map(() => 0);
  const shares = counts.map((count) => ({ whole: Math.floor((100 * count) / total), rest: (100 * count) % total }));
  const leftOver = 100 - shares.reduce((sum, { whole }) => sum + whole, 0);
  const raised = shares.toSorted((a, b) => b.rest - a.rest).slice(0, leftOver);
  return shares.map((share) => share.whole + Number(raised.includes(share)));
}
