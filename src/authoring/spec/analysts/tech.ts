import { z } from "zod";
import { containsQuote } from "../../../document/quote.ts";
import { bullets, list, md, paragraphs, section, table } from "../../../text/markdown.ts";
import { codeSpan, safeCode } from "../../../text/safe-text.ts";
import { taskLine } from "../task-line.ts";
import { type Analyst, AnalystQuestion, CLOSING, OPENING } from "./analyst.ts";

const UnclearPoint = z.object({
  quote: z.string().describe("The requirement's exact words"),
  problem: z.string().describe("The readings that the words allow, or what they leave out"),
  assumed: z.string().describe("The reading that this design follows"),
  blocking_question: AnalystQuestion.nullable().describe("Null unless a wrong guess would mean throwing work away"),
});

const Api = z.object({
  name: z.string().describe("The route, command or function"),
  purpose: z.string(),
  contract: z.string().describe("Input and output in the stack's own notation, on several lines, with no code fence"),
  errors: z.array(z.string()),
});

const DataModel = z.object({
  name: z.string(),
  fields: z.array(z.object({ name: z.string(), type: z.string(), rules: z.string() })),
  notes: z.string().describe("Keys, indexes, relations, lifetime and migration"),
});

const Design = z.object({
  unclear_points: z.array(UnclearPoint),
  ...OPENING,
  files: z
    .array(z.object({ path: z.string(), change: z.string() }))
    .describe("Each file to change or create, with specs, docs and registries"),
  modules: z.array(z.object({ name: z.string(), responsibility: z.string(), depends_on: z.array(z.string()) })),
  apis: z.array(Api),
  data_models: z.array(DataModel),
  stack: z.array(z.object({ concern: z.string(), choice: z.string(), why: z.string() })),
  decisions: z.array(z.object({ decision: z.string(), why: z.string(), rejected: z.string() })),
  ...CLOSING,
});
type Design = z.infer<typeof Design>;

export const TECH: Analyst<Design> = {
  key: "tech",
  name: "TECH",
  title: "Technical design",
  searches: ["domain", "keywords", "stack"],
  readsCode: true,
  reply: Design,
  blockers: ({ unclear_points }) =>
    unclear_points.flatMap(({ blocking_question: question }) => (question ? [{ ...question, blocking: true }] : [])),
  preface: ({ unclear_points }, requirement) =>
    section("## Unclear Points", list(unclear_points.map((point) => unclear(point, requirement)))),
  body,
};

/** Only words that the requirement really holds are shown as its words. */
function unclear({ quote, problem, assumed }: z.infer<typeof UnclearPoint>, requirement: string): string {
  const words = containsQuote(requirement, quote) ? md`“${quote}”` : "(not tied to the requirement's words)";
  return `${words}: ${md`${problem} **Taken as:** ${assumed}`}`;
}

function body(design: Design): string {
  const modules = design.modules.map((module) => [module.name, module.responsibility, module.depends_on.join(", ")]);
  const stack = design.stack.map(({ concern, choice, why }) => [concern, choice, why]);
  const decisions = design.decisions.map(({ decision, why, rejected }) => [decision, why, rejected]);
  const files = design.files.map(({ path, change }) => `${asCode(path)}: ${taskLine(change)}`);
  return paragraphs(
    section("## Files", list(files)),
    modules.length > 1 && section("## Modules", table(["Module", "Responsibility", "Depends on"], modules)),
    section("## APIs", ...design.apis.map(api)),
    section("## Data Models", ...design.data_models.map(dataModel)),
    section("## Stack", table(["Concern", "Choice", "Why"], stack)),
    section("## Decisions", table(["Decision", "Why", "Instead of"], decisions)),
  );
}

function asCode(text: string): string {
  return codeSpan(text.replaceAll("`", ""));
}

function api({ name, purpose, contract, errors }: z.infer<typeof Api>): string {
  return section(
    `### ${asCode(name)}`,
    md`${purpose}`,
    safeCode(contract, "text"),
    section("Errors:", bullets(errors)),
  );
}

function dataModel({ name, fields, notes }: z.infer<typeof DataModel>): string {
  const rows = fields.map((field) => [field.name, field.type, field.rules]);
  return section(md`### ${name}`, table(["Field", "Type", "Rules"], rows), md`${notes}`);
}
