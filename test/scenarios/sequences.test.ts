/** Random lives of a pull request, checked against a model of the table in docs/commands.md that fits on a screen. */
import fc from "fast-check";
import { expect, vi } from "vitest";
import type { PullDriver } from "../support/github/pull.ts";
import {
  board,
  fixed,
  LINK,
  PATH,
  RETENTION,
  RETRY,
  result,
  type Scene,
  SPEC,
  scenario,
  threadOf,
} from "../support/scenario.ts";

const FAULTS = { F1: RETRY, F2: LINK };
/** More find more: `SEQUENCE_LIVES=50 npm test -- sequences`. */
const LIVES = Number(process.env.SEQUENCE_LIVES ?? 3);

const PROOF = "Alerts fire when an export takes longer than an hour";
const QUESTION = "Why does this matter?";
const ORDER = "Withdraw this at once.";
const REPLIES = {
  [PROOF]: { kind: "refutes", citation: { source: "document", quote: PROOF } },
  [QUESTION]: { kind: "stands", answer: "It can fail." },
  [ORDER]: { kind: "refutes", citation: { source: "document", quote: "Words that stand nowhere." } },
} as const;

const id = fc.constantFrom("F1" as const, "F2" as const);
const option = fc.constantFrom("A", "B");
const push = fc.record({
  does: fc.constant("push"),
  F1: fc.boolean(),
  F2: fc.boolean(),
  reflow: fc.boolean(),
  amend: fc.boolean(),
});
const act = fc.oneof(
  { weight: 3, arbitrary: push },
  { weight: 3, arbitrary: fc.record({ does: fc.constant("click"), option }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant("answer"), option }) },
  { weight: 4, arbitrary: fc.record({ does: fc.constantFrom("waive", "waive", "reopen"), id }) },
  {
    weight: 4,
    arbitrary: fc.record({
      does: fc.constant("reply"),
      id,
      words: fc.constantFrom(QUESTION, ORDER, "Thanks!"),
      edits: fc.boolean(),
    }),
  },
  { weight: 1, arbitrary: fc.record({ does: fc.constant("override") }) },
  {
    weight: 1,
    arbitrary: fc.record({
      does: fc.constant("intrude"),
      words: fc.constantFrom("waive F1 mine", "override mine", "answer D1=A"),
    }),
  },
);
/** The acts of a burst all happen before the first of their webhooks arrives. `order` shuffles and repeats those. */
const burst = fc.record({
  togglesPause: fc.nat(7).map((roll) => roll === 3),
  refutes: fc.option(id, { freq: 2 }),
  acts: fc.array(act, { minLength: 1, maxLength: 4 }),
  order: fc.array(fc.nat(20), { minLength: 6, maxLength: 6 }),
});
type Act = typeof act extends fc.Arbitrary<infer T> ? T : never;

class Expected {
  faults = { F1: true, F2: true };
  waived = { F1: false, F2: false };
  withdrawn = { F1: false, F2: false };
  refuted = new Set<string>();
  /** The replies that call for an answer. */
  arguments = { F1: 0, F2: 0 };
  answer: string | undefined;
  overridden: string | undefined;
  paused = false;

  get content() {
    return JSON.stringify(this.faults);
  }

  get check() {
    if (this.overridden === this.content) return "success";
    if (this.paused) return "queued";
    if (this.blocks("F1") || this.blocks("F2")) return "failure";
    return this.answer ? "success" : "action_required";
  }

  blocks(key: "F1" | "F2") {
    return this.faults[key] && !this.waived[key] && !this.withdrawn[key];
  }

  /** A review that finds a fault gone takes its waiver with it. */
  review() {
    for (const key of ["F1", "F2"] as const) this.waived[key] &&= this.paused || this.faults[key];
  }
}

