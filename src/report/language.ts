import type { Config } from "../config/config.ts";
import { isAutoLanguage } from "../config/language.ts";
import type { Document } from "../document/document.ts";
import { countMatches } from "../text/strings.ts";

const SAMPLE_LENGTH = 50_000;
const FEWEST_COMMON_WORDS = 3;

/** Words that are frequent in one of these languages and rare in the others. */
const COMMON_WORDS: Record<string, string> = {
  en: "the and of is that with for this are be",
  de: "der die und ist nicht mit für werden wird eine",
  fr: "les des est une pour dans sont avec qui pas",
  es: "el los las del una con es cuando pero hay",
  pt: "não uma são com em dos ao pelo um também",
  it: "il che della sono per gli è di nel questo",
  nl: "het een van niet wordt zijn voor met dat worden",
};

const NAMED_LANGUAGES = [...Object.keys(COMMON_WORDS), "zh", "ja", "ko", "ru", "uk"];

/** The report's language: as configured, else as far as code can tell from the document's prose. */
export function languageOf(config: Config, document: Document): string {
  return isAutoLanguage(config) ? detect(sampleOf(document)) : config.language;
}

/** `de` for "de", "de-AT", "German" and "Deutsch". */
export function languageCode(language: string): string {
  const wanted = language.toLowerCase();
  const named = (code: string): boolean =>
    ["en", code].some((locale) => {
      const name = new Intl.DisplayNames(locale, { type: "language" }).of(code);
      return name !== undefined && wanted.includes(name.toLowerCase());
    });
  const tag = /^([a-z]{2})(?:[-_]|$)/.exec(wanted)?.[1];
  return tag ?? NAMED_LANGUAGES.find(named) ?? wanted;
}

function sampleOf(document: Document): string {
  const lines = [...document.lines];
  for (const block of document.codeBlocks) lines.fill("", block.line - 1, block.endLine);
  return lines.join("\n").slice(0, SAMPLE_LENGTH).toLowerCase();
}

function detect(prose: string): string {
  const count = (pattern: RegExp): number => countMatches(prose, pattern);
  const words = prose.match(/\p{Script=Latin}+/gu) ?? [];
  const han = count(/\p{Script=Han}/gu);
  const kana = count(/[\p{Script=Hiragana}\p{Script=Katakana}]/gu);
  if (han + kana > words.length / 2) return kana > han / 5 ? "ja" : "zh";
  if (count(/\p{Script=Hangul}+/gu) > words.length / 2) return "ko";
  if (count(/\p{Script=Cyrillic}+/gu) > words.length / 2) return count(/[іїє]/g) > count(/[ыэъ]/g) ? "uk" : "ru";

  const [best] = Object.entries(COMMON_WORDS)
    .map(([code, list]) => {
      const common = new Set(list.split(" "));
      return { code, hits: words.filter((word) => common.has(word)).length };
    })
    .toSorted((a, b) => b.hits - a.hits);
  return best && best.hits >= FEWEST_COMMON_WORDS ? best.code : "en";
}
