import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { settingsText } from "../../config/settings-text.ts";
import type { Document } from "../../document/document.ts";
import { ROLES_DIR, splitFrontMatter } from "../../model/prompts.ts";
import { collapseSpace } from "../../text/strings.ts";

/** One word proves little: any document may say "react" or "login" in passing. */
const KEYWORDS_NEEDED = 2;
const MENTIONS_NEEDED = 3;
const LINK_TARGET = /https?:\/\/\S+/g;

/** A checklist for documents on one subject, added to the prompts of the roles that it concerns. */
interface Signal {
  name: string;
  roles: string[];
  checklist: string;
}

interface Detector {
  signal: Signal;
  keywords: RegExp;
}

const SignalHeader = z.strictObject({ name: z.string(), roles: z.array(z.string()), keywords: z.array(z.string()) });

let detectors: Detector[] | undefined;

export function matchSignals(document: Pick<Document, "text">): Signal[] {
  detectors ??= readDetectors();
  const text = collapseSpace(document.text.toLowerCase().replace(LINK_TARGET, " "));
  return detectors.filter(({ keywords }) => isAbout(text, keywords)).map(({ signal }) => signal);
}

function isAbout(text: string, keywords: RegExp): boolean {
  const mentions = Array.from(text.matchAll(keywords), ([, word, unspaced]) => word ?? unspaced);
  return mentions.length >= MENTIONS_NEEDED && new Set(mentions).size >= KEYWORDS_NEEDED;
}

function readDetectors(): Detector[] {
  const folder = join(ROLES_DIR, "signals");
  return readdirSync(folder)
    .filter((file) => file.endsWith(".md"))
    .toSorted()
    .map((file) => {
      const { frontMatter = "", body } = splitFrontMatter(settingsText(readFileSync(join(folder, file)), file));
      const { name, roles, keywords } = SignalHeader.parse(parse(frontMatter));
      return { signal: { name, roles, checklist: body.trim() }, keywords: anyOf(keywords) };
    });
}

/** English keywords match as whole words, in the plural too. Chinese ones have no spaces around them. */
function anyOf(keywords: readonly string[]): RegExp {
  const isEnglish = (keyword: string): boolean => /^\w/.test(keyword);
  const either = (words: readonly string[]): string => words.join("|") || "(?!)";
  const english = either(keywords.filter(isEnglish));
  const chinese = either(keywords.filter((keyword) => !isEnglish(keyword)));
  return new RegExp(`\\b(${english})(?:s|\\d)?\\b|(${chinese})`, "g");
}
