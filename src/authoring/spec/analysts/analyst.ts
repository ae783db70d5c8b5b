import { z } from "zod";
import type { Topics } from "../brief.ts";

export const AnalystName = z.enum(["PM", "UX", "TECH", "QA"]);
export type AnalystName = z.infer<typeof AnalystName>;

export const AnalystQuestion = z.object({
  question: z.string(),
  why: z.string().describe("What is built differently depending on the answer"),
  blocking: z.boolean().describe("True only if a wrong guess would mean throwing work away"),
  options: z
    .array(z.object({ label: z.string(), consequence: z.string().describe("What changes if it is chosen") }))
    .min(2)
    .max(4),
  recommended: z.int().describe("The index of the option that your document assumes, counting from 0"),
  concerns: z.array(AnalystName).describe("The other documents that the answer changes"),
});
export type AnalystQuestion = z.infer<typeof AnalystQuestion>;

const ResearchFinding = z.object({
  finding: z.string(),
  sources: z.array(z.int()).describe("The numbers of the sources that say so"),
  consequence: z.string().describe("What it changes for this work"),
});
export type ResearchFinding = z.infer<typeof ResearchFinding>;

/** The fields that open every analysis. A model writes fields in order, so conclusions come last. */
export const OPENING = { research: z.array(ResearchFinding) };
export const CLOSING = {
  questions: z.array(AnalystQuestion),
  summary: z.string().describe("Three to five sentences that a reader could act on without reading further"),
};

/** What every analyst's reply holds. */
export interface Analysis {
  research: ResearchFinding[];
  questions: AnalystQuestion[];
  summary: string;
}

export interface Analyst<Reply extends Analysis = Analysis> {
  /** Names its prompts and its calls. */
  key: string;
  /** Names its file. */
  name: AnalystName;
  title: string;
  searches: readonly (keyof Topics)[];
  /** Whether it has the tools to list, read and search the project's files. */
  readsCode: boolean;
  reply: z.ZodType<Reply>;
  /** Questions that stand elsewhere in the reply than under `questions`. */
  blockers?(reply: Reply): AnalystQuestion[];
  /** Markdown sections that come before the research. */
  preface?(reply: Reply, requirement: string): string;
  /** Markdown sections that follow it. */
  body(reply: Reply): string;
}
