import { DEFAULT_CONFIG } from "../config/config.ts";
import { isProse } from "./file-kinds.ts";
import { groupingOf } from "./layout.ts";

export const LAYOUT_NAMES = ["spec-kit", "openspec", "kiro"] as const;
export type LayoutName = (typeof LAYOUT_NAMES)[number];

interface SpecTool {
  title: string;
  /** Where it keeps its proposals. */
  folder: string;
  /** What every proposal has to follow. A folder ends in `/`. */
  rules: readonly string[];
  /** How the paths start of other files that only this tool writes. */
  sign: string;
}

/** Paths are from the project's root, which in a monorepo may be a package's. */
export const SPEC_TOOLS: Record<LayoutName, SpecTool> = {
  "spec-kit": {
    title: "spec-kit",
    folder: "specs",
    rules: [".specify/memory/constitution.md", "memory/constitution.md"],
    sign: ".specify/",
  },
  openspec: {
    title: "OpenSpec",
    folder: "openspec/changes",
    rules: ["openspec/config.yaml", "openspec/config.yml", "openspec/project.md"],
    sign: "openspec/specs/",
  },
  kiro: { title: "Kiro", folder: ".kiro/specs", rules: [".kiro/steering/"], sign: ".kiro/specs/" },
};

export interface FoundLayout {
  name: LayoutName;
  /** One file that shows it. */
  evidence: string;
  /** The folders of its proposals, less the archived ones. */
  proposals: string[];
  /** The paths of its rules. */
  rules: string[];
}

/** The spec tools whose files stand at the root of a project with these paths. */
export function findLayouts(paths: readonly string[]): FoundLayout[] {
  return LAYOUT_NAMES.flatMap((name) => {
    const { folder, sign } = SPEC_TOOLS[name];
    const inside = paths.filter((path) => path.startsWith(`${folder}/`));
    const grouping = groupingOf({ ...DEFAULT_CONFIG, paths: [`${folder}/**`] }, inside);
    const own = inside.filter((path) => grouping.folderOf(path)?.layout === name);
    const rules = paths.filter((path) => isRuleFile(name, path));
    const evidence = rules[0] ?? own[0] ?? paths.find((path) => path.startsWith(sign));
    if (evidence === undefined) return [];
    const homes = new Set(own.flatMap((path) => grouping.folderOf(path)?.path ?? []));
    return [{ name, evidence, proposals: [...homes].filter((home) => !home.includes("/archive/")), rules }];
  });
}

export function isRuleFile(name: LayoutName, path: string): boolean {
  return SPEC_TOOLS[name].rules.some((rule) =>
    rule.endsWith("/") ? path.startsWith(rule) && isProse(path) : path === rule,
  );
}
