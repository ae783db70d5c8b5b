import { z } from "zod";
import type { LineRange } from "../../document/document.ts";
import { CHECK_NAME } from "../../github/checks.ts";
import type { Place } from "../../github/comments.ts";
import { ticksBetween } from "../../pull/checkboxes.ts";
import { addedCommandLines, commandLines } from "../../pull/commands/lines.ts";
import { mayBeForPreflight } from "../../pull/commands/mentions.ts";
import { markerKeys } from "../../pull/markers.ts";
import type { Event } from "../../pull/state/event.ts";
import type { EventTime } from "../../pull/state/event-time.ts";
import { pullNumberIn } from "../../pull/view/check.ts";
import type { Address } from "../records.ts";
import { type InstallationMessage, readInstallationEvent } from "./installation-payloads.ts";

interface Webhook {
  id: string;
  name: string;
  payload: unknown;
  /** The App's own name. It is needed only where `mentionsSomeone`. */
  slug?: string;
}

/** What a webhook asks for. One about a commit goes to the pull requests that have it as their head. */
export type Message =
  | { kind: "event"; repository: Omit<Address, "number">; to: { numbers: number[]; commit?: string }; event: Event }
  | InstallationMessage;

type Addressed = Pick<Extract<Message, { kind: "event" }>, "to" | "event">;

const PULL_ACTIONS = [
  "opened",
  "synchronize",
  "reopened",
  "closed",
  "edited",
  "ready_for_review",
  "converted_to_draft",
];

const User = z.object({ login: z.string(), type: z.string().optional() });
const Installation = z.object({ id: z.int() });
const Action = z.object({ action: z.string() });
const Numbered = z.object({ number: z.int() });

const Envelope = z.object({
  installation: Installation,
  repository: z.object({ id: z.int(), name: z.string(), owner: z.object({ login: z.string() }) }),
});

const PullPayload = Action.extend({ pull_request: Numbered.extend({ head: z.object({ sha: z.string() }) }) });

const Text = z.object({ id: z.int(), body: z.string().nullable(), user: User.nullable() });
const Writing = Action.extend({
  sender: User,
  changes: z.object({ body: z.object({ from: z.string().nullish() }).optional() }).nullish(),
});

const CommentPayload = Writing.extend({
  issue: Numbered.extend({ pull_request: z.unknown().optional() }).optional(),
  pull_request: Numbered.optional(),
  comment: Text.extend({
    updated_at: z.string(),
    in_reply_to_id: z.int().nullish(),
    subject_type: z.string().optional(),
    line: z.int().nullish(),
    start_line: z.int().nullish(),
  }),
});

const ReviewPayload = Writing.extend({
  pull_request: Numbered.extend({ updated_at: z.string() }),
  review: Text.extend({ submitted_at: z.string().nullish() }),
});

const Mentioning = z.object({ sender: User, comment: Text.optional(), review: Text.optional() });

/** Someone wrote, edited or deleted a text on a pull request. */
interface Written extends z.infer<typeof Writing> {
  number: number;
  place: Place;
  text: z.infer<typeof Text>;
  moment: EventTime;
  thread: number | null;
  threadLines?: LineRange;
}

const Checked = z.object({ head_sha: z.string() });
const CheckPayload = Action.extend({
  sender: User,
  check_run: Checked.extend({ name: z.string(), external_id: z.string().nullish() }).optional(),
  check_suite: Checked.optional(),
});

const MergeGroupPayload = Action.extend({ merge_group: z.object({ head_sha: z.string(), head_ref: z.string() }) });

/** Undefined for a webhook that is none of Preflight's business. Throws on a payload that GitHub would not send. */
export function readWebhook(webhook: Webhook): Message | undefined {
  const { name, payload } = webhook;
  if (name === "installation" || name === "installation_repositories") return readInstallationEvent(payload);
  const envelope = Envelope.safeParse(payload).data;
  const addressed = envelope && readEvent(webhook);
  if (!envelope || !addressed) return undefined;
  const { installation, repository } = envelope;
  const names = { owner: repository.owner.login, repo: repository.name };
  return {
    kind: "event",
    repository: { installation: installation.id, repository: repository.id, ...names },
    ...addressed,
  };
}

/** Whether a person's text has a mention that could be the App's own name. */
export function mentionsSomeone(payload: unknown): boolean {
  const { sender, comment, review } = Mentioning.safeParse(payload).data ?? {};
  return sender?.type !== "Bot" && /(?<!\w)@\w/.test((comment ?? review)?.body ?? "");
}

function readEvent(webhook: Webhook): Addressed | undefined {
  const { id, name, payload } = webhook;
  switch (name) {
    case "pull_request":
      return readPullEvent(id, payload);
    case "issue_comment":
    case "pull_request_review_comment":
      return readCommentEvent(webhook);
    case "pull_request_review":
      return readReviewEvent(webhook);
    case "check_run":
    case "check_suite":
      return readCheckEvent(id, payload);
    case "merge_group":
      return readMergeGroupEvent(id, payload);
    default:
      return undefined;
  }
}

