import { z } from "zod";
import { CONFIG_PATH, Config } from "../config/config.ts";
import { languageInstruction } from "../config/language.ts";
import type { Change } from "../document/change.ts";
import { Finding } from "../finding/finding.ts";
import type { History } from "../finding/round.ts";
import type { StaticChecks } from "../lint/lint.ts";
import type { Model, Tool } from "../model/model.ts";
import { prompt } from "../model/prompts.ts";
import type { Background } from "../proposal/background.ts";
import type { Joined } from "../proposal/joined.ts";
import { type Snapshot, without } from "../repo/snapshot.ts";
import { readBeforeTool, readTools } from "../repo/tools.ts";
import { InputError } from "../text/errors.ts";
import { contextPack } from "./context/context-pack.ts";
import { loadCatalog, requireRoles } from "./context/role-catalog.ts";
import { NO_SURROUNDINGS, roomFor, Surroundings, surroundingsOf } from "./context/surroundings.ts";
import type { Draft } from "./draft.ts";
import type { ProposalRequest, Subject } from "./subject.ts";
import type { Context } from "./workflow-context.ts";

export interface ReviewRequest extends ProposalRequest {
  /** Files that earlier findings cite and that have changed since. `text` is undefined for one that is gone. */
  changedCitations?: readonly { path: string; text: string | undefined }[];
  /** Hears the whole panel again, however small the change. */
  full?: boolean;
  /** The panel, in place of the model's choice. */
  roles?: string[];
  /** In place of the config's `depth`. */
  depth?: Config["depth"];
  /** Is shown the findings as each stage leaves them, to measure what the stage changed. */
  watch?(stage: string, draft: Draft): void;
}

/** What goes into a request and could differ on a replay, because the branch or its base has moved meanwhile. */
const Pinned = z.object({
  facts: z.string(),
  contradictions: z.array(z.object({ quote: z.string(), line: z.int(), names: z.array(z.string()).default([]) })),
  staticBlockers: z.array(Finding.pick({ title: true, quote: true, line: true })),
  pack: z.object({ text: z.string(), leftOut: z.array(z.string()) }),
  catalog: z.array(
    z.object({
      name: z.string(),
      whenToPick: z.string(),
      skipWhen: z.string(),
      tags: z.array(z.string()),
      prompt: z.string(),
    }),
  ),
  catalogIsWhole: z.boolean().default(true),
  rules: z.object({ always: z.array(z.string()), never: z.array(z.string()) }),
  language: z.string(),
  depth: Config.shape.depth,
  surroundings: Surroundings.default(NO_SURROUNDINGS),
});
type Pinned = z.infer<typeof Pinned>;

export type CatalogRole = Pinned["catalog"][number];

/** What every stage that calls a model works from. */
export interface ReviewContext extends Context, Pinned, Joined, Pick<ReviewRequest, "watch" | "changedCitations"> {
  model: Model;
  tools: Tool[];
  /** Where a citation of another file may stand: on either side of the branch. */
  citable: Snapshot[];
  background: Background[];
  /** The change that a blocker has to come from. Undefined when the whole document is new. */
  scope: Change | undefined;
  /** The change since the last round. Undefined in the first. */
  sinceEarlier: Change | undefined;
  /** The change since the base. Undefined when the whole document is new. */
  sinceBase: Change | undefined;
  history: History;
  requestedRoles: string[];
}

const NO_HISTORY: History = { panel: [], findings: [], cards: [], questions: [] };

export async function openReview(
  context: Context & { model: Model },
  { full = false, roles = [], depth, watch, changedCitations }: ReviewRequest,
  subject: Subject,
  checks: StaticChecks,
  hasPictures: boolean,
): Promise<ReviewContext> {
  const { run, repo, trusted, config, model } = context;
  const { document, parts, background, branch, sinceEarlier } = subject;
  const requestedRoles = [...new Set(roles.map((role) => role.toLowerCase()))];
  const pinned = await run.step("review/ground", [run.id, document.path, document.hash], Pinned, async () => {
    const surroundings = surroundingsOf(subject, hasPictures, roomFor(model, config.budget_usd));
    return {
      surroundings,
      facts: checks.facts,
      contradictions: checks.contradictions,
      staticBlockers: checks.findings.filter(({ severity }) => severity === "must").map(({ finding }) => finding),
      pack: await packFor(context, subject, surroundings),
      catalog: await checkedCatalog(context, requestedRoles),
      catalogIsWhole: (await trusted.list()).complete,
      rules: config.roles,
      language: languageInstruction(config),
      depth: depth ?? config.depth,
    };
  });
  const sinceBase = subject.sinceBase();
  const before = branch && pinned.surroundings.hasTwoSides ? [branch.mergeBase] : [];
  return {
    ...context,
    ...pinned,
    document,
    parts,
    background,
    changedCitations,
    tools: [...readTools(repo), ...before.map(readBeforeTool)],
    citable: [repo, ...before],
    scope: sinceEarlier && !full ? sinceEarlier : sinceBase,
    sinceEarlier,
    sinceBase,
    history: subject.history ?? NO_HISTORY,
    requestedRoles,
    watch,
  };
}

/** It shows the code as it is today, and nothing that the panel is shown anyway. */
function packFor(
  { repo, config }: Context,
  subject: Subject,
  { text, hasTwoSides }: Surroundings,
): Promise<Pinned["pack"]> {
  const { document, proposal, background, branch, files } = subject;
  if (text === "") return contextPack({ document, repo, config });
  const shown = new Set([...proposal.files, ...background.map((file) => file.document)].map(({ path }) => path));
  const today = without(branch && hasTwoSides ? branch.mergeBase : repo, (path) => shown.has(path));
  return contextPack({ document: { ...document, path: files[0].document.path }, repo: today, config });
}

async function checkedCatalog({ trusted, config }: Context, requested: string[]): Promise<CatalogRole[]> {
  const catalog = await loadCatalog(trusted);
  requireRoles(catalog, config.roles.always, `roles.always in ${CONFIG_PATH}`);
  requireRoles(catalog, config.roles.never, `roles.never in ${CONFIG_PATH}`);
  requireRoles(catalog, requested, "--roles");
  const barred = requested.find((role) => config.roles.never.includes(role));
  if (barred === undefined) return catalog;
  throw new InputError(
    `The role "${barred}" is under roles.never in ${CONFIG_PATH}. Leave it out, or change that list.`,
  );
}

/** What every call that judges a finding is told alike, so that they all hold it to one bar. */
export function groundRules({ language }: Pick<ReviewContext, "language">): Record<string, string> {
  return { trust: prompt("review/trust"), outcomes: prompt("review/outcomes"), language };
}
