import type { Config, Override } from "./config.ts";
import { matchesPatterns } from "./watch.ts";

/** The config as it holds for the proposal whose main document is at `path`. Later overrides have the last word. */
export function configFor(config: Config, path: string): Config {
  return config.overrides.filter(({ paths }) => matchesPatterns(paths, path)).reduce(withOverride, config);
}

/** Whether a pull request can be blocked at all, whichever folder it touches. */
export function blocksAnywhere({ mode, overrides }: Config): boolean {
  return mode === "blocking" || overrides.some((override) => override.mode === "blocking");
}

/** The top of the config and each override, with the keys that lead to it. */
export function roleLists(config: Config): { at: PropertyKey[]; always: string[]; never: string[] }[] {
  const lists = config.overrides.map(({ roles }, index) => ({
    at: ["overrides", index, "roles"],
    always: roles?.always ?? [],
    never: roles?.never ?? [],
  }));
  return [{ at: ["roles"], ...config.roles }, ...lists];
}

function withOverride(config: Config, override: Override): Config {
  const { always, never } = override.roles ?? {};
  return {
    ...config,
    mode: override.mode ?? config.mode,
    gate: override.gate ?? config.gate,
    depth: override.depth ?? config.depth,
    language: override.language ?? config.language,
    // A role that the override names leaves the opposite list that it inherits.
    roles: {
      always: always ?? config.roles.always.filter((role) => !never?.includes(role)),
      never: never ?? config.roles.never.filter((role) => !always?.includes(role)),
    },
    required_sections: override.required_sections ?? config.required_sections,
    research: override.research ?? config.research,
    budget_usd: override.budget_usd ?? config.budget_usd,
  };
}
