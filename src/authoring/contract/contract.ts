import type { Handoff } from "../../run/handoff.ts";
import { takeCount, takeFlags, usageError } from "../arguments.ts";
import { type AuthoringContext, fileExisted } from "../context.ts";
import { slug, unusedName } from "../slug.ts";
import { questionsById } from "./answers.ts";
import { classesOf } from "./classes.ts";
import { classify, examplesForPrompt, withAnswers } from "./examples.ts";
import { askWhatNext, confirmExamples } from "./gates.ts";
import { FEWEST_AGENTS, infer, METHODS } from "./methods.ts";
import { outputOf, standaloneDraft } from "./report.ts";
import { firstExamples, moreExamples, USAGE } from "./source.ts";
import { synthesise } from "./synthesis.ts";

const AGENTS = { of: "agents", min: FEWEST_AGENTS, max: METHODS.length, fallback: 3 };

/** From examples to a draft spec that shows which of its rules independent agents agree on. */
export async function contract(context: AuthoringContext, request: Handoff): Promise<Handoff | undefined> {
  const { count: agents, rest } = takeCount(takeFlags(request.words, [], USAGE).rest, AGENTS, USAGE);
  let { source, classified } = await firstExamples(context, request, rest);
  const name = await unusedName(`contract_${slug(classified.slug)}`, (name) => fileExisted(context, `${name}.md`));
  const corrections: string[] = [];

  for (let round = 1; ; round++) {
    const correction = await confirmExamples(context, round, agents, classified);
    if (correction !== undefined) corrections.push(correction);
    const examples = examplesForPrompt(classified, corrections);
    const { inferences, failed } = await infer(context, {
      round,
      agents,
      examples,
      exampleCount: classified.examples.length,
    });
    const classes = classesOf(inferences, await synthesise(context, examples, inferences));
    const result = { path: `${name}.md`, classified, corrections, inferences, failed, classes };
    await context.deliver(outputOf(result));

    const next = await askWhatNext(context, round, result);
    if (next === "accept") return undefined;
    if (next === "replicate") return { workflow: next, words: [], text: standaloneDraft(result), path: result.path };
    const grown = await moreExamples(
      context,
      { round, source, questions: questionsById(classes) },
      next === "more" ? undefined : next.text,
    );
    if (!grown) return undefined;
    source = grown;
    classified = withAnswers(await classify(context, source.text), source.answers);
    if (classified.examples.length === 0) throw usageError("The input no longer holds any example.", USAGE);
  }
}
