import { languageInstruction } from "../config/language.ts";
import { numbered } from "../document/numbered.ts";
import { type Comparison, type Conformance, uncompared } from "../finding/conformance.ts";
import { type Model, ModelFailure } from "../model/model.ts";
import { isSpec } from "../proposal/code-files.ts";
import { join } from "../proposal/joined.ts";
import { readBeforeTool, readTools } from "../repo/tools.ts";
import { attempt } from "../review/attempt.ts";
import { because } from "../review/model-text.ts";
import type { Context } from "../review/workflow-context.ts";
import { artifact } from "../text/artifact.ts";
import { InputError, refusalOr } from "../text/errors.ts";
import { hashOf } from "../text/hash.ts";
import { paragraphs } from "../text/markdown.ts";
import type { ConformContext, ConformRequest } from "./context.ts";
import { readDiff } from "./diff.ts";
import { hashFiles, planReading } from "./later-push.ts";
import { listRequirements, relisted, requirementsOf } from "./requirements.ts";
import { traceRequirements } from "./trace.ts";
import { verifyContradictions } from "./verify.ts";

const NO_REQUIREMENT =
  "No requirement was found in the proposal, so nothing was compared. State what the code must do, or name another proposal.";

/** Holds the code of a branch to one proposal. What cannot be compared is an incomplete result, never a clean one. */
export async function conform(host: Context & { model: Model }, request: ConformRequest): Promise<Comparison> {
  const { proposal, answers = [] } = request;
  const stopped = (cause: string): Comparison => ({
    conformance: uncompared(proposal.path, cause, host.model.usage()),
    proposalHash: "",
    fileHashes: {},
  });
  const context = await refusalOr(() => openConform(host, request));
  if (context instanceof InputError) return stopped(context.message);

  const earlier = request.earlier?.conformance.complete ? request.earlier : undefined;
  const proposalHash = hashOf([context.document.substance, answers.map(({ answer }) => answer)]);
  const listed =
    earlier?.proposalHash === proposalHash
      ? relisted(context, earlier.conformance.requirements)
      : await attempt(listRequirements(context));
  if (listed instanceof ModelFailure) {
    return stopped(`${because("The requirements were not listed", listed.message)} Retry to go on.`);
  }
  const { requirements, warnings } = requirementsOf(context, listed, answers);
  if (requirements.length === 0) return stopped(NO_REQUIREMENT);

  const plan = await planReading(context, requirements, earlier, earlier?.proposalHash === proposalHash);
  const traced = await traceRequirements(context, plan);
  const verified = await verifyContradictions(context, traced.traces, earlier?.conformance.contradictions ?? []);
  const incomplete = [...traced.incomplete, ...verified.incomplete];
  const conformance: Conformance = {
    path: proposal.path,
    complete: incomplete.length === 0,
    incomplete_because: incomplete,
    requirements: requirements.flatMap(({ id }) => verified.traces.find((trace) => trace.id === id) ?? []),
    contradictions: verified.contradictions,
    unasked: traced.unasked,
    left_out: context.diff.leftOut,
    warnings: [...proposal.notes, ...warnings],
    usage: context.model.usage(),
  };
  const restsOn = verified.traces.flatMap(({ files }) => files);
  return { conformance, proposalHash, fileHashes: await hashFiles(context, restsOn) };
}

async function openConform(context: Context & { model: Model }, request: ConformRequest): Promise<ConformContext> {
  const { proposal, mergeBase } = request;
  const { repo, config, run } = context;
  const [first, ...others] = proposal.files;
  if (!first) throw new InputError(`${proposal.path} holds no document that can be read. Name another proposal.`);
  run.progress("Reading the diff");
  const joined = join(proposal.path, [first, ...others]);
  const isProposal = (path: string): boolean =>
    isSpec(config, path) || proposal.files.some((file) => file.path === path);
  const diff = await readDiff(repo, request, isProposal);
  const proposalText = paragraphs(
    ...joined.parts.map(({ file, linesBefore }) =>
      artifact(`document ${file.path}`, numbered(file, undefined, linesBefore)),
    ),
  );
  return {
    ...context,
    ...joined,
    tools: [...readTools(repo), readBeforeTool(mergeBase)],
    language: languageInstruction(config),
    diff,
    proposalText,
    briefing: paragraphs(proposalText, ...diff.files.map(({ shown }) => shown)),
    isProposal,
  };
}
