import { z } from "zod";
import { bullets, md, paragraphs, section, table } from "../../../text/markdown.ts";
import { safeCode } from "../../../text/safe-text.ts";
import { type Analyst, CLOSING, OPENING } from "./analyst.ts";

const Journey = z.object({
  name: z.string(),
  who: z.string().describe("Who takes it and what sets them off, in one sentence"),
  steps: z.array(z.object({ action: z.string(), response: z.string(), on_failure: z.string() })),
});

const Screen = z.object({
  name: z.string(),
  wireframe: z
    .string()
    .describe("Plain text on several lines, at most 72 columns, with real wording and no code fence"),
  loading: z.string(),
  empty: z.string(),
  error: z.string(),
});

const Experience = z.object({
  ...OPENING,
  journeys: z.array(Journey),
  screens: z.array(Screen),
  accessibility: z.array(z.string()),
  responsive: z.array(z.string()),
  ...CLOSING,
});

export const UX: Analyst<z.infer<typeof Experience>> = {
  key: "ux",
  name: "UX",
  title: "User experience",
  searches: ["domain", "keywords", "competitors"],
  readsCode: false,
  reply: Experience,
  body(experience) {
    return paragraphs(
      section("## Journeys", ...experience.journeys.map(journey)),
      section("## Wireframes", ...experience.screens.map(screen)),
      section("## Accessibility", bullets(experience.accessibility)),
      section("## Responsive Design", bullets(experience.responsive)),
    );
  },
};

function journey({ name, who, steps }: z.infer<typeof Journey>): string {
  const rows = steps.map(({ action, response, on_failure }, index) => [index + 1, action, response, on_failure]);
  return section(md`### ${name}`, md`${who}`, table(["Step", "The user", "The system", "If it fails"], rows));
}

function screen({ name, wireframe, loading, empty, error }: z.infer<typeof Screen>): string {
  const states = [
    ["Loading", loading],
    ["Empty", empty],
    ["Error", error],
  ].filter(([, seen]) => seen?.trim());
  return section(md`### ${name}`, safeCode(wireframe, "text"), table(["State", "What the user sees"], states));
}
