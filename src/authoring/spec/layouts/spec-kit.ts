import { posix } from "node:path";
import { z } from "zod";
import { blockQuote, list, page, paragraphs, section } from "../../../text/markdown.ts";
import type { Planned, Requirement, Task } from "../draft.ts";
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

const Story = z.object({
  title: Line,
  journey: Line,
  why_this_priority: Line,
  independent_test: Line,
  scenarios: z.array(z.object({ given: Line, when: Line, outcome: Line })).min(1),
  requirements: z.array(z.object({ statement: Line.describe("One MUST"), module: BuiltBy })).min(1),
});
type Story = z.infer<typeof Story>;

export const Feature = z.object({
  stories: z.array(Story).min(1).describe("The most valuable first"),
  edge_cases: z.array(z.string()).describe("Each with its result"),
  success_criteria: z.array(z.string()),
  assumptions: z.array(z.string()),
  out_of_scope: z.array(z.string()),
  design: Design,
  constitution_check: z.array(z.string()).describe("Empty if the project has no constitution"),
});
export type Feature = z.infer<typeof Feature>;

export const SPEC_KIT: Layout = {
  name: "spec-kit",
  title: "spec-kit",
  writes: "A spec, a plan and tasks in the next numbered folder under specs/",
  entry: "spec.md",
  folder(slug, existing) {
    // A longer number is a timestamp, which spec-kit also allows.
    const numbers = existing.map((folder) => Number(/^specs\/(\d{3,5})-/.exec(folder)?.[1] ?? 0));
    return `specs/${numbered(Math.max(0, ...numbers))}-${slug}`;
  },
  async propose({ model }, draft, call) {
    const feature = await model.call({ ...call, output: Feature });
    const requirements = feature.stories
      .flatMap((story, index) => story.requirements.map((each) => ({ ...each, story: `US${index + 1}` })))
      .map(({ statement, module, story }, index) => ({ id: `FR-${numbered(index)}`, text: statement, module, story }));
    const title = taskLine(draft.brief.title);
    const files = {
      "spec.md": specFile(draft, feature, requirements),
      "plan.md": planFile(draft, feature),
      "research.md": section(`# Research: ${title}`, sourcedResearch(draft)),
      "data-model.md": section(`# Data Model: ${title}`, dataModels(feature.design, "##")),
    };
    return {
      files: Object.entries(files)
        .filter(([, text]) => text !== "")
        .map(([name, text]) => ({ path: `${draft.folder}/${name}`, content: page(text) })),
      requirements,
    };
  },
  checklist(draft, tasks) {
    const groups = byModule(draft, tasks);
    const all = groups.flatMap((group) => group.tasks);
    function item(task: Task): string {
      const story = draft.proposal?.requirements.find(({ id }) => task.requirements.includes(id))?.story;
      const label = `T${numbered(all.indexOf(task))}${story ? ` [${story}]` : ""}`;
      return checkbox(label, task, `Requirements: ${task.requirements.join(", ")}`);
    }
    const phases = groups.map((group, index) =>
      section(`## Phase ${index + 1}: ${taskLine(group.module.title)}`, group.tasks.map(item).join("\n")),
    );
    return paragraphs(`# Tasks: ${taskLine(draft.brief.title)}`, ...phases);
  },
};

/** The three-digit number that follows `count` others. */
function numbered(count: number): string {
  return String(count + 1).padStart(3, "0");
}

function specFile(draft: Planned, feature: Feature, requirements: readonly Requirement[]): string {
  const day = draft.date.slice(0, 10);
  const outcomes = feature.success_criteria.map((text, index) => `**SC-${numbered(index)}**: ${taskLine(text)}`);
  return paragraphs(
    `# Feature Specification: ${taskLine(draft.brief.title)}`,
    `**Feature Branch**: \`${posix.basename(draft.folder)}\` | **Created**: ${day} | **Status**: Draft`,
    section("**Input**:", blockQuote(draft.requirement)),
    section("## Clarifications", section(`### Session ${day}`, clarifications(draft))),
    section(
      "## User Scenarios & Testing",
      ...feature.stories.map(storySection),
      section("### Edge Cases", lines(feature.edge_cases)),
    ),
    section(
      "## Requirements",
      section("### Functional Requirements", list(requirements.map(({ id, text }) => `**${id}**: ${taskLine(text)}`))),
    ),
    section("## Success Criteria", section("### Measurable Outcomes", list(outcomes))),
    section("## Assumptions", lines(feature.assumptions)),
    section("## Out of Scope", lines(feature.out_of_scope)),
  );
}

function storySection(story: Story, index: number): string {
  const scenarios = story.scenarios.map(
    ({ given, when, outcome }, place) =>
      `${place + 1}. **Given** ${taskLine(given)}, **When** ${taskLine(when)}, **Then** ${taskLine(outcome)}`,
  );
  return section(
    `### User Story ${index + 1} - ${taskLine(story.title)} (Priority: P${index + 1})`,
    taskLine(story.journey),
    `**Why this priority**: ${taskLine(story.why_this_priority)}`,
    `**Independent Test**: ${taskLine(story.independent_test)}`,
    section("**Acceptance Scenarios**:", scenarios.join("\n")),
  );
}

function planFile({ brief, folder, date }: Planned, { design, constitution_check }: Feature): string {
  return paragraphs(
    `# Implementation Plan: ${taskLine(brief.title)}`,
    `**Branch**: \`${posix.basename(folder)}\` | **Date**: ${date.slice(0, 10)} | **Spec**: [spec.md](spec.md)`,
    section("## Summary", taskLine(design.approach)),
    section(
      "## Technical Context",
      brief.stack.length > 0 && `**Primary Dependencies**: ${taskLine(brief.stack.join(", "))}`,
      brief.tests && `**Testing**: ${taskLine(brief.tests)}`,
      taskLine(design.context),
    ),
    section("## Constitution Check", lines(constitution_check)),
    section("## Project Structure", changedFiles(design)),
    section("## Interfaces", interfaces(design)),
    section("## Decisions", decisions(design)),
    section("## Risks", risks(design)),
    section("## Testing", lines(design.testing)),
  );
}
