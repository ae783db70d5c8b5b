import { z } from "zod";
import type { History, Lesson } from "../../finding/round.ts";
import { openPastCosts, type PastCosts } from "../../run/past-costs.ts";
import { DAY_MS, type Store } from "../../store/store.ts";
import { type RecordKind, table } from "../../store/table.ts";
import { hashOf } from "../../text/hash.ts";
import { clip, redactSecrets } from "../../text/safe-text.ts";
import { collapseSpace } from "../../text/strings.ts";
import { asParagraph } from "../model-text.ts";

const MAX_ENTRIES = 200;
const MAX_AGE_MS = 90 * DAY_MS;
const MAX_SECTION = 60;
const MAX_CONTENT = 500;

/** What has been learnt about one repository. It is a hint for a prompt or an estimate, never evidence. */
export interface Knowledge {
  /** Newest first, each as `<section>: <content> (<commit>, <date>)`. Untrusted text. */
  recall(role: string): Promise<string[]>;
  /** Learning the same lessons again changes nothing, even after later ones. */
  learn(lessons: readonly Lesson[], stamp: Stamp): Promise<void>;
  costs: PastCosts;
}

const Stamp = z.object({ commit: z.string(), /** ISO 8601. */ date: z.string() });
type Stamp = z.infer<typeof Stamp>;

/** A deprecated entry stays until it ages out, so that a late or repeated `add` cannot bring it back. */
const Entry = Stamp.extend({ section: z.string(), content: z.string(), deprecated: z.boolean() });
type Entry = z.infer<typeof Entry>;

const RoleKnowledge = z.object({
  entries: z.array(Entry),
  /** Hashes of recent batches. */ learnt: z.array(z.string()),
});
type RoleKnowledge = z.infer<typeof RoleKnowledge>;

/** Keyed by `<scope>/<role>`. */
export const KNOWLEDGE: RecordKind<RoleKnowledge> = {
  name: "knowledge",
  version: 1,
  schema: RoleKnowledge,
  ttlMs: MAX_AGE_MS,
};

export function openKnowledge(store: Store, scope: string): Knowledge {
  const records = table(store, KNOWLEDGE);

  // A model names the ad-hoc roles, so a name can be anything.
  function keyOf(role: string): string {
    return `${scope}/${/^[\w-]{1,80}$/.test(role) ? role : hashOf(role)}`;
  }

  return {
    costs: openPastCosts(store, scope),
    async recall(role) {
      const entries = compact((await records.get(keyOf(role)))?.entries ?? [], Date.now());
      return entries.filter((entry) => !entry.deprecated).map(shown);
    },
    async learn(lessons, { commit, date }) {
      const stamp = { commit, date: new Date(date).toISOString() };
      const now = Date.now();
      for (const role of new Set(lessons.map((lesson) => lesson.role))) {
        const own = lessons.filter((lesson) => lesson.role === role);
        const batch = hashOf([commit, own]);
        await records.update(keyOf(role), (known = { entries: [], learnt: [] }) => {
          if (known.learnt.includes(batch)) return known;
          const entries = own.reduce((sofar, lesson) => withLesson(sofar, lesson, stamp), known.entries);
          return { entries: compact(entries, now), learnt: [...known.learnt, batch].slice(-MAX_ENTRIES) };
        });
      }
    },
  };
}

function shown({ section, content, commit, date }: Entry): string {
  return `${section}: ${content} (${commit.slice(0, 7)}, ${date.slice(0, 10)})`;
}

function withLesson(entries: Entry[], lesson: Lesson, stamp: Stamp): Entry[] {
  const section = oneLine(lesson.section, MAX_SECTION) || "General";
  const content = oneLine(lesson.content, MAX_CONTENT);
  if (gist(content) === "") return entries;
  const known = entries.find((entry) => isNamedBy(entry, lesson.content) || isNamedBy(entry, content));
  if (known && known.date > stamp.date) return entries;
  // Confirming is not a way to add: it may be about a line in the team's own file, or about nothing.
  if (lesson.op === "confirm-refresh" && (!known || known.deprecated)) return entries;
  const entry = { section, content, ...known, ...stamp, deprecated: lesson.op === "deprecate" };
  return [entry, ...entries.filter((other) => other !== known)];
}

/** An expert names an entry by its content, or by copying the line as it was shown, with or without its stamp. */
function isNamedBy(entry: Entry, words: string): boolean {
  const named = gist(words.replace(/\(\w*, \d{4}-\d\d-\d\d\)\s*$/, ""));
  return [gist(words), named].includes(gist(entry.content)) || named === gist(`${entry.section}: ${entry.content}`);
}

/** Signs stay, since `n < 5` and `n > 5` are different lessons. */
function gist(text: string): string {
  return text.toLowerCase().replace(/[\s`*"“”]+|\.\s*$/g, "");
}

function oneLine(text: string, max: number): string {
  return clip(collapseSpace(redactSecrets(text)), max);
}

/** What nobody has confirmed for the longest goes first. */
function compact(entries: readonly Entry[], now: number): Entry[] {
  const fresh = entries
    .filter((entry) => now - Date.parse(entry.date) <= MAX_AGE_MS)
    .sort((a, b) => Date.parse(b.date) - Date.parse(a.date));
  return [false, true].flatMap((gone) => fresh.filter((entry) => entry.deprecated === gone).slice(0, MAX_ENTRIES));
}

/** What people decided, for the roles that asked: to be learnt beside a round's own `lessons`. */
export function decidedLessons({ findings, cards }: Pick<History, "findings" | "cards">): Lesson[] {
  const waivers = findings
    .filter(({ state, finding }) => state === "waived" && finding.rule === null)
    .flatMap(({ finding, reason }) =>
      lessonsFor(finding.roles, "Accepted risks", `${finding.title}. Waived: ${reason ?? "no reason given"}`),
    );
  const refuted = findings
    .filter(({ isRefuted }) => isRefuted)
    .flatMap(({ finding, reason }) =>
      lessonsFor(finding.roles, "Withdrawn findings", `${finding.title}. Refuted: ${reason}`),
    );
  const decisions = cards.flatMap(({ card, answer }) =>
    answer === null ? [] : lessonsFor(card.roles, "Decisions", `${card.question} Decided: ${answer}`),
  );
  return [...waivers, ...refuted, ...decisions];
}

function lessonsFor(roles: string[], section: string, content: string): Lesson[] {
  return roles.map((role) => ({ role, op: "add", section, content: asParagraph(content) }));
}
