import { z } from "zod";
import { page, paragraphs, section } from "../../../text/markdown.ts";
import type { Planned } from "../draft.ts";
import { taskLine } from "../task-line.ts";
import { byModule, checkbox } from "./checklist.ts";
import {
  BuiltBy,
  changedFiles,
  clarifications,
  Design,
  dataModels,
  decisions,
  interfaces,
  Line,
  lines,
  risks,
  sourcedResearch,
} from "./design.ts";
import type { Layout } from "./layout.ts";

export const Feature = z.object({
  introduction: Line,
  requirements: z
    .array(
      z.object({
        name: Line,
        story: Line.describe("As a …, I want …, so that …"),
        criteria: z.array(Line).min(1).describe("In EARS form"),
        module: BuiltBy,
      }),
    )
    .min(1),
  out_of_scope: z.array(z.string()),
  design: Design,
  error_handling: z.array(z.string()),
});
export type Feature = z.infer<typeof Feature>;

export const KIRO: Layout = {
  name: "kiro",
  title: "Kiro",
  writes: "Requirements, design and tasks under .kiro/specs/",
  entry: "requirements.md",
  folder: (slug) => `.kiro/specs/${slug}`,
  async propose({ model }, draft, call) {
    const feature = await model.call({ ...call, output: Feature });
    return {
      files: [
        { path: `${draft.folder}/requirements.md`, content: requirementsFile(draft, feature) },
        { path: `${draft.folder}/design.md`, content: designFile(draft, feature) },
      ],
      requirements: feature.requirements.flatMap(({ criteria, module }, index) =>
        criteria.map((text, place) => ({ id: `${index + 1}.${place + 1}`, text, module })),
      ),
    };
  },
  checklist(draft, tasks) {
    const items = byModule(draft, tasks)
      .flatMap((group) => group.tasks)
      .map((task, index) => checkbox(`${index + 1}.`, task, `_Requirements: ${task.requirements.join(", ")}_`));
    return paragraphs("# Implementation Plan", ...items);
  },
};

function requirementsFile(draft: Planned, feature: Feature): string {
  const requirements = feature.requirements.map(({ name, story, criteria }, index) =>
    section(
      `### Requirement ${index + 1}: ${taskLine(name)}`,
      `**User Story:** ${taskLine(story)}`,
      "#### Acceptance Criteria",
      criteria.map((criterion, place) => `${place + 1}. ${taskLine(criterion)}`).join("\n"),
    ),
  );
  return page(
    "# Requirements Document",
    section("## Introduction", taskLine(feature.introduction)),
    section("## Requirements", ...requirements),
    section("## Out of Scope", lines(feature.out_of_scope)),
    section("## Clarifications", clarifications(draft)),
  );
}

function designFile(draft: Planned, { design, error_handling }: Feature): string {
  return page(
    "# Design Document",
    section("## Overview", taskLine(design.context), taskLine(design.approach)),
    section("## Architecture", changedFiles(design), section("### Decisions", decisions(design))),
    section("## Components and Interfaces", interfaces(design)),
    section("## Data Models", dataModels(design)),
    section("## Error Handling", lines(error_handling)),
    section("## Testing Strategy", lines(design.testing)),
    section("## Risks", risks(design)),
    section("## Research", sourcedResearch(draft)),
  );
}
