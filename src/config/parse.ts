import { CONFIG_PATH, Config, DEFAULT_CONFIG } from "./config.ts";
import { globMistake } from "./glob.ts";
import { type Mistake, mistakesError, quoted, unknownRole } from "./mistakes.ts";
import { roleLists } from "./overrides.ts";
import { settingsText } from "./settings-text.ts";
import { readYamlRecord, type YamlRecord } from "./yaml-record.ts";

type LineOf = YamlRecord<Config>["lineOf"];

/**
 * Throws one `InputError` that lists every mistake by file and line. Given the catalog, it also checks the names under
 * `roles`.
 */
export function parseConfig(
  content: Uint8Array | string,
  path: string = CONFIG_PATH,
  catalog?: readonly { name: string }[],
): Config {
  const { value, mistakes, lineOf } = readYamlRecord(settingsText(content, path), Config);
  if (!value) throw mistakesError(path, mistakes);
  const config = tidy(value);
  const all = [...mistakes, ...patternMistakes(config, lineOf), ...roleMistakes(config, lineOf, catalog)];
  if (all.length > 0) throw mistakesError(path, all);
  return config;
}

/** What a config still says in spite of its mistakes. Throws `InputError` for a file that is not even text. */
export function salvageConfig(content: Uint8Array | string, path: string): Config {
  const config = tidy(readYamlRecord(settingsText(content, path), Config).value ?? DEFAULT_CONFIG);
  const sound = (patterns: string[]): string[] => patterns.filter((pattern) => globMistake(pattern) === undefined);
  return { ...config, paths: sound(config.paths), ignore: sound(config.ignore), proposals: sound(config.proposals) };
}

function tidy(config: Config): Config {
  const lowerCase = (names: string[]): string[] => names.map((name) => name.toLowerCase());
  const withoutAt = (names: string[]): string[] => names.map((name) => name.replace(/^@/, ""));
  return {
    ...config,
    approvers: withoutAt(config.approvers),
    trusted_bots: withoutAt(config.trusted_bots),
    roles: { always: lowerCase(config.roles.always), never: lowerCase(config.roles.never) },
    overrides: config.overrides.map((override) => {
      const { always, never } = override.roles ?? {};
      const roles = { ...(always && { always: lowerCase(always) }), ...(never && { never: lowerCase(never) }) };
      return { ...override, roles };
    }),
  };
}

function patternMistakes(config: Config, lineOf: LineOf): Mistake[] {
  const lists = [
    ...(["paths", "ignore", "proposals"] as const).map((key) => ({ at: [key], patterns: config[key] })),
    ...config.overrides.map(({ paths }, index) => ({ at: ["overrides", index, "paths"], patterns: paths })),
  ];
  return lists.flatMap(({ at, patterns }) => {
    if (patterns.length === 0 && at[0] === "overrides") {
      return [{ line: lineOf(at), message: 'an entry of "overrides" needs "paths", to say where it applies.' }];
    }
    return patterns.flatMap((pattern, index) => {
      const mistake = globMistake(pattern);
      return mistake ? [{ line: lineOf([...at, index]), message: `the pattern ${quoted(pattern)} ${mistake}` }] : [];
    });
  });
}

function roleMistakes(config: Config, lineOf: LineOf, catalog?: readonly { name: string }[]): Mistake[] {
  const known = catalog?.map(({ name }) => name);
  return roleLists(config).flatMap((roles) => {
    const always = new Set(roles.always);
    return (["always", "never"] as const).flatMap((key) =>
      roles[key].flatMap((name, index) => {
        const line = lineOf([...roles.at, key, index]);
        if (known && !known.includes(name)) return [{ line, message: unknownRole(name, known) }];
        if (key === "always" || !always.has(name)) return [];
        return [{ line, message: `${quoted(name)} is under both "always" and "never". Keep one.` }];
      }),
    );
  });
}
