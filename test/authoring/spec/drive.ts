import { expect } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { spec } from "../../../src/authoring/spec/spec.ts";
import { type Authoring, startAuthoring } from "../../support/authoring.ts";
import type { Overrides } from "../../support/overriding.ts";
import { module, REQUIREMENT, scriptedSpec, task } from "../../support/scripted-spec.ts";

export const QUICK = { words: ["--quick"], text: REQUIREMENT };
export const DEEP = { words: ["--deep"], text: REQUIREMENT };
export const ANALYSTS = ["pm", "ux", "tech", "qa"];
export const INDEX = "ai/tasks/index.json";
export const NO_TASKS = { "Which modules": "None" };

/** Searching doubles the analysts' calls, so a test asks for it. */
export const SEARCHING = { config: { research: true } };

export function start(overrides: Overrides = {}, options: Parameters<typeof startAuthoring>[2] = {}) {
  return startAuthoring(spec, scriptedSpec(overrides), { config: { research: false }, ...options });
}

export function sent(host: Authoring, name: string) {
  return host.api.requests.filter((request) => request.name === name);
}

export function file(host: Authoring, path: string) {
  return host.workTree.get(`ai/tasks/${path}`) ?? "";
}

export function gateTitles(host: Authoring) {
  return [...new Set(host.gates.map(({ title }) => title))];
}

export function frontMatter(text: string) {
  return parse(text.split(/^---$/m)[1], { version: "1.1" });
}

const Name = /^[a-z0-9]+(-[a-z0-9]+)*$/;
const Breakdown = z.strictObject({
  id: z.string(),
  module: z.string().regex(Name),
  priority: z.int().nonnegative(),
  status: z.enum(["failing", "passing"]),
  version: z.literal(1),
  origin: z.literal("spec-workflow"),
  dependsOn: z.array(z.string()),
  tags: z.array(z.string()).min(1),
});
const Task = Breakdown.extend({
  status: z.literal("failing"),
  testRequirements: z
    .strictObject({ unit: z.strictObject({ required: z.literal(false), pattern: z.string() }) })
    .optional(),
});
const Index = z.strictObject({
  version: z.literal("2.0.0"),
  updatedAt: z.iso.datetime(),
  metadata: z.strictObject({
    projectGoal: z.string().min(1),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
    version: z.literal("1.0.0"),
  }),
  features: z.record(
    z.string(),
    z.strictObject({ status: z.string(), priority: z.int(), module: z.string(), description: z.string() }),
  ),
});

/** Holds every task file and the index to each rule of agent-foreman's format, and returns what that tool would read. */
export function checkedTasks(host: Authoring) {
  const index = Index.parse(JSON.parse(file(host, "index.json")));
  const files = [...host.workTree]
    .map(([path, content]) => ({ path, content }))
    .filter(({ path }) => path.startsWith("ai/tasks/") && path !== INDEX && !path.startsWith("ai/tasks/spec/"));
  const tasks = files.map(({ path, content }) => {
    const [, folder, name] = /^ai\/tasks\/([^/]+)\/([^/]+)\.md$/.exec(path) ?? [];
    const fields = (name === "BREAKDOWN" ? Breakdown : Task).parse(frontMatter(content));
    expect(fields).toMatchObject({ id: `${folder}.${name}`, module: folder });
    expect(folder).not.toBe("spec");
    if (name !== "BREAKDOWN") {
      expect(name).toMatch(Name);
      expect(fields.id).not.toMatch(/breakdown/i);
    } else {
      const hasTasks = files.some((other) => other.path !== path && other.path.startsWith(`ai/tasks/${folder}/`));
      expect(fields.status).toBe(hasTasks ? "passing" : "failing");
    }
    const layout =
      /^---\n(?:.+\n)+---\n\n# (.+)\n\n## Context\n\n.+\n\n## Acceptance Criteria\n\n((?:\d+\. .+\n)+)\n## Technical Notes\n\n(?:- .+\n)+$/;
    expect(content).toMatch(layout);
    expect(content.match(/## Acceptance Criteria/gi)).toHaveLength(1);
    const [, title, items = ""] = layout.exec(content) ?? [];
    expect(content.replace(/`[^`\n]*`/g, "")).not.toMatch(/\\|&\w+;|&#/);
    const criteria = items.trimEnd().split("\n");
    expect(criteria.map((line) => Number.parseInt(line, 10))).toEqual(criteria.map((_, place) => place + 1));
    expect(index.features[fields.id]).toEqual({
      status: fields.status,
      priority: fields.priority,
      module: folder,
      description: title,
    });
    return { ...fields, criteria };
  });
  expect(Object.keys(index.features).sort()).toEqual(tasks.map(({ id }) => id).sort());
  for (const { priority, dependsOn } of tasks) {
    for (const id of dependsOn) expect(index.features[id]?.priority).toBeLessThan(priority);
  }
  return Object.fromEntries(tasks.map((each) => [each.id, each]));
}

/** A small job: no set-up, no integration, and one task. */
export const ONE_MODULE = {
  "spec/breakdown": { devops: null, modules: [module("invites")], integration: null },
  "spec/tasks/invites": { tasks: [task("create")] },
  "spec/repair/invites": { tasks: [task("create")] },
};