/** A bot's push counts like anyone's: its commit needs a check too. */
function readPullEvent(id: string, payload: unknown): Addressed | undefined {
  const { action, pull_request: pull } = PullPayload.parse(payload);
  if (!PULL_ACTIONS.includes(action)) return undefined;
  return { to: { numbers: [pull.number] }, event: { kind: "changed", id, head: pull.head.sha } };
}

function readCommentEvent(webhook: Webhook): Addressed | undefined {
  const { issue, pull_request, comment: text, ...writing } = CommentPayload.parse(webhook.payload);
  const number = issue?.pull_request ? issue.number : pull_request?.number;
  if (number === undefined) return undefined;
  const moment = { at: text.updated_at, comment: writing.action === "created" ? text.id : null };
  const thread = issue ? null : (text.in_reply_to_id ?? text.id);
  const { subject_type, line, start_line } = text;
  const threadLines = line && subject_type !== "file" ? { line: start_line ?? line, endLine: line } : undefined;
  return readWritten(webhook, {
    ...writing,
    number,
    place: issue ? "conversation" : "thread",
    text,
    moment,
    thread,
    threadLines,
  });
}

function readReviewEvent(webhook: Webhook): Addressed | undefined {
  const { pull_request: pull, review: text, ...writing } = ReviewPayload.parse(webhook.payload);
  if (!text.submitted_at || writing.action === "dismissed") return undefined;
  // A review does not say when it was edited, and its id cannot be compared with a comment's.
  const moment = { at: writing.action === "edited" ? pull.updated_at : text.submitted_at, comment: null };
  return readWritten(webhook, { ...writing, number: pull.number, place: "review", text, moment, thread: null });
}

function readWritten({ id, slug }: Webhook, written: Written): Addressed | undefined {
  const { action, sender, changes, number, place, text, moment, thread } = written;
  if (sender.type === "Bot") return undefined;
  const to = { numbers: [number] };
  const [before, body, by] = [changes?.body?.from ?? undefined, text.body ?? "", sender.login];

  if (text.user?.type === "Bot") {
    if (markerKeys(before ?? body).length === 0 && before !== undefined) return undefined;
    const ticks = action === "edited" && place !== "review" ? ticksBetween(before, body) : [];
    const author = text.user.login;
    // Without ticks, it only has to be put right.
    return {
      to,
      event:
        ticks.length > 0
          ? { kind: "ticks", id, by, moment, thread, author, ticks }
          : { kind: "changed", id, head: null },
    };
  }

  const said = { id, by, moment, comment: { place, id: text.id } };
  const isOwn = text.user?.login === by;
  const all = action === "deleted" ? [] : commandLines(body, slug);
  const isTalk = all.every(({ form }) => form === "question");
  if (isTalk && thread !== null && thread !== text.id && (isOwn || action === "deleted")) {
    const words = action === "deleted" ? "" : body;
    const about = { thread, threadLines: written.threadLines ?? null, mayBeForUs: mayBeForPreflight(words, slug) };
    return { to, event: { kind: "message", ...said, ...about, text: words, lines: all } };
  }

  // Without the old text, there is no telling which lines of another person's comment are the editor's.
  if (action === "deleted" || (action === "edited" && before === undefined && !isOwn)) return undefined;
  const lines = before === undefined ? all : addedCommandLines(before, body, slug);
  return lines.length === 0 ? undefined : { to, event: { kind: "commands", ...said, thread, lines } };
}

function readCheckEvent(id: string, payload: unknown): Addressed | undefined {
  const { action, sender, check_run: run, check_suite: suite } = CheckPayload.parse(payload);
  const checked = run?.name === CHECK_NAME ? run : suite;
  if (!checked || (action !== "rerequested" && action !== "requested_action")) return undefined;
  const number = pullNumberIn(run?.external_id ?? "");
  const numbers = number === undefined ? [] : [number];
  return { to: { numbers, commit: checked.head_sha }, event: { kind: "retry", id, by: sender.login } };
}

function readMergeGroupEvent(id: string, payload: unknown): Addressed | undefined {
  const { action, merge_group: group } = MergeGroupPayload.parse(payload);
  // The payload has no pull request number, but the ref ends in `pr-<number>-<commit>`.
  const number = /\/pr-(\d+)-[0-9a-f]+$/.exec(group.head_ref)?.[1];
  if (number === undefined) throw new Error(`The merge group ${group.head_ref} names no pull request.`);
  const event = { kind: "merge-group", id, commit: group.head_sha, active: action === "checks_requested" } as const;
  return { to: { numbers: [Number(number)] }, event };
}
