import type { Files } from "../support/github/git.ts";
import { suggestionIn } from "../support/github/markdown.ts";
import type { PullDriver } from "../support/github/pull.ts";
import type { Stage } from "../support/stage.ts";

/** A model may think for minutes. */
const PATIENCE_MS = 30 * 60_000;

export interface Audience {
  step(title: string): void;
  comment(where: string, body: string): void;
  check(pull: PullDriver): void;
}

export interface Premise {
  /** The file or folder that the pull request adds, and its content. */
  name: string;
  added: Files;
  /** The rest of the repository. */
  files?: Files;
}

/** One pull request from opening to merging, as far as the review lets it go. People act only through GitHub. */
export async function tellStory(
  stage: Stage,
  { name, added, files }: Premise,
  audience: Audience,
): Promise<PullDriver> {
  const repo = stage.github.createRepo({ files: { ...files, ".github/preflight.yml": 'paths: ["**"]\nignore: []\n' } });
  const board = (key: string) =>
    pull.botComments.find(({ body }) => body.startsWith(`<!-- preflight:${key} -->`))?.body ?? "";
  function show(key: string, where: string) {
    if (board(key)) audience.comment(where, board(key));
  }

  audience.step(`The author opens a pull request that adds ${name}`);
  const pull = await repo.openPull({ files: added });
  await stage.idle(PATIENCE_MS);

  if (board("gate").includes("**Start**")) {
    show("gate", "Gate comment");
    audience.check(pull);
    audience.step("A maintainer ticks Start, and the panel reads the proposal");
    await pull.tick("maintainer", "**Start**");
    await stage.idle(PATIENCE_MS);
  }
  for (const { path, line, body } of pull.threads)
    audience.comment(`Review comment on ${path}${line ? `:${line}` : ""}`, body);
  show("cards", "Checklist comment");
  audience.check(pull);

  const cards = [...board("cards").matchAll(/box:(D\d+=A) -->/g)];
  if (cards.length > 0) {
    audience.step(`The maintainer ticks the first option of ${cards.length === 1 ? "the card" : "each card"}`);
    for (const [box] of cards) {
      await pull.tick("maintainer", box);
      await stage.idle(PATIENCE_MS);
    }
    audience.comment("Checklist comment", board("cards").replace(/^(?!### |\*\*D\d|- \[|`).*\n?/gm, ""));
    audience.check(pull);
  }

  const fixes = pull.threads.filter(({ body }) => suggestionIn(body));
  if (fixes.length > 0) {
    audience.step("The author commits the suggestions");
    stage.github.deliveries.hold();
    // A suggestion that overlaps one just applied is outdated, as on GitHub.
    for (const { id } of fixes)
      if (pull.threads.find((thread) => thread.id === id)?.line) await pull.applySuggestion({ id });
    await stage.github.deliveries.release();
    await stage.idle(PATIENCE_MS);
    for (const { body, replies, resolved } of pull.threads) {
      const id = /preflight:(\w+)/.exec(body)?.[1];
      const news = replies.at(-1)?.body ?? /^.*\n(.*)\n\n---\n/.exec(body)?.[1];
      if (news) audience.comment(`Thread of ${id}${resolved ? ", resolved" : ""}`, news);
    }
  }
  show("summary", "Summary comment");
  audience.check(pull);
  return pull;
}
