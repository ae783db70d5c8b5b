import { z } from "zod";
import type { Document } from "../../document/document.ts";
import { type Location, locateQuote } from "../../document/quote.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { lineOfCode } from "../prototype/code-view.ts";

const IMPACTS = ["high", "medium", "low"] as const;

const Citation = z.object({ agent: z.string(), file: z.string(), code: z.string() });
type Citation = z.infer<typeof Citation>;

const PointReply = z.object({
  question: z.string(),
  quote: z.string(),
  line: z.int(),
  basis: z.enum(["stated", "ambiguous", "contradictory", "silent"]),
  impact: z.enum(IMPACTS),
  readings: z.array(z.object({ choice: z.string(), builds: z.array(Citation), wording: z.string() })),
  why: z.string(),
  raisedBy: z.array(z.string()),
});
type PointReply = z.infer<typeof PointReply>;

const GapReply = z.object({
  kind: z.enum(["raised", "invented"]),
  gap: z.string(),
  agents: z.array(z.string()),
  quote: z.string(),
  line: z.int(),
  wording: z.string(),
});

export const ComparisonReply = z.object({
  points: z.array(PointReply),
  gaps: z.array(GapReply),
  structure: z.array(z.object({ agent: z.string(), pattern: z.string() })),
});
export type ComparisonReply = z.infer<typeof ComparisonReply>;

export interface Reading {
  choice: string;
  /** `line` is undefined when the cited code is not in that file, and `file` when the agent wrote no such file. */
  builds: { agent: string; file: string | undefined; line: number | undefined }[];
  /** Replaces the words at the point's location. Empty when they need no change. */
  wording: string;
}

export interface Point extends Pick<PointReply, "question" | "basis" | "impact" | "why" | "raisedBy"> {
  /** Undefined when the quoted words are not in the spec. */
  location: Location | undefined;
  /** The most reasonable first. */
  readings: Reading[];
  /** Agents whose code never meets the question. */
  absent: string[];
}

export interface Gap {
  kind: "several" | "one" | "invented";
  gap: string;
  agents: string[];
  location: Location | undefined;
  wording: string;
}

export interface Comparison {
  /** Here and in `diverged`, the highest impact comes first. */
  converged: Point[];
  diverged: Point[];
  gaps: Gap[];
  patterns: ReadonlyMap<string, string>;
  /** Files that were too large to compare. */
  unseen: string[];
}

type Builds = readonly { agent: string; files: readonly FileChange[] }[];

/** The model groups the choices; what converged, and where the words and the code are, is worked out here. */
export function groundComparison(reply: ComparisonReply, spec: Document, builds: Builds): Omit<Comparison, "unseen"> {
  const known = (agents: readonly string[]): string[] =>
    builds.map(({ agent }) => agent).filter((agent) => agents.includes(agent));
  const points = reply.points
    .map((point) => ({ ...groundPoint(point, spec, builds), raisedBy: known(point.raisedBy) }))
    .filter(({ readings }) => readings.some((reading) => reading.builds.length > 0))
    .toSorted((a, b) => IMPACTS.indexOf(a.impact) - IMPACTS.indexOf(b.impact));
  const gaps = reply.gaps.flatMap(({ kind, gap, quote, line, wording, agents: named }): Gap[] => {
    const agents = known(named);
    if (agents.length === 0) return [];
    const raisedBy = agents.length > 1 ? "several" : "one";
    const location = locateQuote(spec, quote, line);
    return [{ kind: kind === "invented" ? kind : raisedBy, gap, agents, location, wording: wording.trim() }];
  });
  return {
    converged: points.filter(converges),
    diverged: points.filter((point) => !converges(point)),
    gaps,
    patterns: new Map(reply.structure.map(({ agent, pattern }) => [agent, pattern])),
  };
}

function converges({ readings, absent }: Point): boolean {
  return absent.length === 0 && readings.filter(({ builds }) => builds.length > 0).length === 1;
}

function groundPoint({ quote, line, readings, ...point }: PointReply, spec: Document, builds: Builds): Point {
  const present = readings.flatMap((reading) => reading.builds.map(({ agent }) => agent));
  return {
    ...point,
    location: locateQuote(spec, quote, line),
    // The most reasonable reading may be one that nobody built.
    readings: readings
      .filter((reading, index) => index === 0 || reading.builds.length > 0)
      .map((reading) => ({
        choice: reading.choice,
        wording: reading.wording.trim(),
        builds: [...new Map(reading.builds.map((cited) => [cited.agent, findCode(cited, builds)])).values()],
      })),
    absent: builds.map(({ agent }) => agent).filter((agent) => !present.includes(agent)),
  };
}

function findCode({ agent, file, code }: Citation, builds: Builds): Reading["builds"][number] {
  const written = builds.find((build) => build.agent === agent)?.files.find(({ path }) => path === file);
  if (written === undefined) return { agent, file: undefined, line: undefined };
  return { agent, file, line: lineOfCode(written.content, code) };
}

/** Faults that would make the score wrong. */
export function miscounts(reply: ComparisonReply, builds: Builds): string[] {
  const agents = builds.map(({ agent }) => agent);
  return reply.points.flatMap(({ readings }, index) => {
    const named = readings.flatMap((reading) => [...new Set(reading.builds.map(({ agent }) => agent))]);
    if (named.some((agent) => !agents.includes(agent))) {
      return [`Point ${index + 1} names an agent other than ${agents.join(", ")}.`];
    }
    return new Set(named).size < named.length ? [`Point ${index + 1} puts one agent under two readings.`] : [];
  });
}

export function misquotes(reply: ComparisonReply, spec: Document, builds: Builds): string[] {
  const unlocated = (kind: string, items: readonly { quote: string; line: number }[]): string[] =>
    items.flatMap(({ quote, line }, index) =>
      locateQuote(spec, quote, line) ? [] : [`${kind} ${index + 1}: the quote is not in the spec. Copy it exactly.`],
    );
  const uncited = reply.points.flatMap(({ readings }, index) =>
    readings.length < 2
      ? []
      : readings
          .flatMap((reading) => reading.builds)
          .filter((cited) => builds.some(({ agent }) => agent === cited.agent) && !findCode(cited, builds).line)
          .map(({ agent }) => `Point ${index + 1}: the code cited for ${agent} is not in that file. Copy one line.`),
  );
  return [...unlocated("Point", reply.points), ...unlocated("Gap", reply.gaps), ...uncited];
}
