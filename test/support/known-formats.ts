import { REPLY_FORMATS } from "../../src/cli/doctor/reply-formats.ts";
import type { Tier } from "../../src/model/model.ts";
import { formatProbes } from "../../src/model/probes.ts";
import { MODELS } from "./messages/billing.ts";
import type { MessagesRequest } from "./messages/script.ts";

const OF_A_WORKFLOW = /^(review|conform|spec|contract|replicate|entangle)\//;
const [standard, deep, light] = MODELS;

const keyOf = (model: string, schema: unknown, tools: string[]) => JSON.stringify([model, schema, tools]);

let known: Set<string> | undefined;

/** The workflows' calls that `preflight doctor` would not have tried. Only a call's first request names its own model. */
export function untriedByDoctor(requests: readonly MessagesRequest[]): string[] {
  known ??= new Set(
    formatProbes(REPLY_FORMATS, (tier: Tier) => ({ standard, deep, light })[tier]).map(({ request }) =>
      keyOf(request.model, request.output_config.format.schema, request.tools?.map(({ name }) => name) ?? []),
    ),
  );
  return requests
    .filter(({ name, schema }) => schema && OF_A_WORKFLOW.test(name))
    .filter((request, index, all) => all.findIndex(({ name }) => name === request.name) === index)
    .filter(({ model, schema, tools }) => !known?.has(keyOf(model, schema, tools)))
    .map(({ name }) => `Add the schema, tools and tier of "${name}" to src/cli/doctor/reply-formats.ts.`);
}