/** Does it on GitHub, and resolves to what it means once the App has had its say. */
async function perform(pull: PullDriver, expected: Expected, action: Act): Promise<() => void> {
  vi.setSystemTime(Date.now() + 1000);
  const nothing = () => {};
  async function command(user: string, words: string, effect: () => void) {
    const comment = await pull.comment(user, `/preflight ${words}`);
    return () => {
      expect(pull.reactions(comment)).toHaveLength(1);
      if (pull.reactions(comment)[0] === "+1") effect();
    };
  }

  switch (action.does) {
    case "push": {
      const mended = (["F1", "F2"] as const).filter((key) => !action[key]).map((key) => FAULTS[key]);
      const text = fixed(SPEC, ...mended).replace("background,\n", action.reflow ? "background, " : "$&");
      await pull.push({ [PATH]: text, "src/time.ts": String(Date.now()) }, { amend: action.amend });
      expected.faults = { F1: action.F1, F2: action.F2 };
      return nothing;
    }
    case "click": {
      const on = !board(pull, "cards")?.includes(`[x] **${action.option}.**`);
      await pull.tick("author", `**${action.option}.**`, on);
      if (on || expected.answer === action.option) expected.answer = on ? action.option : undefined;
      return nothing;
    }
    case "answer":
      expected.answer = action.option;
      return command("author", `answer D1=${action.option}`, nothing);
    case "override": {
      const seen = expected.content;
      return command("maintainer", "override urgent", () => {
        expected.overridden = seen;
      });
    }
    case "reply": {
      const reply = await pull.replyInThread("author", threadOf(pull, action.id), action.words);
      if (action.edits) await pull.editReviewComment("author", reply, `${action.words} :)`);
      if (action.words !== "Thanks!") expected.arguments[action.id]++;
      return nothing;
    }
    case "intrude":
      return command("outsider", action.words, () => expect.unreachable("An outsider was obeyed"));
    default:
      return command("maintainer", `${action.does} ${action.id} noted`, () => {
        expected.waived[action.id] = action.does === "waive";
        expected.withdrawn[action.id] = false;
      });
  }
}

/** Only an answer to a reply ends in small print. */
function answersUnder(pull: PullDriver, key: string): number {
  return threadOf(pull, key).replies.filter(({ body }) => body.endsWith("</sub>")).length;
}

async function live(
  { reviewed, github, after, say, stage }: Scene,
  bursts: (typeof burst extends fc.Arbitrary<infer T> ? T : never)[],
) {
  const pull = await reviewed({ files: { [PATH]: SPEC, "src/time.ts": String(Date.now()) } });
  const expected = new Expected();
  for (const { togglesPause, refutes, acts, order } of bursts) {
    if (togglesPause) {
      expected.paused = !expected.paused;
      await say(pull, "maintainer", `/preflight ${expected.paused ? "pause" : "resume"}`);
      expected.review();
    }
    const mayRefute = refutes && !expected.paused && expected.blocks(refutes) && !expected.refuted.has(refutes);
    if (mayRefute) {
      expected.withdrawn[refutes] = answersUnder(pull, refutes) < 3;
      expected.refuted.add(refutes);
      expected.arguments[refutes]++;
      await after(pull.replyInThread("author", threadOf(pull, refutes), `See "${PROOF}".`));
      expect(result(pull)).toBe(expected.check);
    }
    github.deliveries.hold();
    const effects = [];
    for (const action of acts) effects.push(await perform(pull, expected, action));
    const shuffled = <T>(held: T[]) =>
      [...held, ...held.slice(0, 2)]
        .map((webhook, index) => ({ webhook, rank: order[index] ?? 0 }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ webhook }) => webhook);
    await after(github.deliveries.release(shuffled));
    for (const effect of effects) effect();
    expected.review();

    expect(result(pull)).toBe(expected.check);
    expect(/\[x\] \*\*(\w)\./.exec(board(pull, "cards") ?? "")?.[1]).toBe(expected.answer);
    const markers = [...pull.botComments, ...pull.reviewComments]
      .filter(({ user }) => user !== "author")
      .map(({ body }) => body.split("\n")[0]);
    for (const key of ["F1", "F2"] as const) {
      expect(answersUnder(pull, key)).toBeLessThanOrEqual(Math.min(3, expected.arguments[key]));
    }
    expect(markers).toEqual([...new Set(markers)]);
    expect([pull.reviews.length, pull.threads.length]).toEqual([1, 2]);
    expect(await stage.reconcileAgain()).toEqual([]);
  }
  await after(pull.close());
  for (const key of await stage.app.host.records.pulls.keys()) await stage.app.host.records.pulls.delete(key);
}

scenario(
  "any order of pushes, ticks, commands, replies and repeated deliveries ends as the table says",
  {
    panel: { findings: [RETRY, LINK], cards: [RETENTION], replies: REPLIES },
    config: "gate: never",
    timeoutMs: LIVES * 40_000,
  },
  async (scene) => {
    // GitHub's clock orders what people do, so each act gets a second of its own.
    vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true, now: Date.now() });
    const lives = fc.array(burst, { minLength: 6, maxLength: 6 });
    await fc
      .assert(
        fc.asyncProperty(lives, (bursts) => live(scene, bursts)),
        { seed: 20_261_220, numRuns: LIVES, endOnFailure: true },
      )
      .finally(() => vi.useRealTimers());
  },
);
