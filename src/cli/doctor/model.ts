import PQueue from "p-queue";
import type { Environment } from "../../config/environment.ts";
import type { Fault } from "../../model/faults.ts";
import { Tier } from "../../model/model.ts";
import {
  formatProbes,
  modelProbe,
  type Probe,
  type ProbeResult,
  probeUsd,
  searchProbe,
  sendProbe,
} from "../../model/probes.ts";
import { connectProvider, type Provider } from "../../model/provider.ts";
import { searchErrors, searchResults } from "../../model/research.ts";
import { clip, redactSecrets } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { about, type Diagnosis } from "./diagnosis.ts";
import { REPLY_FORMATS } from "./reply-formats.ts";

/** Compiling schemas has a rate limit of its own. */
const AT_ONCE = 4;
const NO_RESEARCH = "Reviews go on without research, and say so. To stop asking, set research: false.";

type Probed = Probe & { result: ProbeResult };

/** Sends what real runs send, at its smallest. `say` is told the cost before any of it is spent. */
export async function diagnoseModels(environment: Environment, say: (line: string) => void): Promise<Diagnosis[]> {
  const { warning, problem } = about("Models");
  if (environment.provider === "none") return [warning("PREFLIGHT_PROVIDER is none, so only the static checks run.")];
  const provider = await connectProvider(environment);
  if (!provider) return [problem("Set ANTHROPIC_API_KEY, or PREFLIGHT_PROVIDER=none for the static checks alone.")];

  const { fallback } = environment.models;
  const models = Tier.options.map((tier) => modelProbe(tier, provider.modelId(tier)));
  if (fallback) models.push(modelProbe("fallback", fallback));
  const formats = formatProbes(REPLY_FORMATS, provider.modelId);
  const searches = provider.searchTool ? [searchProbe(provider.modelId("standard"), provider.searchTool)] : [];
  say(costNotice([...models, ...formats, ...searches]));

  const reached = await sendAll(provider, models);
  const working = new Set(reached.filter(({ result }) => "reply" in result).map(({ request }) => request.model));
  const usable = (probes: Probe[]): Probe[] => probes.filter(({ request }) => working.has(request.model));
  const [formatted, searched] = await Promise.all([
    sendAll(provider, usable(formats)),
    sendAll(provider, usable(searches)),
  ]);
  return [
    ...reached.map(modelDiagnosis),
    ...fallbackDiagnosis(provider),
    ...[...working].flatMap((model) => formatDiagnoses(model, formatted)),
    ...searched.map(searchDiagnosis),
    ...(provider.searchTool ? [] : [about("Search").warning(`Amazon Bedrock has no web search. ${NO_RESEARCH}`)]),
  ];
}

function costNotice(probes: readonly Probe[]): string {
  const cents = Math.ceil(100 * probes.reduce((sum, probe) => sum + probeUsd(probe), 0));
  return `Checking the models with ${probes.length} small requests, for up to about $${(cents / 100).toFixed(2)}.`;
}

function sendAll(provider: Provider, probes: readonly Probe[]): Promise<Probed[]> {
  const queue = new PQueue({ concurrency: AT_ONCE });
  return queue.addAll(probes.map((probe) => async () => ({ ...probe, result: await sendProbe(provider, probe) })));
}

function modelDiagnosis({ name, request, result }: Probed): Diagnosis {
  const { ok, problem } = about("Models");
  const subject = `${name}, ${request.model}`;
  return "fault" in result ? problem(`${subject}: ${modelAdvice(name, result.fault)}`) : ok(`${subject}: answers.`);
}

function modelAdvice(name: string, fault: Fault): string {
  const { failure, status } = fault;
  if (status === 401 || status === 403) {
    return `The credentials were not accepted${said(fault)}. Check ANTHROPIC_API_KEY, or those for Bedrock or Vertex.`;
  }
  if ((status === 400 || status === 404) && failure.kind !== "quota") {
    return `The model cannot be used${said(fault)}. Set PREFLIGHT_MODEL_${name.toUpperCase()} to one that can.`;
  }
  return `${failure.message}${said(fault)}`;
}

function fallbackDiagnosis(provider: Provider): Diagnosis[] {
  const model = provider.modelId("standard");
  const advice = `No model would take a call that ${model} declines. Set PREFLIGHT_MODEL_FALLBACK to another.`;
  return provider.fallbackFor(model) ? [] : [about("Models").warning(advice)];
}

/** A line for each way in which one model's schemas fared, or a single line when all is well. */
function formatDiagnoses(model: string, probed: readonly Probed[]): Diagnosis[] {
  const { ok, warning, problem, unknown } = about("Schemas");
  const own = probed.filter(({ request }) => request.model === model);
  const faults = own.flatMap(({ name, result }) => ("fault" in result ? [{ name, ...result.fault }] : []));
  const inWords = own.filter(({ result }) => "reply" in result && result.inWords);
  const refused = faults.filter(({ transient }) => !transient);
  const unanswered = faults.filter(({ transient }) => transient);
  const named = (some: readonly { name: string }[]): string =>
    some.length === own.length ? "any reply schema" : some.map(({ name }) => name).join(", ");

  const lines = [
    refused[0] && problem(`${model} does not accept ${named(refused)}${said(refused[0])}. Those calls would fail.`),
    unanswered[0] && unknown(`${model} gave no answer for ${named(unanswered)}. ${unanswered[0].failure.message}`),
    inWords[0] &&
      warning(
        `${model} has no structured output here for ${named(inWords)}. ` +
          "The schema goes into the prompt instead, and Preflight checks each reply.",
      ),
  ].filter((line) => line !== undefined);
  if (lines.length > 0 || own.length === 0) return lines;
  return [ok(`${model} accepts ${counted(own.length, "reply schema")}, with their tools.`)];
}

function searchDiagnosis({ result }: Probed): Diagnosis {
  const { ok, warning, unknown } = about("Search");
  if ("fault" in result) {
    const { failure, transient } = result.fault;
    return transient ? unknown(failure.message) : warning(`It is not available${said(result.fault)}. ${NO_RESEARCH}`);
  }
  const [error] = searchErrors([result.reply]);
  if (searchResults([result.reply]).some(Array.isArray)) return ok("A web search ran.");
  return unknown(`The tool was accepted, but ${error ? `the search failed (${error})` : "no search ran"}. Try again.`);
}

/** The operator may read the API's own words, which a pull request is not shown. */
function said({ failure: { cause } }: Fault): string {
  return cause instanceof Error ? ` (${clip(redactSecrets(cause.message), 300)})` : "";
}
