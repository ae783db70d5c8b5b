export const LAYOUT_NAMES = ["spec-kit", "openspec", "kiro"] as const;
export type LayoutName = (typeof LAYOUT_NAMES)[number];

interface Signs {
  /** Matches a file of a proposal, and captures the proposal's folder. */
  proposal: RegExp;
  /** The files that every proposal has to follow. */
  rules: RegExp;
  /** Other files that only this tool writes. */
  other: RegExp;
}

const SIGNS: Record<LayoutName, Signs> = {
  "spec-kit": {
    proposal: /^(specs\/\d{3,}-[^/]+)\/(?:spec|plan|tasks)\.md$/,
    rules: /^\.specify\/memory\/constitution\.md$/,
    other: /^\.specify\//,
  },
  openspec: {
    proposal: /^(openspec\/changes\/(?!archive\/)[^/]+)\/./,
    rules: /^openspec\/(?:config\.ya?ml|project\.md)$/,
    other: /^openspec\/specs\/.+\/spec\.md$/,
  },
  kiro: {
    proposal: /^(\.kiro\/specs\/[^/]+)\/./,
    rules: /^\.kiro\/steering\/.+\.md$/,
    other: /^\.kiro\/specs\//,
  },
};

export interface FoundLayout {
  name: LayoutName;
  /** One file that shows it. */
  evidence: string;
  /** The folders of its proposals. */
  proposals: string[];
  /** The paths of its rules. */
  rules: string[];
}

/** The spec tools whose files stand at the root of a repository with these paths. */
export function findLayouts(paths: readonly string[]): FoundLayout[] {
  return LAYOUT_NAMES.flatMap((name) => {
    const { proposal, rules, other } = SIGNS[name];
    const evidence = paths.find((path) => [rules, proposal, other].some((sign) => sign.test(path)));
    if (evidence === undefined) return [];
    const proposals = [...new Set(paths.flatMap((path) => proposal.exec(path)?.[1] ?? []))];
    return [{ name, evidence, proposals, rules: paths.filter((path) => rules.test(path)) }];
  });
}
