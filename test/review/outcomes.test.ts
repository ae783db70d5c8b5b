import { describe, expect, it } from "vitest";
import { review } from "../../src/review/review.ts";
import { measurePanel } from "../bench/panel.ts";
import { runWorkflow } from "../support/harness.ts";
import { historyOf } from "../support/history.ts";
import { OVERLOADED, SEARCH_DISABLED } from "../support/messages/script.ts";
import {
  answering,
  KEEP,
  ORDER,
  PAGE,
  POOL,
  RETRY,
  reviewed,
  SECRET,
  SPEC,
  spec,
  startReviewing,
  titles,
} from "../support/reviewing.ts";
import { DEFAULT_ROLES, deliberation, listIn, roleOf, scriptedPanel, stageOf } from "../support/scripted-panel.ts";

const RFC = {
  url: "https://example.org/rfc9110",
  title: "HTTP",
  quote: "A client SHOULD NOT retry a POST automatically.",
};
const WEEK = "Delivered events are kept for a week.";

const retry = { title: "Retries never end", quote: RETRY };
const secret = { title: "One tenant can forge another's events", quote: SECRET };
const order = { title: "A retry overtakes later events", quote: ORDER };
const slip = {
  severity: "slip",
  role: "reader",
  title: "It is 60 elsewhere.",
  quote: "a pool of 50 connections",
  suggestion: "a pool of 60 connections",
};
const card = {
  question: "How long are events kept?",
  quote: KEEP,
  options: [{ label: "A week", record: WEEK }, "A year"],
};

describe("who reads", () => {
  it("the reader comes to the document fresh, and the specialists get the brief and leave slips to it", async () => {
    const { at, panel } = await reviewed();
    expect(panel.map(({ role }) => role)).toEqual(["reader", ...DEFAULT_ROLES]);
    for (const request of at("expert")) {
      const isReader = roleOf(request) === "reader";
      expect(request.prompt.includes("Nobody else checks the document against itself")).toBe(isReader);
      expect(request.text.includes("Under review: ")).toBe(!isReader);
    }
  });

  it("without a gate the reader starts beside the brief, and a failed brief does not waste it", async () => {
    const scene = { instead: answering("brief", OVERLOADED) };
    const { review, at } = await startReviewing(scene, { config: { gate: "never" } });
    expect((await review()).review.complete).toBe(false);
    expect(at("expert").map(roleOf)).toEqual(["reader"]);
    scene.instead = undefined;
    expect((await review()).review.complete).toBe(true);
    expect(at("expert")).toHaveLength(4);
  });

  it("a failed reader makes the review incomplete", async () => {
    const result = await reviewed({ instead: answering("expert/reader", OVERLOADED) });
    expect(result).toMatchObject({
      complete: false,
      verdict: "REVISE",
      incomplete_because: [expect.stringContaining("reader")],
    });
  });

  it("a team's own role called reader sits once, with the team's prompt", async () => {
    const files = { ".preflight/roles/reader.md": "---\nwhen_to_pick: Always.\n---\nMind the glossary." };
    const { at } = await reviewed({}, {}, { files, config: { roles: { always: ["reader"] } } });
    expect(
      at("expert")
        .filter((request) => roleOf(request) === "reader")
        .map(({ prompt }) => prompt),
    ).toEqual([expect.stringContaining("Mind the glossary.")]);
  });

  it("a quick review is the reader and the verifier, and calls nobody back later", async () => {
    const findings = [
      { ...retry, role: "reader" },
      { ...secret, role: "reader", evidence_source: "reasoning", lookup: "HMAC" },
    ];
    const scene = { findings, callBack: ["security"] };
    const { seen, gates, round, review } = await reviewed(
      scene,
      {},
      { config: { depth: "quick", roles: { always: ["testing"] } } },
    );
    expect(seen.map(({ name }) => name)).toEqual(["review/expert/reader", "review/verify"]);
    expect(gates).toMatchObject([{ seats: [], otherRoles: [], questions: [] }]);
    expect(round.review).toMatchObject({ complete: true, must_fix: [{ title: retry.title }] });
    await review({ document: spec(`${SPEC}\nMore.\n`), earlier: { document: spec(), history: historyOf(round) } });
    expect(seen.slice(2).map(stageOf)).toEqual(["rereview"]);
  });
});

