import { z } from "zod";
import { BuildState, type Conformance, type Requirement, type Trace } from "../finding/conformance.ts";
import { ModelFailure } from "../model/model.ts";
import { prompt } from "../model/prompts.ts";
import { isOnlyComment } from "../proposal/code-files.ts";
import { attempt } from "../review/attempt.ts";
import { labelled } from "../review/context/material.ts";
import { asLine, asParagraph, because } from "../review/model-text.ts";
import { listed } from "../review/panel/deliberation.ts";
import { Citation } from "../review/panel/expert-report.ts";
import { paragraphs } from "../text/markdown.ts";
import { counted } from "../text/strings.ts";
import { citeCode, onChangedLine } from "./cite-code.ts";
import type { ConformContext } from "./context.ts";
import type { Plan } from "./later-push.ts";

const REQUIREMENTS_A_CALL = 60;
const TOOL_TURNS = 4;
const MAX_OTHER_FILES = 20;
const MAX_UNASKED = 5;

const CodeCitation = Citation.extend({ line: z.int() });

export const TraceReply = z.object({
  requirements: z.array(
    z.object({
      id: z.string(),
      reason: z.string(),
      state: BuildState,
      citation: CodeCitation.nullable(),
      other_files: z.array(z.string()),
      contradiction: z.object({ title: z.string(), change_code: z.string(), change_spec: z.string() }).nullable(),
    }),
  ),
  unasked: z.array(z.object({ title: z.string(), citation: CodeCitation })),
});
type TraceReply = z.infer<typeof TraceReply>;
type Proposed = TraceReply["requirements"][number];

/** A trace that the verifier has yet to see, if it has a `contradiction`. */
export interface Traced extends Trace {
  contradiction?: NonNullable<Proposed["contradiction"]>;
}

interface Tracing {
  traces: Traced[];
  unasked: Conformance["unasked"];
  incomplete: string[];
}

/** Gives each open requirement its state. The first call also watches over what is settled, and what nobody asked for. */
export async function traceRequirements(context: ConformContext, plan: Plan): Promise<Tracing> {
  const { open, settled } = plan;
  context.run.progress(`Looking for the code of ${counted(open.length, "requirement")}`);
  const batches = Array.from({ length: Math.max(1, Math.ceil(open.length / REQUIREMENTS_A_CALL)) }, (_, index) =>
    open.slice(index * REQUIREMENTS_A_CALL, (index + 1) * REQUIREMENTS_A_CALL),
  );
  const results = await Promise.all(
    batches.map((batch, index) => traceBatch(context, { ...plan, open: batch, settled: index === 0 ? settled : [] })),
  );
  return {
    traces: results.flatMap(({ traces }) => traces),
    unasked: results[0]?.unasked ?? [],
    incomplete: [...new Set(results.flatMap(({ incomplete }) => incomplete))],
  };
}

async function traceBatch(context: ConformContext, { open, settled, pushed }: Plan): Promise<Tracing> {
  const reply = await attempt(
    context.model.call({
      name: "conform/trace",
      tier: "standard",
      effort: "high",
      system: prompt("conform/trace", groundRules(context)),
      shared: context.briefing,
      prompt: paragraphs(
        listed("requirements", open.map(stated)),
        settled.length > 0 && prompt("conform/later-push"),
        settled.length > 0 &&
          listed(
            "settled before this push",
            settled.map((trace) => ({ ...stated(trace), state: trace.state })),
          ),
        settled.length > 0 && labelled("files that this push changed", pushed.join("\n")),
      ),
      output: TraceReply,
      objection: (proposed) => whatIsMissing(open, proposed),
      tools: context.tools,
      maxToolTurns: TOOL_TURNS,
    }),
  );
  if (reply instanceof ModelFailure) {
    const unread = open.map((one): Trace => ({ ...one, state: "unknown", reason: "", code: null, files: [] }));
    const cause = `${because("Some requirements were not compared", reply.message)} Retry to run only what is missing.`;
    return { traces: [...unread, ...settled], unasked: [], incomplete: [cause] };
  }

  const proposedFor = ({ id }: Requirement): Proposed | undefined => reply.requirements.find((one) => one.id === id);
  const traces: Traced[] = settled.filter((trace) => !proposedFor(trace));
  for (const requirement of [...open, ...settled]) {
    const proposed = proposedFor(requirement);
    if (!proposed) continue;
    const trace = await checked(context, requirement, proposed);
    const before = settled.find(({ id }) => id === trace.id);
    traces.push(before && !mayOverturn(before, trace, pushed) ? before : trace);
  }
  const unasked: Tracing["unasked"] = [];
  for (const { title, citation } of reply.unasked) {
    const cited = await citeCode(context, citation);
    const code = cited && onChangedLine(context, cited);
    if (code) unasked.push({ title: asLine(title), code });
  }
  return { traces, unasked: unasked.slice(0, MAX_UNASKED), incomplete: [] };
}

/** A contradiction comes or goes only on a file that the push changed, so pushing again and again washes none away. */
function mayOverturn(before: Trace, now: Trace, pushed: readonly string[]): boolean {
  const isContested = before.state === "contradicted" || now.state === "contradicted";
  return !isContested || now.files.some((file) => pushed.includes(file));
}

/** Every rule on which state a requirement may have. */
async function checked(context: ConformContext, requirement: Requirement, proposed: Proposed): Promise<Traced> {
  const { state, contradiction } = proposed;
  const code = await citeCode(context, proposed.citation);
  const files = [...new Set([...(code ? [code.file] : []), ...proposed.other_files.slice(0, MAX_OTHER_FILES)])];
  const trace = { ...requirement, state, reason: asParagraph(proposed.reason), code, files };
  if (state === "not_built" || state === "unknown") return trace;
  if (!code) return { ...trace, state: "unknown", reason: "The code that was cited for it could not be found." };
  if (requirement.kind !== "task" && isOnlyComment(code)) {
    return { ...trace, state: "unknown", reason: "Only a comment was cited for it." };
  }
  if (state === "built" || !contradiction) return trace;
  const changed = onChangedLine(context, code);
  if (changed) return { ...trace, code: changed, contradiction };
  return { ...trace, state: "not_built", reason: `${trace.reason} This change leaves that code as it was.` };
}

export function groundRules({ language }: ConformContext): Record<string, string> {
  return { trust: prompt("review/trust"), states: prompt("conform/states"), language };
}

function stated({ id, kind, text, spec }: Requirement): object {
  return { id, kind, text, ...(spec.quote !== text && { quote: spec.quote }), in: spec.file };
}

function whatIsMissing(asked: readonly Requirement[], { requirements }: TraceReply): string | undefined {
  const missing = asked.filter(({ id }) => !requirements.some((one) => one.id === id));
  if (missing.length > 0) return `There is no entry for ${missing.map(({ id }) => id).join(", ")}.`;
  const bare = requirements.find(({ state, contradiction }) => state === "contradicted" && !contradiction);
  return bare && `${bare.id} is contradicted, so it needs a \`contradiction\`.`;
}
