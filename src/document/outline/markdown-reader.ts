import { addPassage, indentOf, type Outline, type Passage, type PassageKind } from "./outline.ts";

export const TAB = 4;

/** A block quote (width 0), or a list item whose later lines are indented by `width`. */
export interface Container {
  marker: string;
  /** The marker as any formatter would leave it. */
  plainMarker: string;
  width: number;
  /** A passage in it has carried its marker. */
  announced: boolean;
  /** An item with only a marker so far, which a blank line ends. */
  isEmpty: boolean;
}

export type Leaf =
  | { type: "paragraph"; passage: Passage }
  | { type: "comment"; passage: Passage; end: string }
  | { type: "fence"; fence: string; indent: number }
  | { type: "raw"; end: string }
  | { type: "indented" | "html" | "table" };

export interface ReaderState {
  outline: Outline;
  lines: readonly string[];
  path: string;
  isMdx: boolean;
  containers: Container[];
  leaf: Leaf | undefined;
  line: number;
}

export function add(reader: ReaderState, kind: PassageKind): Passage {
  const marks = (key: "marker" | "plainMarker"): string =>
    reader.containers
      .map((container) => (container.announced ? continuing(container.marker) : container[key]))
      .join(" ");
  const passage = addPassage(reader.outline, kind, reader.line, marks("marker"));
  passage.plainNesting = marks("plainMarker");
  for (const container of reader.containers) container.announced = true;
  return passage;
}

function continuing(marker: string): string {
  return marker === ">" ? "|" : "_";
}

/** MDX has no indented code, so that Markdown can be indented inside components. */
export function isIndentedCode(reader: ReaderState, rest: string): boolean {
  return !reader.isMdx && indentOf(rest) >= TAB;
}

export function isRule(text: string): boolean {
  return /^(?:(?:- *){3}[- ]*|(?:\* *){3}[* ]*|(?:_ *){3}[_ ]*)$/.test(text.trimEnd().replace(/ {2,}/g, " "));
}
