const TOKEN = /\*\*+\/?|\[[!^]?[^\]/]+\]|[\s\S]/gu;

/**
 * A path pattern as the source of an RE2 expression. Glob libraries emit look-aheads, which tie them to a backtracking
 * engine, where `*a*a*a*a*a*a*a*b` never returns.
 */
export function globSource(pattern: string): string {
  const glob = fromRoot(pattern);
  if (glob === "") return ".*";
  if (glob.endsWith("/")) return `${exactSource(glob)}.*`;
  const mayBeFolder = !glob.slice(glob.lastIndexOf("/") + 1).includes("*");
  return exactSource(glob) + (mayBeFolder ? "(?:/.*)?" : "");
}

/** Matches the folders that a pattern names, and nothing inside them. */
export function folderSource(pattern: string): string {
  return exactSource(fromRoot(pattern).replace(/(?:\/\*\*)?\/?$/, ""));
}

/** A pattern up to the last folder that it names outright: `docs/specs` of `docs/specs/**`. */
export function rootPattern(pattern: string): string {
  // A slash between braces parts no names: `{docs/adr,specs}` is two roots.
  const names = [""];
  let depth = 0;
  for (const token of fromRoot(pattern).match(TOKEN) ?? []) {
    if (token === "{" || token === "}") depth += token === "{" ? 1 : -1;
    const endsName = depth === 0 && token.endsWith("/");
    names[names.length - 1] += endsName ? token.slice(0, -1) : token;
    if (endsName) names.push("");
  }
  return names.slice(0, names.findLastIndex((name) => /^[^*?[]+$/.test(name) && !/.\.\w+$/.test(name)) + 1).join("/");
}

function exactSource(glob: string): string {
  const tokens = glob.match(TOKEN) ?? [];
  let depth = 0;
  const body = tokens.map((token, index) => {
    if (token === "{" || token === "}") depth += token === "{" ? 1 : -1;
    return translate(token, depth > 0, ["/", "{", ",", undefined].includes(tokens[index - 1]?.at(-1)));
  });
  return body.join("");
}

/** Why a pattern would not match what its author meant, as the end of a sentence. */
export function globMistake(pattern: string): string | undefined {
  const glob = fromRoot(pattern.replace(/^!/, ""));
  if (pattern === "!") return "names no path.";
  if (/^https?:\//.test(glob)) return "is a URL. Write a path from the repository's root.";
  if (glob.split("/").includes("..")) return 'holds "..". Write it from the repository\'s root.';
  if (/[@+!?*]\(|\([^()]*\|/.test(glob)) return "uses an extended glob. Write {a,b} for alternatives.";
  let depth = 0;
  for (const token of glob.match(TOKEN) ?? []) {
    if (token === "{") depth += 1;
    if (token === "}" && --depth < 0) break;
    if (isClass(token) && hasBackwardRange(token)) return `has a backward range in ${token}.`;
  }
  return depth === 0 ? undefined : "has a { or } without its partner.";
}

function fromRoot(pattern: string): string {
  return pattern
    .normalize("NFC")
    .replace(/[\\/]+/g, "/")
    .replace(/^(\.?\/|\.$)+/, "");
}

function translate(token: string, inBraces: boolean, startsSegment: boolean): string {
  if (token.startsWith("**")) {
    if (!token.endsWith("/")) return ".*";
    return startsSegment ? "(?:.*/)?" : ".*/";
  }
  if (isClass(token)) return classSource(token);
  if (token === "*") return "[^/]*";
  if (token === "?") return "[^/]";
  if (token === "{") return "(?:";
  if (token === "}") return ")";
  return token === "," && inBraces ? "|" : literal(token);
}

function isClass(token: string): boolean {
  return token.length > 2 && token.startsWith("[");
}

function ranges(token: string): { from: string; to: string }[] {
  const members = token.slice(1, -1).replace(/^[!^](?=.)/su, "");
  return [...members.matchAll(/(.)(?:-(.))?/gsu)].map(([, from = "", to = from]) => ({ from, to }));
}

function hasBackwardRange(token: string): boolean {
  return ranges(token).some(({ from, to }) => (from.codePointAt(0) ?? 0) > (to.codePointAt(0) ?? 0));
}

function classSource(token: string): string {
  const members = ranges(token).map(({ from, to }) => `${literal(from)}-${literal(to)}`);
  return `[${/^\[[!^]../su.test(token) ? "^/" : ""}${members.join("")}]`;
}

function literal(character: string): string {
  return `\\x{${character.codePointAt(0)?.toString(16)}}`;
}
