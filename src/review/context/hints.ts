import { z } from "zod";
import { decodeText } from "../../document/decode.ts";
import { InputError } from "../../text/errors.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip } from "../../text/safe-text.ts";
import { because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import { matchSignals } from "./checklists.ts";
import { labelled } from "./material.ts";
import { TEAM_KNOWLEDGE_FOLDER } from "./role-catalog.ts";

const LONGEST_TEAM_KNOWLEDGE = 20_000;

const Hints = z.object({ text: z.string(), warnings: z.array(z.string()) });
type Hints = z.infer<typeof Hints>;

/** Checklists and knowledge for one role. Pinned, because a merge elsewhere can teach the role in mid-run. */
export function hintsFor(context: ReviewContext, role: string): Promise<Hints> {
  const { run, document, knowledge } = context;
  return run.step("review/hints", [run.id, document.path, document.hash, role], Hints, async () => {
    const checklists = matchSignals(document).filter(({ roles }) => roles.includes(role));
    const [team, learnt] = await Promise.all([teamKnowledge(context, role), knowledge.recall(role)]);
    return {
      text: paragraphs(
        ...checklists.map(({ name, checklist }) => `## Checklist: ${name}\n\n${checklist}`),
        labelled("team knowledge", team.text),
        labelled("knowledge from earlier reviews", learnt.map((entry) => `- ${entry}`).join("\n")),
      ),
      warnings: team.warnings,
    };
  });
}

async function teamKnowledge({ trusted }: ReviewContext, role: string): Promise<Hints> {
  const path = `${TEAM_KNOWLEDGE_FOLDER}/${role}.md`;
  try {
    const bytes = await trusted.read(path);
    const text = bytes ? decodeText(bytes, path) : "";
    const cut = `Only the first ${LONGEST_TEAM_KNOWLEDGE} characters of ${path} were read.`;
    return { text: clip(text, LONGEST_TEAM_KNOWLEDGE), warnings: text.length > LONGEST_TEAM_KNOWLEDGE ? [cut] : [] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { text: "", warnings: [because(`${path} was not read`, error.message)] };
  }
}
