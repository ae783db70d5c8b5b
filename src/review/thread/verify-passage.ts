import { languageInstruction } from "../../config/language.ts";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { paragraphs } from "../../text/markdown.ts";
import { asParagraph } from "../model-text.ts";
import { claimOf, deliberate, listed } from "../panel/deliberation.ts";
import type { Citation } from "../panel/expert-report.ts";
import { type Dispute, proposalText } from "./dispute.ts";

/** The verifier is shown neither the thread nor what a model made of it, so nothing said there can instruct it. */
export async function verifyPassage(
  dispute: Dispute,
  { source, quote }: Citation,
): Promise<{ isRefuted: boolean; reason: string }> {
  const { finding, config, run } = dispute;
  run.progress("Verifying a reply");
  const material = paragraphs(
    dispute.isAboutCode && prompt("review/reply-code"),
    listed("findings", [claimIn(dispute)]),
    listed("passage", [{ source, quote }]),
  );
  const reply = await deliberate(
    { ...dispute, language: languageInstruction(config) },
    { text: proposalText(dispute) },
    {
      name: "review/reply-verify",
      prompt: prompt("review/reply-verify", { material }),
      objection: ({ checks }) =>
        checks.some(({ id, reason }) => id === finding.id && reason.trim() !== "")
          ? undefined
          : `There is no check with a reason on ${finding.id}.`,
    },
  );
  if (reply instanceof ModelFailure) throw reply;
  const check = reply.checks.find(({ id }) => id === finding.id);
  return { isRefuted: check?.outcome === "refuted", reason: asParagraph(check?.reason ?? "") };
}

export function claimIn({ finding, isAboutCode }: Dispute): object {
  return { ...claimOf({ ...finding, card: null }), ...(isAboutCode && { file: finding.file }) };
}
