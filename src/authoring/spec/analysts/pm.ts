import { z } from "zod";
import { bullets, list, md, paragraphs, section, table } from "../../../text/markdown.ts";
import { type Analyst, CLOSING, OPENING } from "./analyst.ts";

const Product = z.object({
  ...OPENING,
  users: z.array(z.object({ who: z.string(), need: z.string(), today: z.string().describe("How they cope now") })),
  goals: z.array(z.object({ goal: z.string(), measure: z.string(), target: z.string() })),
  first_release: z.array(z.string()).describe("One capability each, stated so that it can be checked"),
  stretch: z.array(z.string()),
  excluded: z.array(z.object({ item: z.string(), why: z.string() })),
  assumptions: z.array(z.object({ assumption: z.string(), if_wrong: z.string() })),
  risks: z.array(z.object({ risk: z.string(), impact: z.enum(["high", "medium", "low"]), response: z.string() })),
  ...CLOSING,
});

export const PM: Analyst<z.infer<typeof Product>> = {
  key: "pm",
  name: "PM",
  title: "Product",
  searches: ["domain", "keywords", "competitors"],
  readsCode: false,
  reply: Product,
  body,
};

function body(product: z.infer<typeof Product>): string {
  const users = product.users.map(({ who, need, today }) => [who, need, today]);
  const goals = product.goals.map(({ goal, measure, target }) => [goal, measure, target]);
  const assumptions = product.assumptions.map(({ assumption, if_wrong }) => [assumption, if_wrong]);
  const risks = product.risks.map(({ risk, impact, response }) => [risk, impact, response]);
  return paragraphs(
    section("## Users", table(["Who", "Need", "Today"], users)),
    section("## Goals", table(["Goal", "Measure", "Target"], goals)),
    section(
      "## Scope",
      section("### First release", bullets(product.first_release)),
      section("### Stretch", bullets(product.stretch)),
      section("### Excluded", list(product.excluded.map(({ item, why }) => md`**${item}:** ${why}`))),
    ),
    section("## Assumptions", table(["Assumption", "If it is wrong"], assumptions)),
    section("## Risks", table(["Risk", "Impact", "Response"], risks)),
  );
}
