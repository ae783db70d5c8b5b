import { posix } from "node:path";
import type { Config } from "../config/config.ts";
import { isWatched } from "../config/watch.ts";
import type { Document } from "../document/document.ts";
import { hasPictureExtension } from "../document/picture.ts";
import { InputError } from "../text/errors.ts";
import type { Changed } from "./changed.ts";
import { isProse } from "./file-kinds.ts";
import type { FileSource } from "./file-source.ts";
import { isAmongSpecs, MAX_OWNERS_READ } from "./find.ts";
import { picturesIn } from "./pictures.ts";
import { MAX_PROPOSALS } from "./proposal.ts";
import { referencesTo } from "./references.ts";

export interface ReplacedPicture {
  picture: Document;
  /** The nearest document that shows it. */
  shownIn: string;
}

/** The pictures that a branch replaces. So many at once were only compressed, which must not fail the check on a limit. */
export function replacedPaths(config: Config, changes: readonly Changed[]): string[] {
  const replaced = changes.filter(
    ({ path, basePath }) => path === basePath && hasPictureExtension(path) && isAmongSpecs(config, path),
  );
  return replaced.length > MAX_PROPOSALS ? [] : replaced.map(({ path }) => path);
}

/** Those of these pictures that a spec shows. */
export async function shownPictures(
  source: FileSource,
  config: Config,
  paths: readonly string[],
): Promise<ReplacedPicture[]> {
  const shown: ReplacedPicture[] = [];
  for (const path of paths) {
    const shownIn = await documentShowing(source, config, path);
    const picture = shownIn && (await source.read(path));
    if (shownIn && picture && !(picture instanceof InputError)) shown.push({ picture, shownIn });
  }
  return shown;
}

async function documentShowing(source: FileSource, config: Config, path: string): Promise<string | undefined> {
  const name = posix.basename(path);
  const found = await Promise.all([...new Set([name, encodeURI(name)])].map((spelling) => source.search(spelling)));
  const distance = (other: string): number => posix.relative(posix.dirname(path), other).split("/").length;
  const candidates = [...new Set(found.flat())]
    .filter((other) => isProse(other) && isWatched(config, other))
    .toSorted((a, b) => distance(a) - distance(b));
  for (const candidate of candidates.slice(0, MAX_OWNERS_READ)) {
    const document = await source.read(candidate);
    if (!document || document instanceof InputError) continue;
    const targets = picturesIn(document).map(({ target }) => target);
    if (referencesTo(document, targets).some((reference) => reference.path === path)) return candidate;
  }
  return undefined;
}
