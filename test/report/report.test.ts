import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DEFAULT_CONFIG } from "../../src/config/config.ts";
import { locateQuote } from "../../src/document/quote.ts";
import type { Review } from "../../src/finding/review.ts";
import { findingComment } from "../../src/report/finding-markdown.ts";
import { labelsFor } from "../../src/report/labels.ts";
import { languageOf } from "../../src/report/language.ts";
import { type ReportOptions, reportBlocks } from "../../src/report/markdown.ts";
import { fitBlocks } from "../../src/text/blocks.ts";
import { answering, KEEP, ORDER, POOL, RETRY, reviewed, type Scene, SECRET, SPEC, spec } from "../support/reviewing.ts";
import { DEFAULT_ROLES } from "../support/scripted-panel.ts";

const EVERYTHING: Scene = {
  roles: [...DEFAULT_ROLES, "performance"],
  findings: [
    { title: "Retries never end", quote: RETRY, role: ["security", "api-design"] },
    {
      title: "Forgery",
      quote: SECRET,
      citation: { source: "document", quote: ORDER },
    },
    { title: "Ordering", quote: ORDER, evidence_source: "reasoning" },
    { title: "Add tests", quote: POOL, severity: "should", noise: "It fits any design." },
  ],
  cards: [{ question: "How long are events kept?", options: ["A week", "A year"], quote: KEEP }],
  deferrals: [{ role: "security", topic: "Storage cost", owner: "cost-infra" }],
};

function render(review: Review, options?: ReportOptions) {
  return fitBlocks(reportBlocks(review, options), 65_000).join("\n");
}

function unfoldedWords(markdown: string) {
  const shown = markdown.replace(/<\/summary>.*?<\/details>/gs, " ").replace(/\]\(http[^)]*\)/g, "");
  return shown.split(/\s+/).filter((word) => /[\p{L}\p{N}]/u.test(word)).length;
}

