import { z } from "zod";
import { Place } from "../../github/comments.ts";
import { EventTime } from "./event-time.ts";
import { Report } from "./job.ts";
import { Lines } from "./thread.ts";

/** One `/preflight` line of a comment. */
export const CommandLine = z.object({
  /** What follows `/preflight` on that line. */
  words: z.string(),
  /** The lines under it, up to the next command. */
  input: z.string(),
  /** Tells equal lines of one comment apart. */
  nth: z.int(),
  /** A `question` follows a mention and was not written as `ask`. A `misplaced` command does not start its line. */
  form: z.enum(["question", "misplaced"]).optional(),
});
export type CommandLine = z.infer<typeof CommandLine>;

export const Tick = z.object({ box: z.string(), on: z.boolean() });
export type Tick = z.infer<typeof Tick>;

/** `id` is the delivery's, or made up for a run's report. An event with an id seen before is dropped. */
const Base = z.object({ id: z.string() });

/** Only what cannot be read back from GitHub travels in an event: who did what, and when. */
export const Event = z.discriminatedUnion("kind", [
  /** `isCatchUp`: nobody did anything. The pull request was found open, without a check. */
  Base.extend({ kind: z.literal("changed"), head: z.string().nullable(), isCatchUp: z.boolean().optional() }),
  Base.extend({
    kind: z.literal("commands"),
    by: z.string(),
    moment: EventTime,
    comment: z.object({ place: Place, id: z.int() }),
    thread: z.int().nullable(),
    lines: z.array(CommandLine),
  }),
  /** A reply in a thread on the diff that holds no command. `text` is empty once it is deleted. */
  Base.extend({
    kind: z.literal("message"),
    by: z.string(),
    moment: EventTime,
    comment: z.object({ place: Place, id: z.int() }),
    thread: z.int(),
    threadLines: Lines.nullable(),
    text: z.string(),
    mayBeForUs: z.boolean(),
    /** The question, if it mentions the App. */
    lines: z.array(CommandLine),
  }),
  Base.extend({
    kind: z.literal("ticks"),
    by: z.string(),
    moment: EventTime,
    thread: z.int().nullable().default(null),
    author: z.string(),
    ticks: z.array(Tick),
  }),
  Base.extend({ kind: z.literal("retry"), by: z.string() }),
  Base.extend({ kind: z.literal("merge-group"), commit: z.string(), active: z.boolean() }),
  Base.extend({ kind: z.literal("run"), job: z.string(), attempt: z.int(), spentUsd: z.number(), report: Report }),
]);
export type Event = z.infer<typeof Event>;

export type EventOf<Kind extends Event["kind"]> = Extract<Event, { kind: Kind }>;