describe("a card", () => {
  it("needs one expert and the verifier, blocks, and carries the words that record each option", async () => {
    const { decisions, should_fix, verdict, at } = await reviewed({
      cards: [{ ...card, options: [...card.options, "A month", "Forever"], recommended: 1 }],
    });
    expect(decisions).toMatchObject([
      { id: "D1", line: 16, quote: KEEP, roles: ["security"], recommendation: { option: 1 } },
    ]);
    expect(decisions[0].options.map(({ record }) => record)).toEqual([WEEK, null, null]);
    expect([should_fix, verdict, at("verify").length]).toEqual([[], "REVISE", 1]);
  });

  it.each([
    ["an invented quote", { quote: "Events are never deleted.", always: true }, 0],
    ["a quote that could mean any text", { quote: "events" }, 1],
    ["one option", { options: ["A week", "A week"] }, 1],
    ["a verifier who sees an obvious answer", { check: { outcome: "advice" } }, 1],
  ])("is not raised with %s", async (_, change, advice) => {
    const result = await reviewed({ cards: [{ ...card, ...change }] });
    expect([result.decisions, result.should_fix.length, result.verdict]).toEqual([[], advice, "APPROVE"]);
  });

  it.each([[{ recommended: 0, citation: "The CTO prefers a week." }], [{ recommended: 7 }]])(
    "names no winner for %j",
    async (advice) => {
      expect((await reviewed({ cards: [{ ...card, ...advice }] })).decisions[0].recommendation).toBeNull();
    },
  );

  it("is one of three at most, counting those that are still open, and the rest are advice", async () => {
    const cards = [KEEP, POOL, PAGE, ORDER].map((quote, n) => ({ ...card, quote, question: `Choice ${n}?` }));
    const added = "Payloads are compressed somehow.";
    cards.push({ ...card, quote: added, question: "Which compression?" });
    const { decisions, should_fix, round, review } = await reviewed({ cards });
    expect([decisions.length, titles(should_fix)]).toEqual([3, ["Choice 3?"]]);
    const second = await review({
      document: spec(`${SPEC}\n${added}\n`),
      earlier: { document: spec(), history: historyOf(round) },
    });
    expect([second.review.decisions, titles(second.review.should_fix)]).toEqual([[], ["Which compression?"]]);
  });

  it("does not take the place of a blocker on the same point", async () => {
    const finding = { title: card.question, quote: KEEP, role: "reader" };
    expect(await reviewed({ findings: [finding], cards: [card] })).toMatchObject({
      must_fix: [{ cross_confirmed: true }],
      decisions: [],
    });
  });
});

describe("a slip", () => {
  it("stays in should_fix, marked as one, and does not block", async () => {
    expect(await reviewed({ findings: [slip] })).toMatchObject({
      verdict: "APPROVE",
      should_fix: [{ slip: true, suggestion: slip.suggestion }],
    });
  });

  it("needs its quote in the document and a suggestion that changes something", async () => {
    const findings = [
      { ...slip, quote: "a pool of 70 sockets", always: true },
      { ...slip, title: "No change", suggestion: slip.quote },
    ];
    expect((await reviewed({ findings })).should_fix).toMatchObject([{ title: "No change", slip: false }]);
  });

  it("is one of five at most", async () => {
    const findings = [RETRY, SECRET, ORDER, KEEP, POOL, PAGE].map((quote, n) => ({
      ...slip,
      title: `Slip ${n}`,
      quote,
    }));
    expect((await reviewed({ findings })).should_fix.map(({ slip }) => slip)).toEqual([
      true,
      true,
      true,
      true,
      true,
      false,
    ]);
  });

  it("and a card can come from an edit", async () => {
    const { round, review } = await reviewed(
      { findings: [slip], cards: [card] },
      { document: spec(SPEC.replace(KEEP, "").replace(POOL, "")) },
    );
    const earlier = { document: spec(SPEC.replace(KEEP, "").replace(POOL, "")), history: historyOf(round) };
    expect((await review({ earlier })).review).toMatchObject({
      should_fix: [{ slip: true }],
      decisions: [{ quote: KEEP }],
    });
  });
});

