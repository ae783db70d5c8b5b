import type { LayoutName } from "../../../proposal/spec-tools.ts";
import type { AuthoringContext } from "../../context.ts";
import { choose } from "../../gates.ts";
import { TASKS_FOLDER } from "../paths.ts";
import type { Project } from "../project.ts";
import { KIRO } from "./kiro.ts";
import type { Layout } from "./layout.ts";
import { OPENSPEC } from "./openspec.ts";
import { SPEC_KIT } from "./spec-kit.ts";

export const LAYOUTS: Record<LayoutName, Layout> = { "spec-kit": SPEC_KIT, openspec: OPENSPEC, kiro: KIRO };

/** `ai/tasks/`, by the name that `--layout` takes. */
export const DEFAULT_LAYOUT = "tasks";
export type LayoutChoice = LayoutName | typeof DEFAULT_LAYOUT;

/** Undefined for `ai/tasks/`. */
export async function chooseLayout(
  context: AuthoringContext,
  project: Project,
  requested: LayoutChoice | undefined,
): Promise<Layout | undefined> {
  const chosen = requested ?? (await offer(context, project));
  return chosen === DEFAULT_LAYOUT ? undefined : LAYOUTS[chosen];
}

async function offer({ run }: AuthoringContext, project: Project): Promise<LayoutChoice> {
  const found = project.layouts.map(({ name }) => LAYOUTS[name]);
  if (found.length === 0) return DEFAULT_LAYOUT;
  return choose<LayoutChoice>(run, "spec/layout", {
    title: `This repository uses ${found.map(({ title }) => title).join(" and ")}`,
    notes: [],
    question: "Which layout should the spec have?",
    why: "--layout answers this in advance.",
    options: [
      {
        key: DEFAULT_LAYOUT,
        label: `${TASKS_FOLDER}/`,
        consequence: "The default: four analyses, an overview, and a file for each task.",
      },
      ...found.map(({ name, title, writes }) => ({
        key: name,
        label: title,
        consequence: `${writes}, ready for review.`,
      })),
    ],
    recommended: DEFAULT_LAYOUT,
  });
}
