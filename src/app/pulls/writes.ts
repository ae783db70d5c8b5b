import { createComment, deleteComment, MAX_BODY_BYTES, react, updateComment } from "../../github/comments.ts";
import { isRefusal } from "../../github/failures.ts";
import { createFileComment, createReview, ensureResolution } from "../../github/reviews.ts";
import { marked } from "../../pull/markers.ts";
import type { Write } from "../../pull/plan-writes.ts";
import type { LineComment } from "../../pull/view/line-comments.ts";
import { fitBlocks } from "../../text/blocks.ts";
import { counted } from "../../text/strings.ts";
import { onGitHub } from "../records.ts";
import type { Pass } from "./pass.ts";

/** So few that their short forms always fit one body. */
const NOTES_PER_REVIEW_BODY = 20;

/** An outage ends the pass, and the next one looks before it writes. What GitHub refuses is skipped. */
export async function applyWrite(pass: Pass, write: Write): Promise<void> {
  const { github } = pass;
  const address = onGitHub(pass.address);
  switch (write.kind) {
    case "react":
      await accepted(pass, () => react(github, address, write.reaction));
      break;
    case "create": {
      const { body, thread } = write;
      // The thread may have been deleted since.
      const isInThread = thread !== null && (await accepted(pass, () => createComment(github, address, body, thread)));
      if (!isInThread) await accepted(pass, () => createComment(github, address, body));
      break;
    }
    case "update":
      await accepted(pass, () => updateComment(github, address, write.comment));
      break;
    case "delete":
      await accepted(pass, () => deleteComment(github, address, write.comment));
      break;
    case "resolve":
      await accepted(pass, () => ensureResolution(github, address, write));
      break;
    case "publish":
      await publish(pass, write.notes);
      break;
  }
}

/** Each note goes on its lines, else on its file, else into a review's body. */
async function publish(pass: Pass, notes: readonly LineComment[]): Promise<void> {
  const onLines = notes.filter((note) => note.onLines);
  const homeless = await commentOnFiles(
    pass,
    notes.filter((note) => !note.onLines),
  );
  const isPosted = onLines.length > 0 && (await postReview(pass, onLines, homeless.slice(0, NOTES_PER_REVIEW_BODY)));
  // GitHub refuses a whole review for one anchor that it does not like, and does not say which.
  const rest = isPosted
    ? homeless.slice(NOTES_PER_REVIEW_BODY)
    : [...(await commentOnFiles(pass, onLines)), ...homeless];
  while (rest.length > 0) await postReview(pass, [], rest.splice(0, NOTES_PER_REVIEW_BODY));
}

/** Resolves to the notes that could not go there. */
async function commentOnFiles(pass: Pass, notes: readonly LineComment[]): Promise<LineComment[]> {
  const { github, address, pull } = pass;
  const homeless: LineComment[] = [];
  for (const note of notes) {
    const comment = { commit: pull.head, path: note.path, body: marked([note.key], fitted([note])) };
    const isPosted =
      note.isInDiff && (await accepted(pass, () => createFileComment(github, onGitHub(address), comment)));
    if (!isPosted) homeless.push(note);
  }
  return homeless;
}

function postReview(pass: Pass, onLines: readonly LineComment[], inBody: readonly LineComment[]): Promise<boolean> {
  const { github, address, pull } = pass;
  const comments = onLines.flatMap(({ key, path, onLines: lines }) =>
    lines ? [{ path, range: lines.range, body: marked([key], lines.body) }] : [],
  );
  const intro = `Preflight has ${counted(onLines.length + inBody.length, "comment")} on this commit. The summary is in the conversation.`;
  const body = marked(["review", ...inBody.map(({ key }) => key)], [intro, fitted(inBody)].join("\n\n").trimEnd());
  return accepted(pass, () => createReview(github, onGitHub(address), { commit: pull.head, body, comments }));
}

function fitted(notes: readonly LineComment[]): string {
  const blocks = notes.map(({ linked, brief }) => ({ priority: "blocker" as const, text: linked, brief }));
  return fitBlocks(blocks, MAX_BODY_BYTES)[0] ?? "";
}

async function accepted({ fence, log }: Pass, write: () => Promise<unknown>): Promise<boolean> {
  await fence();
  try {
    await write();
    return true;
  } catch (err) {
    if (!isRefusal(err)) throw err;
    log.warn({ err }, "GitHub refused a write");
    return false;
  }
}
