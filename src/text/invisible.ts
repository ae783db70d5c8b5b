const TAG_OFFSET = 0xe0000;
const MAX_NAMED = 4;
const JOINING_SCRIPT = String.raw`[\p{sc=Arabic}\u0900-\u0DFF\p{sc=Myanmar}\p{sc=Khmer}]`;

/** Invisible characters that ordinary writing needs: in emoji, the three flags made of tags, Persian and Indic words. */
const NEEDED = [
  String.raw`(?<=\p{Emoji})[\uFE0E\uFE0F]`,
  String.raw`(?<=[\p{Extended_Pictographic}\p{Emoji_Modifier}]\uFE0F?)\u200D(?=\p{Extended_Pictographic})`,
  String.raw`(?<=\u{1F3F4})\u{E0067}\u{E0062}[\u{E0061}-\u{E007A}]{3}\u{E007F}`,
  String.raw`(?<=${JOINING_SCRIPT})[\u200C\u200D]`,
  String.raw`(?<=\p{sc=Han})[\u{E0100}-\u{E01EF}]`,
].join("|");
const UNSEEN = String.raw`(?![\t\n])[\p{Default_Ignorable_Code_Point}\p{Cc}\u2028\u2029\uFFF9-\uFFFB]`;
const TAGS = String.raw`[\u{E0020}-\u{E007E}]`;
const INVISIBLE = new RegExp(`(?=${UNSEEN})(?:(${NEEDED})|(${TAGS}{1,4096})|(?:(?!${TAGS})${UNSEEN}){1,4096})`, "gu");

/** Spells out what a reader would not see: `⟦U+200B⟧`, or `⟦hidden text: …⟧` for words in Unicode tag characters. */
export function revealInvisible(text: string): string {
  return text.replace(INVISIBLE, (run, needed?: string, tags?: string) => {
    if (needed) return run;
    if (tags) return `⟦hidden text: ${decodeTags(tags)}⟧`;
    const characters = [...run];
    const names = characters.slice(0, MAX_NAMED).map(codePointName).join(" ");
    return characters.length > MAX_NAMED ? `⟦${names} and ${characters.length - MAX_NAMED} more⟧` : `⟦${names}⟧`;
  });
}

export function hasInvisible(text: string): boolean {
  return revealInvisible(text) !== text;
}

/** Removes the marks that `revealInvisible`, `artifact` and `numbered` add, from text that a model copied. */
export function withoutMarks(text: string): string {
  return text
    .replace(/⟦(?:U\+[\dA-F][^⟦⟧\n]{0,60}|defused|hidden comment|text was deleted here)⟧/g, "")
    .replace(/⟦hidden text: ([^⟦⟧\n]*)⟧/g, "$1");
}

/** Unicode tag characters mirror ASCII. People see nothing; models read them. */
export function decodeTags(text: string): string {
  return text.replace(/[\u{E0020}-\u{E007E}]/gu, (tag) => String.fromCodePoint((tag.codePointAt(0) ?? 0) - TAG_OFFSET));
}

function codePointName(character: string): string {
  return `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
}
