import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";

export const GUIDE_PATH = "/your-review";

const STYLE = `:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse }
th, td { border: 1px solid #8886; padding: 0.4rem 0.7rem; text-align: left }
blockquote { border-left: 4px solid #8886; margin-left: 0; padding-left: 1rem }`;

/** The author's guide as a page that loads nothing else. */
export function guidePage(markdown: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Preflight: your review</title>
<style>${STYLE}</style>
${micromark(markdown, { extensions: [gfm()], htmlExtensions: [gfmHtml()] })}</html>
`;
}