describe("the verifier", () => {
  const sorted = async (finding, text = SPEC) => {
    const { must_fix, decisions, should_fix, nice_fix, dropped } = await reviewed(
      { findings: [{ ...retry, ...finding }] },
      { document: spec(text) },
    );
    const [advice] = [...should_fix, ...nice_fix];
    return must_fix[0]
      ? "blocker"
      : decisions[0]
        ? "card"
        : dropped[0]
          ? "dropped"
          : advice.slip
            ? "slip"
            : advice.unconfirmed
              ? "unconfirmed"
              : "advice";
  };
  const grave = { severity: "should", grave: true, check: { outcome: "blocker" } };

  it.each([
    ["dropped", { refuted: "It is bounded." }],
    ["advice", { check: { outcome: "refuted" } }],
    ["advice", { check: { outcome: "refuted", citation: { source: "document", quote: "Retries stop after a day." } } }],
    ["slip", { check: { outcome: "slip", suggestion: "A failed delivery is retried for a day." } }],
    ["advice", { check: { outcome: "slip" } }],
    ["card", { check: { outcome: "decision", decision: card } }],
    ["blocker", { check: { outcome: "decision", decision: { ...card, quote: "Invented words of some length." } } }],
    ["blocker", grave],
    ["unconfirmed", { ...grave, evidence_source: "reasoning" }],
    ["blocker", { ...grave, grave: false }],
    ["advice", { ...grave, grave: false, evidence_source: "reasoning" }],
    ["advice", { ...grave, severity: "nice" }],
    ["blocker", { ...slip, check: { outcome: "blocker" } }],
  ])("leaves a finding as %s (%#)", async (outcome, finding) => {
    expect(await sorted(finding)).toBe(outcome);
  });

  it.each([
    ["## Non-goals\n\nBounding the retries of a delivery.", "Bounding the retries of a delivery"],
    ["Bounding the retries is out of scope.", "Bounding the retries is"],
  ])("cannot be talked down by a non-goal (%#)", async (added, quote) => {
    const citation = { source: "document", quote };
    for (const outcome of ["refuted", "advice"]) {
      expect(await sorted({ check: { outcome, citation } }, `${SPEC}\n${added}\n`)).toBe("blocker");
    }
    expect(await sorted({ check: { outcome: "advice", citation, decision: card } }, `${SPEC}\n${added}\n`)).toBe(
      "card",
    );
  });

  it("sees only the claims, gives its reason, may tone a claim down, and takes a lowered finding's lesson away", async () => {
    const wording = { title: "Retries can last long", evidence: "Days.", replacement: "Bound them." };
    const lowered = {
      ...retry,
      lesson: "Retries are endless here.",
      check: { outcome: "advice", reason: "Rare.", wording },
    };
    const { must_fix, should_fix, at, round } = await reviewed({
      findings: [lowered, secret, { ...order, severity: "nice" }],
    });
    expect(titles(must_fix)).toEqual([secret.title]);
    expect(should_fix[0]).toMatchObject({ ...wording, notes: ["The verifier made it advice: Rare."] });
    expect(titles(listIn(at("verify")[0], "findings"))).toEqual([retry.title, secret.title]);
    expect(JSON.stringify(listIn(at("verify")[0], "findings"))).not.toMatch(/roles|confirmed|severity|outcome/);
    expect(round.lessons).toEqual([]);
  });

  it.each([
    ["fails", { refusal: true }],
    ["leaves a finding out", deliberation({})],
  ])("leaves the review incomplete when it %s, with the blockers on show and no card", async (_, reply) => {
    const result = await reviewed({ findings: [retry], cards: [card], instead: answering("verify", reply) });
    expect(result).toMatchObject({ complete: false, must_fix: [{ title: retry.title }], decisions: [] });
  });
});

