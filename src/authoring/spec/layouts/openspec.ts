import { z } from "zod";
import { page, paragraphs, section } from "../../../text/markdown.ts";
import type { AuthoringContext } from "../../context.ts";
import { slug } from "../../slug.ts";
import type { Planned } from "../draft.ts";
import { committedText } from "../read-code.ts";
import { taskLine } from "../task-line.ts";
import { byModule, checkbox } from "./checklist.ts";
import {
  changedFiles,
  clarifications,
  Design,
  dataModels,
  decisions,
  interfaces,
  Line,
  lines,
  pathSpan,
  risks,
  sourcedResearch,
} from "./design.ts";
import type { Layout } from "./layout.ts";
import { Delta, deltaFile, faultsOf } from "./openspec-delta.ts";

export const Change = z.object({
  why: Line.describe("Two or three sentences"),
  what_changes: z.array(Line).min(1),
  deltas: z.array(Delta).describe("One for each capability whose behaviour changes"),
  impact: z.array(z.string()).describe("Who and what is affected: users, interfaces, dependencies"),
  goals: z.array(z.string()),
  non_goals: z.array(z.string()),
  design: Design,
});
export type Change = z.infer<typeof Change>;

/** A delta under its capability's real name, with the text of that capability's spec if it has one. */
interface Placed extends Delta {
  base: string | null;
}

export const OPENSPEC: Layout = {
  name: "openspec",
  title: "OpenSpec",
  writes: "A proposal, spec deltas, a design and tasks under openspec/changes/",
  entry: "proposal.md",
  folder: (name) => `openspec/changes/${name}`,
  async propose(context, draft, call) {
    const change = await context.model.call({
      ...call,
      output: Change,
      objection: async ({ deltas }) => objectionTo(await place(context, deltas)),
    });
    const deltas = await place(context, change.deltas);
    // `openspec validate` refuses a change without deltas unless it says so.
    const skip = deltas.length === 0 ? "skip_specs: true\n" : "";
    const files = [
      { path: "proposal.md", content: proposalFile(change, deltas) },
      ...deltas.map((delta) => ({ path: `specs/${delta.capability}/spec.md`, content: deltaFile(delta, delta.base) })),
      { path: "design.md", content: designFile(draft, change) },
      { path: ".openspec.yaml", content: `schema: spec-driven\ncreated: ${draft.date.slice(0, 10)}\n${skip}` },
    ];
    return {
      files: files.map(({ path, content }) => ({ path: `${draft.folder}/${path}`, content })),
      requirements: deltas.flatMap(({ capability, added, modified, removed }) =>
        [...added, ...modified, ...removed].map(({ name, module }) => ({
          id: `${capability}: ${name}`,
          text: "",
          module,
        })),
      ),
    };
  },
  checklist(draft, tasks) {
    const groups = byModule(draft, tasks).map((group, index) => {
      const items = group.tasks.map((task, place) =>
        checkbox(`${index + 1}.${place + 1}`, task, taskLine(`Requirements: ${task.requirements.join("; ")}`)),
      );
      return section(`## ${index + 1}. ${taskLine(group.module.title)}`, items.join("\n"));
    });
    return paragraphs(...groups);
  },
};

function place(context: AuthoringContext, deltas: readonly Delta[]): Promise<Placed[]> {
  return Promise.all(
    deltas.map(async (delta) => {
      const names = delta.capability
        .replace(/^(openspec\/)?specs\/|\/spec\.md$/g, "")
        .split(/[\\/]/)
        .filter((name) => !/^\.*$/.test(name));
      for (const capability of [names.join("/"), names.map(slug).join("/")]) {
        const base = await committedText(context, `openspec/specs/${capability}/spec.md`);
        if (base !== null) return { ...delta, capability, base };
      }
      return { ...delta, capability: names.map(slug).join("/") || slug(delta.capability), base: null };
    }),
  );
}

function objectionTo(deltas: readonly Placed[]): string | undefined {
  const repeated = deltas.filter((delta) => deltas.find(({ capability }) => capability === delta.capability) !== delta);
  const faults = [
    ...repeated.map(({ capability }) => `${capability} has two deltas. Join them.`),
    ...deltas.flatMap((delta) => faultsOf(delta, delta.base)),
  ];
  return faults.join("\n") || undefined;
}

function proposalFile(change: Change, deltas: readonly Placed[]): string {
  function capabilities(areNew: boolean): string {
    const own = deltas.filter(({ base }) => (base === null) === areNew);
    return lines(own.map(({ capability, summary }) => `${pathSpan(capability)}: ${summary}`)) || "None.";
  }
  return page(
    section("## Why", taskLine(change.why)),
    section("## What Changes", lines(change.what_changes)),
    section(
      "## Capabilities",
      section("### New Capabilities", capabilities(true)),
      section("### Modified Capabilities", capabilities(false)),
    ),
    section("## Impact", lines(change.impact)),
  );
}

function designFile(draft: Planned, { design, goals, non_goals }: Change): string {
  return page(
    section("## Context", taskLine(design.context)),
    section("## Goals / Non-Goals", section("**Goals:**", lines(goals)), section("**Non-Goals:**", lines(non_goals))),
    section("## Approach", taskLine(design.approach), changedFiles(design), interfaces(design), dataModels(design)),
    section("## Decisions", decisions(design), section("### Clarifications", clarifications(draft))),
    section("## Risks / Trade-offs", risks(design)),
    section("## Testing", lines(design.testing)),
    section("## Research", sourcedResearch(draft)),
  );
}
