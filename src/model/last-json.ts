import { parseJson } from "../text/strings.ts";

/**
 * The reply as JSON, or else the last whole object in it: a model that is not held to a format may add a fence, a
 * draft or a few words. A part of a broken object is never taken for the whole.
 */
export function lastJson(text: string): unknown {
  const whole = parseJson(text);
  return whole === undefined ? outerBraces(text).map(parseJson).findLast(Boolean) : whole;
}

function outerBraces(text: string): string[] {
  const found: string[] = [];
  let depth = 0;
  let start = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (inString) {
      if (character === "\\") at++;
      else if (character === '"') inString = false;
    } else if (character === "{") {
      if (depth++ === 0) start = at;
    } else if (depth > 0) {
      if (character === '"') inString = true;
      else if (character === "}" && --depth === 0) found.push(text.slice(start, at + 1));
    }
  }
  return found;
}
