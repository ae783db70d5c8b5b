import { RE2JS } from "re2js";
import { hasDocumentExtension } from "../document/document.ts";
import type { Config } from "./config.ts";
import { folderSource, globSource, rootPattern } from "./glob.ts";

interface Rule {
  excludes: boolean;
  expression: RE2JS;
}

type Compiler = (patterns: readonly string[]) => Rule[];

const asFile = compiler(globSource);
const asFolder = compiler(folderSource);
const asRoot = compiler((pattern) => folderSource(rootPattern(pattern)));

export function isWatched(config: Config, path: string): boolean {
  return hasDocumentExtension(path) && isUnderPaths(config, path);
}

/** `isWatched` for a file of any kind. */
export function isUnderPaths(config: Config, path: string): boolean {
  return decide(config.paths, asFile, path) === true && !decide(config.ignore, asFile, path);
}

/** Whether the config leaves a file out on purpose, rather than failing to name it. */
export function isExcluded(config: Config, path: string): boolean {
  return decide(config.paths, asFile, path) === false || decide(config.ignore, asFile, path) === true;
}

/** Whether `paths` names this very folder as a place where specs are kept. */
export function isWatchedRoot(config: Config, folder: string): boolean {
  return decide(config.paths, asRoot, folder) === true;
}

export function matchesPatterns(patterns: readonly string[], path: string): boolean {
  return decide(patterns, asFile, path) === true;
}

export function isNamedProposal(config: Config, folder: string): boolean {
  return decide(config.proposals, asFolder, folder) === true;
}

/** The last pattern that matches decides, so `!pattern` takes back part of an earlier one. Undefined if none does. */
function decide(patterns: readonly string[], compile: Compiler, path: string): boolean | undefined {
  const spellings = extensionSpellings(path.normalize("NFC"));
  const last = compile(patterns).findLast(({ expression }) => spellings.some((name) => expression.matches(name)));
  return last && !last.excludes;
}

/** It remembers, since a pull request asks about up to 3,000 paths with one config. */
function compiler(sourceOf: (pattern: string) => string): Compiler {
  const compiled = new WeakMap<readonly string[], Rule[]>();
  const compile = (pattern: string): Rule => ({
    excludes: pattern.startsWith("!"),
    expression: RE2JS.compile(sourceOf(pattern.replace(/^!/, "")), RE2JS.DOTALL),
  });
  return (patterns) => {
    const rules = compiled.get(patterns) ?? patterns.map(compile);
    compiled.set(patterns, rules);
    return rules;
  };
}

function extensionSpellings(path: string): string[] {
  const dot = path.lastIndexOf(".");
  const [stem, extension] = [path.slice(0, dot), path.slice(dot)];
  return [...new Set([path, stem + extension.toLowerCase(), stem + extension.toUpperCase()])];
}
