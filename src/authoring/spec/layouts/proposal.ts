import { languageName } from "../../../config/language.ts";
import { prompt } from "../../../model/prompts.ts";
import type { AuthoringContext } from "../../context.ts";
import type { Planned, Proposal } from "../draft.ts";
import { codeTools, TOOL_TURNS } from "../read-code.ts";
import { planForPrompt } from "../spec-for-prompt.ts";
import type { Layout } from "./layout.ts";

/** One writer turns the analyses, the decisions and the plan into the layout's own documents. */
export function writeProposal(context: AuthoringContext, draft: Planned, layout: Layout): Promise<Proposal> {
  context.run.progress(`Writing the proposal: ${layout.title}`);
  return layout.propose(context, draft, {
    name: "spec/proposal",
    tier: "standard",
    effort: "medium",
    system: prompt("spec/proposal", {
      layout: prompt(`spec/proposal-${layout.name}`),
      language: languageName(context.config, "the requirement"),
    }),
    prompt: planForPrompt(draft),
    tools: codeTools(context),
    maxToolTurns: TOOL_TURNS.proposal,
  });
}
