import { expect } from "vitest";
import { SAMPLE, SAMPLE_FOLDER, SAMPLE_PLAN, SAMPLE_REPLIES } from "../demo/sample.ts";
import { tellStory } from "../demo/story.ts";
import { lineOf, result, scenario } from "../support/scenario.ts";

scenario(
  "the demo's story: gate, review on the lines, card, fix, green",
  { panel: SAMPLE_REPLIES },
  async ({ stage }) => {
    const told: string[] = [];
    const pull = await tellStory(
      stage,
      { name: SAMPLE_FOLDER, added: SAMPLE },
      { step() {}, comment: (where) => told.push(where), check: (shown) => told.push(`check: ${result(shown)}`) },
    );
    expect(told).toEqual([
      "Gate comment",
      "check: action_required",
      `Review comment on ${SAMPLE_FOLDER}/plan.md:${lineOf(SAMPLE_PLAN, "If the provider times out")}`,
      `Review comment on ${SAMPLE_FOLDER}/plan.md:${lineOf(SAMPLE_PLAN, "The button disappears")}`,
      "Checklist comment",
      "check: failure",
      "Checklist comment",
      "check: failure",
      "Thread of F1, resolved",
      "Thread of F2, resolved",
      "Thread of D1, resolved",
      "Summary comment",
      "check: success",
    ]);
    expect(pull.threads[1].body).toMatch(/within 30 days"\]\(\S+\/spec\.md\?plain=1#L5\)/);
    expect(pull.reviews).toHaveLength(2);
  },
);
