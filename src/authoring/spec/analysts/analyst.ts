import { z } from "zod";
import type { Call, Model } from "../../../model/model.ts";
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

interface Analysis {
  summary: string;
  research: ResearchFinding[];
  questions: AnalystQuestion[];
  /** Markdown sections that come before the research. */
  preface?: string;
  /** Markdown sections that follow it. */
  body: string;
}

export interface Analyst {
  /** Names its prompts and its calls. */
  key: string;
  /** Names its file. */
  name: AnalystName;
  title: string;
  searches: readonly (keyof Topics)[];
  /** Whether it is shown the excerpts of the project's own files. */
  readsCode: boolean;
  analyse(model: Model, call: Omit<Call<unknown>, "output" | "objection">, requirement: string): Promise<Analysis>;
}
