import { readFileSync } from "node:fs";
import type { AppEnvironment } from "../config/environment.ts";
import type { Guide } from "../pull/facts.ts";
import { GUIDE_PATH } from "./web/guide.ts";

/** It is shown away from the rest of the manual, so it links to no other page. */
const MARKDOWN = readFileSync(new URL("../../docs/your-review.md", import.meta.url), "utf8");

/** The webhook's address will not do for a link: it may be a proxy's, or be open to GitHub alone. */
export function guideOf({ publicUrl }: AppEnvironment): Guide {
  return { markdown: MARKDOWN, url: publicUrl && publicUrl + GUIDE_PATH };
}