describe("research", () => {
  const outside = { ...retry, evidence_source: "reasoning", lookup: "HTTP retry rules https://intranet.example/x" };
  const citing = (quote) => ({ ...outside, check: { citation: { source: RFC.url, quote } } });

  it("gets the topics of would-be blockers only, and its passage lets one block", async () => {
    const findings = [
      citing("SHOULD NOT retry a POST"),
      { ...secret, lookup: "proven" },
      { ...outside, ...order, severity: "should", lookup: "advice only" },
    ];
    const { at, must_fix } = await reviewed({ findings, passages: [RFC] });
    expect(at("research")[0].tools).toEqual(["web_search"]);
    expect(at("research")[0].text).toContain("HTTP retry rules");
    expect(JSON.stringify(at("research")[0].body)).not.toMatch(/intranet|retried forever|proven|advice only/);
    expect(must_fix[0]).toMatchObject({ evidence_source: "doc_cited", citation: { source: RFC.url } });
  });

  it("leaves the finding unconfirmed when the cited words were not retrieved", async () => {
    const result = await reviewed({ findings: [citing("A client MUST retry at once.")], passages: [RFC] });
    expect(result).toMatchObject({ verdict: "APPROVE", should_fix: [{ unconfirmed: true, citation: null }] });
  });

  it("is left out when the config says so", async () => {
    expect((await reviewed({ findings: [outside] }, {}, { config: { research: false } })).at("research")).toEqual([]);
  });

  it("is disclosed when unavailable, and not tried again under a verifier that was paid for", async () => {
    const scene = { findings: [outside], passages: [RFC], instead: answering("research", SEARCH_DISABLED) };
    const { review, seen } = await startReviewing(scene);
    const first = (await review()).review;
    expect(first).toMatchObject({ complete: true, should_fix: [{ unconfirmed: true }] });
    expect(first.warnings.join()).toContain("outside standards were not checked");
    scene.instead = undefined;
    seen.length = 0;
    await review();
    expect(seen).toEqual([]);
  });
});

describe("the challenge round", () => {
  const opposed = { ...order, role: "api-design", severity: "nice", conflictsWith: retry.title };
  const findings = [{ ...retry, role: "reader", challenged: "It is bounded." }, opposed];

  it("is left out when nothing conflicts", async () => {
    expect((await reviewed({ findings: [{ ...retry, role: "security" }] })).at("challenge")).toEqual([]);
  });

  it("asks the other side of a conflict, and shows its objection to the verifier and the author", async () => {
    const { at, must_fix, disputed } = await reviewed({ findings });
    expect(at("challenge").map(roleOf)).toEqual(["api-design"]);
    expect(at("verify")[0].prompt).toContain("It is bounded.");
    expect(titles(must_fix)).toEqual([retry.title]);
    expect(disputed).toMatchObject([{ id: "F1", challenger: "api-design" }]);
  });

  it("ignores a challenge whose citation does not hold, and discloses one that fails", async () => {
    const challenges = [{ id: "reader.1", reason: "No.", citation: { source: "document", quote: "Invented words" } }];
    expect(
      (await reviewed({ findings, instead: answering("challenge", deliberation({ challenges })) })).disputed,
    ).toEqual([]);
    const failed = await reviewed({ findings, instead: answering("challenge", { refusal: true }) });
    expect(failed).toMatchObject({
      complete: true,
      must_fix: [{}],
      warnings: [expect.stringContaining("missed the challenge")],
    });
  });
});

describe("five specialists and the reader", () => {
  it("pay no more than half of the uncached input cost", async () => {
    expect((await measurePanel({ quietMs: 0 })).inputCostRatio).toBeLessThanOrEqual(0.5);
  });

  it("finish in four round trips: no reply comes until its whole wave has been asked", async () => {
    const roles = [...DEFAULT_ROLES, "performance", "testing"];
    const panel = scriptedPanel({
      roles,
      findings: [
        { ...retry, role: "reader" },
        { ...order, role: ["testing", "security"] },
      ],
    });
    const waves = [1, 6, 1, 1];
    const held: (() => void)[] = [];
    async function inWaves(request) {
      await new Promise<void>((release) => {
        if (held.push(release) < waves[0]) return;
        waves.shift();
        for (const waiting of held.splice(0)) waiting();
      });
      return panel(request);
    }
    const { api } = await runWorkflow(inWaves, (context) => review(context, { document: spec() }));
    expect([waves, api.requests.length]).toEqual([[], 9]);
  });
});