function headings(text: string) {
  return text.match(/(?<=^#+ ).*/gm) ?? [];
}

let everything: Review | undefined;

async function fullReview() {
  everything ??= (await reviewed(EVERYTHING)).round.review;
  return everything;
}

describe("the report", () => {
  it("runs from the verdict to the folded panel, each finding led by its id, line and title", async () => {
    const review = await fullReview();
    const text = render(review, { lineUrl: (line) => `https://github.test/spec.md#L${line}` });
    expect(text.split("\n").slice(0, 3)).toEqual([
      "**REVISE** · Must fix: 2 · Decisions: 1",
      "",
      "Fix F1 first. Choose an option on D1.",
    ]);
    expect(text).toContain("| F1 | Retries never end | [7](https://github.test/spec.md#L7) | **Must fix** |");
    expect(headings(text)).toEqual(["Must fix", "Decisions"]);
    expect(text).toContain("**F1** · [line 7](https://github.test/spec.md#L7) · **Retries never end**");
    expect(text).toContain(`**Source:** [line 8](https://github.test/spec.md#L8) · \`${ORDER}\``);
    expect(text).toContain("Confirmed by: `security`, `api-design`");
    expect(text).toMatch(
      /<summary>Unconfirmed: 1<.*Does not block: it rests on something that is not in the document/s,
    );
    expect(text).toMatch(
      /<details>.*claude-sonnet.*Storage cost.*Add tests.*Tokens in.*\$0\.\d\d · \d+ s\n\n<\/details>$/s,
    );
    expect(text).not.toContain("[ ]");
  });

  it("on a pull request shows at most 200 words unfolded and names every blocker, however much the model wrote", async () => {
    const review = await fullReview();
    const words = (count: number) =>
      fc
        .array(fc.constantFrom("a", "retry.", "`x`", "\n\n", "字字字字"), { minLength: count, maxLength: count * 2 })
        .map((some) => some.join(" "));
    const property = fc.property(words(200), fc.integer({ min: 1, max: 80 }), (flood, count) => {
      const many = (prefix: string) =>
        Array.from({ length: count }, (_, n) => ({
          ...review.must_fix[0],
          id: `${prefix}${n}`,
          title: flood,
          evidence: flood,
        }));
      const flooded = {
        ...review,
        summary: flood,
        warnings: [flood],
        incomplete_because: [flood, flood],
        must_fix: many("F"),
        should_fix: many("S"),
      };
      const text = render(flooded, { comments: { urlOf: (id) => `https://github.test/${id}`, settled: [] } });
      // The rest is for the headings, the round's line and the pointer to the guide.
      expect(unfoldedWords(text)).toBeLessThanOrEqual(175);
      expect(text.match(/\| \[[FD]\d+\]/g)).toHaveLength(count + 1);
    });
    fc.assert(property, { seed: 11, numRuns: 4, endOnFailure: true });
  });

  it("keeps a line comment short, folds the rest of a long reply, and links the passages that it quotes", async () => {
    const [finding] = (await fullReview()).must_fix;
    const evidence = `It breaks "Events are delivered in order". It is not "something that is nowhere". ${"More and more words follow. ".repeat(40)}The end.`;
    const style = {
      labels: labelsFor("en"),
      lineUrl: (line) => `https://github.test/#L${line}`,
      locate: (quote) => locateQuote(spec(), quote),
    };
    const { headline, body, footer } = findingComment({ ...finding, evidence }, style);
    expect(body).toContain(
      '["Events are delivered in order"](https://github.test/#L8). It is not "something that is nowhere".',
    );
    expect(unfoldedWords([headline, body, footer].join("\n"))).toBeLessThanOrEqual(85);
    expect(footer).toMatch(/The end\..*Confirmed by.*<\/details>\n\n<sub>Wrong or unclear\? Reply here/s);
  });

  it("leaves empty sections out, keeps old faults apart, and says why it is incomplete", async () => {
    const scene = {
      findings: [{ title: "Old", quote: RETRY }],
      instead: answering("expert/api-design", { refusal: true }),
    };
    const text = render((await reviewed(scene, { document: spec(`${SPEC}\nMore.\n`), base: spec() })).round.review);
    expect(text).toMatch(/^\*\*REVISE\*\* · The review is incomplete\n\n> The api-design expert was skipped/);
    expect(text.match(/(?<=<summary>)[^<]*/g)).toEqual([
      "Pre-existing, not blocking: 1",
      "Panel, filtered findings and cost",
    ]);
  });

  it("lets nothing from a model act on GitHub", async () => {
    const hostile = "@maintainer #12 <img src=x> <!-- marker -->\n- [ ] tick\n/preflight override x </details>";
    const poison = (value: unknown, key = ""): unknown => {
      if (Array.isArray(value)) return value.map((item) => poison(item));
      if (typeof value === "string") return ["verdict", "language", "quote"].includes(key) ? value : `\`${hostile}`;
      if (typeof value !== "object" || value === null) return value;
      return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, poison(inner, name)]));
    };
    const review = await fullReview();
    const text = render(poison({ ...review, warnings: [""], incomplete_because: [""] }) as Review);
    const outsideCode = text.replace(/`` .*? ``/g, "");
    expect(outsideCode).not.toMatch(/@maintainer|#12|<img|<!--|- \[ \]|^\/preflight/m);
    expect(outsideCode.match(/<\/details>/g)).toHaveLength(outsideCode.match(/<details>/g).length);
  });

  it("keeps every blocker and card when it is trimmed", async () => {
    const review = await fullReview();
    const many = (prefix: string) =>
      Array.from({ length: 70 }, (_, n) => ({
        ...review.must_fix[0],
        id: `${prefix}${n}`,
        evidence: "Words. ".repeat(200),
      }));
    const pages = fitBlocks(reportBlocks({ ...review, must_fix: many("F"), should_fix: many("S") }), 20_000);
    expect(pages).toHaveLength(1);
    expect(pages[0].match(/\*\*[FD]\d+\*\* · line/g)).toHaveLength(71);
  });
});

describe("the language", () => {
  it("is the configured one, for the labels and the model alike", async () => {
    const { round, at } = await reviewed(
      { findings: [{ title: "Endlos", quote: RETRY }] },
      {},
      { config: { language: "German" } },
    );
    expect(render(round.review)).toContain("### Muss behoben werden");
    expect(at("expert")[0].system).toContain("this language: German");
  });

  it.each([
    ["en", SPEC],
    [
      "zh",
      "# 设计\n\n本文档描述 index_fill API 的设计方案，失败的请求会被重试。\n\n```\nthe code is in the block and that is that\n```\n",
    ],
    ["ja", "# 設計\n\n失敗したリクエストは再試行されます。\n"],
    ["ko", "# 설계\n\n실패한 요청은 다시 시도합니다.\n"],
    ["ru", "# Проект\n\nНеудачные запросы повторяются.\n"],
    ["de", "# Entwurf\n\nDie Zustellung wird wiederholt, und der Dienst ist nicht blockiert.\n"],
    ["fr", "# Projet\n\nLes envois sont relancés dans une file, avec des délais.\n"],
    ["es", "# Diseño\n\nEl servicio reintenta los envíos con una cola del sistema.\n"],
    ["en", "# API\n\nGET /items\n"],
  ])("is told from the document's prose: %s", (language, text) => {
    expect(languageOf(DEFAULT_CONFIG, spec(text))).toBe(language);
  });

  it.each([
    ["zh-CN", "必须修改"],
    ["中文", "必须修改"],
    ["pt_BR", "Deve ser corrigido"],
    ["Español", "Debe corregirse"],
    ["Swahili", "Must fix"],
    ["constructor", "Must fix"],
  ])("%s has the label %s", (language, label) => {
    expect(labelsFor(language).mustFix).toBe(label);
  });
});
