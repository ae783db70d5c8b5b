import type { Config } from "../config/config.ts";
import { decodeUrl } from "../document/links.ts";
import { mayBeInProposal } from "./find.ts";

const MAX_LINKED = 20;
/** A branch's name may hold slashes, and an address does not show where it ends. */
const MOST_PARTS_OF_A_REF = 4;

/** The watched files and folders that a description names, by their path or by an address in this repository. */
export function linkedPaths(config: Config, description: string, repositoryUrl: string): string[] {
  const words = description
    .split(/[\s<>()[\]"'`*]+/)
    .map((word) => word.replace(/[?#].*/, "").replace(/[.,;:/]{1,4}$/, ""));
  const paths = words.flatMap((word) => {
    if (!word.includes("://")) return word.includes("/") ? word.replace(/^\.?\//, "") : [];
    if (!word.toLowerCase().startsWith(`${repositoryUrl.toLowerCase()}/`)) return [];
    const [view, ...parts] = decodeUrl(word.slice(repositoryUrl.length + 1)).split("/");
    if (view !== "blob" && view !== "tree") return [];
    return parts.slice(1, MOST_PARTS_OF_A_REF + 1).map((_, index) => parts.slice(index + 1).join("/"));
  });
  const isWatched = (path: string): boolean => [path, `${path}/README.md`].some((one) => mayBeInProposal(config, one));
  return [...new Set(paths)].filter(isWatched).slice(0, MAX_LINKED);
}
