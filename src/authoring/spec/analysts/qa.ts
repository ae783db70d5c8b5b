import { z } from "zod";
import { bullets, md, paragraphs, section, table } from "../../../text/markdown.ts";
import { type Analyst, CLOSING, OPENING } from "./analyst.ts";

const Rating = z.enum(["high", "medium", "low"]);

const Level = z.object({
  level: z.string().describe("Unit, integration, end to end, performance, security or the like"),
  approach: z.string().describe("The test files, what is real and what is faked, and the command"),
  proves: z.array(z.string()),
});

const Quality = z.object({
  ...OPENING,
  risks: z.array(z.object({ risk: z.string(), likelihood: Rating, impact: Rating, caught_by: z.string() })),
  strategy: z.array(Level),
  edge_cases: z.array(z.object({ given: z.string(), expected: z.string() })),
  quality_gates: z.array(z.object({ when: z.string(), condition: z.string() })),
  ...CLOSING,
});

export const QA: Analyst<z.infer<typeof Quality>> = {
  key: "qa",
  name: "QA",
  title: "Quality",
  searches: ["domain", "keywords", "stack"],
  readsCode: true,
  reply: Quality,
  body,
};

function body(quality: z.infer<typeof Quality>): string {
  const risks = quality.risks.map(({ risk, likelihood, impact, caught_by }) => [risk, likelihood, impact, caught_by]);
  const levels = quality.strategy.map(({ level, approach, proves }) =>
    section(md`### ${level}`, md`${approach}`, bullets(proves)),
  );
  const edgeCases = quality.edge_cases.map(({ given, expected }) => [given, expected]);
  const gates = quality.quality_gates.map(({ when, condition }) => [when, condition]);
  return paragraphs(
    section("## Risks", table(["Risk", "Likelihood", "Impact", "Caught by"], risks)),
    section("## Test Strategy", ...levels),
    section("## Edge Cases", table(["Given", "Expected"], edgeCases)),
    section("## Quality Gates", table(["When", "Must hold"], gates)),
  );
}
