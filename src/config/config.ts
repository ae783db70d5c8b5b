import { z } from "zod";

export const CONFIG_PATH = ".github/preflight.yml";
/** Never read, so it is reported. */
export const MISNAMED_CONFIG_PATH = ".github/preflight.yaml";
export const MISNAMED_CONFIG_ADVICE = `${MISNAMED_CONFIG_PATH} is not read. Rename it to ${CONFIG_PATH}.`;

/** Matching is linear, but in the patterns as well as in the up to 3,000 paths of a pull request. */
const MAX_PATTERNS = 200;
const LONGEST_PATTERN = 300;
const LONGEST_LIST = 4000;
const MAX_OVERRIDES = 100;

const Word = z.string().trim().min(1);
const Words = z.array(Word);
const Approver = Word.regex(
  /^@?[\w-]+(\/\w[\w.-]*)?$/,
  'is not a GitHub login or a team. Write "octocat" or "@acme/architects".',
);
const Bot = Word.regex(/^@?[\w-]+(\[bot\])?$/, 'is not a GitHub login. Write "Copilot" or "renovate[bot]".');
const Patterns = z
  .array(Word.max(LONGEST_PATTERN, `is longer than ${LONGEST_PATTERN} characters.`))
  .max(MAX_PATTERNS, `has more than ${MAX_PATTERNS} patterns. Join some with *.`)
  .refine((list) => list.join("").length <= LONGEST_LIST, `is longer than ${LONGEST_LIST} characters in all.`);

/** The descriptions reach editors through `schemas/config.schema.json`. */
const Settings = z.strictObject({
  paths: Patterns.default(["docs/specs/**", "docs/rfcs/**"]).describe("Where the documents to review are."),
  ignore: Patterns.default(["**/template.*", "**/0000-template.*"]).describe("What to leave out of `paths`."),
  proposals: Patterns.default([]).describe("Folders whose files are one proposal, besides the known layouts."),
  mode: z.enum(["blocking", "advisory"]).default("blocking").describe("In advisory mode the check never blocks."),
  gate: z.enum(["always", "questions", "never"]).default("always").describe("When to pause before the panel runs."),
  depth: z.enum(["full", "quick"]).default("full").describe("`quick` runs the reader and the verifier alone."),
  conform: z
    .enum(["manual", "advisory", "blocking"])
    .default("manual")
    .describe("Whether code is compared with its proposal unasked, and whether a contradiction blocks."),
  drafts: z.boolean().default(false).describe("Whether to review draft pull requests."),
  language: Word.default("auto").describe("The language of the report; `auto` is the document's own."),
  approvers: z
    .array(Approver)
    .default([])
    .describe("The people and teams who may waive and override; when empty, anyone with write access."),
  allow_author_waiver: z.boolean().default(true).describe("Whether authors may waive findings on their own work."),
  trusted_bots: z.array(Bot).default([]).describe("Bots whose pull requests need nobody to allow model calls."),
  roles: z
    .strictObject({
      always: Words.default([]).describe("Roles that sit on every panel."),
      never: Words.default([]).describe("Roles that are never picked."),
    })
    .prefault({}),
  required_sections: Words.default([]).describe("Headings that every proposal must have."),
  research: z.boolean().default(true).describe("Whether the model may search the web."),
  budget_usd: z
    .number()
    .positive("must be more than 0.")
    .default(3)
    .describe("The most that one run of a workflow on one proposal may cost, in US dollars."),
});

const { shape } = Settings;

/** What may differ by folder. Who may decide is the same for a whole pull request, so it is not here. */
const Override = z.strictObject({
  // Required, but `parseConfig` says so: a failure here would lose the rest of the config, and its approvers.
  paths: Patterns.default([]).describe("The documents that this applies to."),
  mode: shape.mode.unwrap().optional(),
  gate: shape.gate.unwrap().optional(),
  depth: shape.depth.unwrap().optional(),
  language: shape.language.unwrap().optional(),
  roles: z.strictObject({ always: Words.optional(), never: Words.optional() }).optional(),
  required_sections: Words.optional(),
  research: shape.research.unwrap().optional(),
  budget_usd: shape.budget_usd.unwrap().optional(),
});
export type Override = z.infer<typeof Override>;

export const Config = Settings.extend({
  overrides: z
    .array(Override)
    .max(MAX_OVERRIDES, `has more than ${MAX_OVERRIDES} entries. Join some.`)
    .default([])
    .describe("Other settings for some paths. A later entry wins."),
});
export type Config = z.infer<typeof Config>;

export const DEFAULT_CONFIG: Config = Config.parse({});

/** What a message calls the config in an owner's `.github` repository. */
export function ownerConfigName(owner: string): string {
  return `${owner}/.github/${CONFIG_PATH}`;
}
