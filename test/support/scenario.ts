import { expect, test } from "vitest";
import type { PullDriver } from "./github/pull.ts";
import type { PullOptions, RepoDriver, RepoOptions } from "./github/repo.ts";
import type { Script } from "./messages/script.ts";
import { type PanelScript, scriptedPanel, stageOf } from "./scripted-panel.ts";
import { Stage, type StageOptions } from "./stage.ts";

export const PATH = "docs/specs/exports.md";

export const SPEC = `# Order exports

## Summary

Merchants can export their orders as a CSV file. An export runs in the background,
and the merchant gets a link by email when it is ready.

## Design

The worker reads orders in pages of 500 and appends them to one object in storage.
A failed page is retried until it succeeds.

The link never expires and needs no sign-in.

Each merchant may run one export at a time. Further requests wait in a queue.

## Retention

Files are kept for a period that is still to be agreed.

## Rollout

The feature starts behind a flag for ten merchants, and opens to all after two weeks.
Support gets a page that lists the running exports, with a button that cancels one.
Alerts fire when an export takes longer than an hour, or when five in a row fail.
`;

export const LINK = {
  title: "Anyone with the link can read the orders",
  quote: "The link never expires and needs no sign-in.",
  suggestion: "The link expires after an hour and needs a sign-in.",
};

export const RETRY = {
  title: "A page that always fails is retried for ever",
  quote: "retried until it succeeds",
  role: "ops-reliability",
  suggestion: "retried five times",
};

export const RETENTION = {
  question: "How long are files kept?",
  options: ["Seven days", "Ninety days"],
  quote: "Files are kept for a period that is still to be agreed.",
};

export function fixed(text: string, ...findings: { quote: string; suggestion: string }[]): string {
  return findings.reduce((result, { quote, suggestion }) => result.replace(quote, suggestion), text);
}

export interface Setup extends StageOptions {
  panel?: PanelScript;
  /** Answers the calls of `conform`. */
  conform?: Script;
  /** The base branch's `.github/preflight.yml`. */
  config?: string;
  repo?: RepoOptions;
  timeoutMs?: number;
}

export interface Scene {
  stage: Stage;
  github: Stage["github"];
  api: Stage["api"];
  repo: RepoDriver;
  /** The model's script. It may be changed between rounds. */
  panel: PanelScript;
  /** Waits for the action, and then for the App to come to rest. */
  after<T>(action: Promise<T>): Promise<T>;
  open(options?: PullOptions): Promise<PullDriver>;
  /** Opens a pull request and takes it through its gate. */
  reviewed(options?: PullOptions): Promise<PullDriver>;
  /** Comments, and resolves to the App's replies in the conversation. */
  say(pull: PullDriver, user: string, body: string): Promise<string[]>;
  /** The stages of the model calls that the action leads to. */
  callsOf(action: () => Promise<unknown>): Promise<string[]>;
}

/** A story from webhook to HTTP, with scripted model replies. At its end a second reconcile must write nothing. */
export function scenario(name: string, setup: Setup, story: (scene: Scene) => Promise<void>): void {
  test(name, { timeout: setup.timeoutMs ?? 60_000 }, async () => {
    const panel = structuredClone(setup.panel ?? {});
    const script: Script = (request, closed) =>
      setup.conform && request.name.startsWith("conform/")
        ? setup.conform(request, closed)
        : scriptedPanel(panel)(request);
    const stage = await Stage.open(script, setup);
    try {
      await story(sceneOn(stage, panel, setup));
      await stage.idle();
      expect(await stage.reconcileAgain()).toEqual([]);
      expect(stage.github.unknownRoutes).toEqual([]);
      expect(stage.api.problems).toEqual([]);
    } finally {
      await stage.close();
    }
  });
}

/** For a story that starts after the first review. With `gate: never` it gets there in half the passes. */
export function ungated(name: string, setup: Setup, story: (scene: Scene) => Promise<void>): void {
  scenario(name, { ...setup, config: `${setup.config ?? ""}\ngate: never` }, story);
}

export function sceneOn(stage: Stage, panel: PanelScript, { config, repo: options }: Setup): Scene {
  const { github, api } = stage;
  const settings = config === undefined ? {} : { ".github/preflight.yml": config };
  const repo = github.createRepo({ ...options, files: { "README.md": "# Shop\n", ...settings, ...options?.files } });

  async function after<T>(action: Promise<T>): Promise<T> {
    const result = await action;
    await stage.idle();
    return result;
  }
  const open = (pull: PullOptions = {}) => after(repo.openPull({ files: { [PATH]: SPEC }, ...pull }));
  async function say(pull: PullDriver, user: string, body: string): Promise<string[]> {
    const { id } = await after(pull.comment(user, body));
    return replies(pull, id);
  }

  return {
    ...{ stage, github, api, repo, panel, after, open, say },
    async reviewed(options) {
      const pull = await open(options);
      if (pull.check()?.output.title?.includes("Waiting at the gate")) await after(pull.tick("maintainer", "Start"));
      return pull;
    },
    async callsOf(action) {
      const before = api.requests.length;
      await after(action());
      return api.requests.slice(before).map((request) => stageOf(request) ?? request.name);
    },
  };
}

/** The body of the App's comment with this marker. There is never more than one. */
export function board(pull: PullDriver, key: string): string | undefined {
  const found = pull.botComments.filter(({ body }) => body.startsWith(`<!-- preflight:${key} -->`));
  expect(found.length).toBeLessThanOrEqual(1);
  return found[0]?.body;
}

export function replies(pull: PullDriver, afterId = 0): string[] {
  return pull.botComments
    .filter(({ id, body }) => id > afterId && body.startsWith("<!-- preflight:reply."))
    .map(({ body }) => body.slice(body.indexOf("\n") + 1));
}

/** The check's conclusion, or its status while it has none. */
export function result(pull: PullDriver, sha?: string): string | undefined {
  const check = pull.check(sha);
  return check?.conclusion ?? check?.status;
}

export function threadOf(pull: PullDriver, id: string): PullDriver["threads"][number] {
  const found = pull.threads.filter(({ body }) => body.startsWith(`<!-- preflight:${id} -->`));
  expect(found).toHaveLength(1);
  return found[0] as PullDriver["threads"][number];
}

export function lineOf(text: string, words: string): number {
  const offset = text.indexOf(words);
  expect(offset).toBeGreaterThanOrEqual(0);
  return text.slice(0, offset).split("\n").length;
}

/** A promise that a test resolves, to hold a scripted reply back. */
export function latch(): { opened: Promise<void>; open(): void } {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
