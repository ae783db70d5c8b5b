/** One review from opening to green, told by people who only look at GitHub, and what must hold whatever went wrong. */
import { expect, vi } from "vitest";
import type { LoggedRequest } from "../support/github/faults.ts";
import type { PullDriver } from "../support/github/pull.ts";
import type { RepoDriver } from "../support/github/repo.ts";
import type { StandInGitHub } from "../support/github/server.ts";
import type { MessagesApi } from "../support/messages/server.ts";
import { fixed, LINK, PATH, RETENTION, RETRY, SPEC, threadOf } from "../support/scenario.ts";
import type { PanelScript } from "../support/scripted-panel.ts";

const PROOF = "Alerts fire when an export takes longer than an hour";
const ACCEPTED = "We can live with that.";

export const PANEL: PanelScript = {
  findings: [LINK, RETRY],
  cards: [RETENTION],
  replies: {
    [PROOF]: { kind: "refutes", citation: { source: "document", quote: PROOF } },
    [ACCEPTED]: { kind: "risk" },
  },
};

export class Story {
  readonly repo: RepoDriver;
  readonly spec: string;
  pull!: PullDriver;
  /** How long each step may take. */
  timeout = 50_000;
  /** The waiver comes at the end of an argument in the finding's thread, in place of a command. */
  argues = false;
  #heads: string[] = [];
  /** How many requests GitHub had seen when the last blocker was cleared. */
  #greenFrom = Number.POSITIVE_INFINITY;

  constructor(
    readonly github: StandInGitHub,
    readonly owner = "acme",
    files: Record<string, string> = {},
  ) {
    this.repo = github.createRepo({ owner, files: { "README.md": "# Shop\n", ...files } });
    // Its own title, so that the model's requests are told apart from another story's.
    this.spec = SPEC.replace("# Order exports", `# Order exports for ${this.repo.name}.`);
  }

  async tell(): Promise<void> {
    await this.open();
    await this.start();
    await this.mend();
    await this.decide();
  }

  async open(): Promise<void> {
    this.pull = await this.repo.openPull({ files: { [PATH]: this.spec } });
    this.#heads.push(this.pull.head);
    await this.shows("Waiting at the gate", "Start");
  }

  async start(): Promise<void> {
    await this.pull.tick("maintainer", "Start");
    await this.reviewed();
  }

  reviewed(): Promise<void> {
    return this.shows("2 findings must be fixed", "<!-- preflight:cards -->");
  }

  async mend(): Promise<void> {
    if (this.argues) await this.#argue();
    else await this.pull.comment("maintainer", `/preflight waive ${this.#idOf(RETRY)} the worker has a deadline`);
    await this.shows("1 finding must be fixed");
    this.#heads.push(await this.pull.push({ [PATH]: fixed(this.spec, LINK) }));
    await this.shows("1 decision to make");
  }

  async decide(): Promise<void> {
    this.#greenFrom = this.github.requests.length;
    await this.pull.tick("maintainer", "Seven days");
    await this.shows("Approved, with 1 waiver");
  }

  /** Waits for the check's title, and for a comment with `words`. */
  async shows(title: string, words?: string): Promise<void> {
    const isShown = () =>
      this.pull.check()?.output.title?.includes(title) &&
      (words === undefined || this.pull.botComments.some(({ body }) => body.includes(words)));
    await vi.waitUntil(isShown, { timeout: this.timeout, interval: 20 }).catch(() => {
      throw new Error(`${this.repo.name} never showed "${title}". Its checks were: ${this.titles.join(" | ")}`);
    });
  }

  /** What the App has asked GitHub to show on the check, in order. */
  get titles(): string[] {
    return this.#checkWrites().map(({ body }) => body.output.title);
  }

  isAbout({ path }: LoggedRequest): boolean {
    return path.startsWith(`/repos/${this.owner}/${this.repo.name}/`);
  }

  callsTo(api: Pick<MessagesApi, "requests">): MessagesApi["requests"] {
    return api.requests.filter(({ text }) => text.includes(`for ${this.repo.name}.`));
  }

  /** For a story that was told to its end, once the App has come to rest. */
  expectUnharmed(): void {
    const { pull } = this;
    const early = this.#checkWrites(this.#greenFrom).filter(({ body }) => /success|neutral/.test(body.conclusion));
    expect(early, "a green check before its time").toEqual([]);
    expect(this.titles.filter((title) => title.includes("of its own") || title === "Could not review")).toEqual([]);
    expect(this.#heads.map((head) => pull.check(head)?.conclusion)).toEqual(["failure", "success"]);

    expect(pull.botComments.map(keyOf).toSorted()).toEqual(["cards", "gate", "summary"]);
    expect(pull.reviews).toHaveLength(1);
    const threads = pull.threads.map((thread) => [keyOf(thread), thread.replies.length, thread.resolved]);
    expect(threads.toSorted()).toEqual(
      ["F1", "F2"].map((id) => [id, this.argues && id === this.#idOf(RETRY) ? 6 : 1, true]),
    );
    const commands = pull.comments.filter(({ body }) => body.startsWith("/preflight"));
    expect(commands.map((comment) => pull.reactions(comment))).toEqual([["+1"]]);
  }

  async #argue(): Promise<void> {
    const { pull } = this;
    const id = this.#idOf(RETRY);
    const answer = (words: string) =>
      vi.waitUntil(() => threadOf(pull, id).replies.find(({ body }) => body.includes(words)), {
        timeout: this.timeout,
        interval: 20,
      });
    await pull.replyInThread("author", threadOf(pull, id), `See "${PROOF}".`);
    await answer("**Withdrawn.**");
    await this.shows("1 finding must be fixed");
    await pull.comment("maintainer", `/preflight reopen ${id}`);
    await this.shows("2 findings must be fixed");
    await pull.replyInThread("author", threadOf(pull, id), ACCEPTED);
    await pull.tickInThread("maintainer", await answer("**Waive "), "Waive");
  }

  #checkWrites(before?: number): LoggedRequest[] {
    return this.github.requests
      .slice(0, before)
      .filter((request) => request.writes && this.isAbout(request) && request.path.includes("/check-runs"));
  }

  #idOf({ title }: { title: string }): string {
    return keyOf(this.pull.threads.find(({ body }) => body.includes(title)) ?? { body: "" });
  }
}

function keyOf({ body }: { body: string }): string {
  return /^<!-- preflight:(\S+)/.exec(body)?.[1] ?? body;
}

/** The names of the calls that were answered in full more than once. */
export function paidTwice({ requests }: Pick<MessagesApi, "requests">): string[] {
  const answered = requests.filter(({ completed }) => completed);
  return answered
    .filter((request) => answered.find(({ name, raw }) => name === request.name && raw === request.raw) !== request)
    .map(({ name }) => name);
}
