import type { Config } from "./config.ts";

/** What a prompt calls the language to write in. `source` is the input whose language `auto` follows. */
export function languageName(config: Config, source: string): string {
  return isAutoLanguage(config) ? `the language of ${source}` : config.language;
}

export function isAutoLanguage({ language }: Config): boolean {
  return language.toLowerCase() === "auto";
}

/** For a prompt. With `auto` the model reads the language off the document, which it does better than code. */
export function languageInstruction(config: Config): string {
  return isAutoLanguage(config) ? "the language that the document is written in" : `this language: ${config.language}`;
}
