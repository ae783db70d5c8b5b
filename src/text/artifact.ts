import { revealInvisible } from "./invisible.ts";
import { collapseSpace } from "./strings.ts";

const MARKER_WORD = /ARTIFACT(?=[\p{Pd}_]{1,3}(?:START|END))|(?<=[<＜«]\s{0,3}\/?)ARTIFACT/giu;
/** Anthropic's figure for the tokenizer of its current models. */
const ASCII_PER_TOKEN = 2.5;

/** The one way for untrusted text to enter a prompt. It cannot end its own section, and nothing in it is invisible. */
export function artifact(label: string, text: string): string {
  return `<<ARTIFACT-START>> ${defuse(collapseSpace(label))}\n${defuse(text)}\n<<ARTIFACT-END>>`;
}

/** A rough count for budgets and estimates: about a token for each character outside ASCII. */
export function estimateTokens(text: string): number {
  const ascii = text.replace(/\P{ASCII}+/gu, "").length;
  return Math.ceil(ascii / ASCII_PER_TOKEN + text.length - ascii);
}

function defuse(text: string): string {
  return revealInvisible(text.replace(/\r\n?/g, "\n")).replace(MARKER_WORD, "$&⟦defused⟧");
}
