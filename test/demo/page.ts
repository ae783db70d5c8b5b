/** A pull request's comments as a web page, with GitHub's stylesheet for Markdown inside a plain frame. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { suggestionIn } from "../support/github/markdown.ts";
import type { PullDriver } from "../support/github/pull.ts";

const GITHUB_CSS = createRequire(import.meta.url).resolve("github-markdown-css/github-markdown-light.css");
const FRAME_CSS = `
  body { margin: 16px; display: grid; grid-template-columns: 1fr 1fr; gap: 0 16px; font: 12px system-ui, sans-serif; color: #59636e }
  section { border: 1px solid #d1d9e0; border-radius: 6px; margin-bottom: 16px; overflow: hidden }
  header { background: #f6f8fa; border-bottom: 1px solid #d1d9e0; padding: 8px 16px }
  .markdown-body { font-size: 14px; padding: 16px }
  .markdown-body li:has(> input) { list-style: none; margin-left: -20px }
  .code { font: 12px/20px ui-monospace, monospace; color: #1f2328; padding: 0 16px; white-space: pre-wrap }
  .added { background: #dafbe1 } .removed { background: #ffebe9 }`;

const escaped = (text: string) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const code = (kind: string, mark: string, lines: string[]) =>
  lines.map((line) => `<div class="code ${kind}">${mark} ${escaped(line)}</div>`).join("");

function comment(title: string, body: string, lines: string[] = []): string {
  const change = `<section><header>Suggested change</header>${code("removed", "-", lines)}${code("added", "+", suggestionIn(body) ?? [])}</section>`;
  const html = micromark(body, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] })
    .replace(/<pre><code class="language-suggestion">.*?<\/pre>/s, () => change)
    .replaceAll(' disabled=""', "");
  return `<section><header>${escaped(title)}</header>${code("added", "+", lines)}<div class="markdown-body">${html}</div></section>`;
}

/** The conversation on the left, newest first, and the comments on lines on the right. `files` holds the documents. */
export function pageOf(pull: PullDriver, files: Record<string, string>): string {
  const conversation = pull.botComments.toReversed().map(({ body }) => comment("preflight[bot] commented", body));
  const threads = pull.threads.map(({ path, line, start_line, body }) => {
    const lines = line ? files[path].split("\n").slice((start_line ?? line) - 1, line) : [];
    return comment(`${path}${line ? `:${line}` : ""}`, body, lines);
  });
  const css = readFileSync(GITHUB_CSS, "utf8") + FRAME_CSS;
  return `<!doctype html><meta charset="utf-8"><style>${css}</style><div>${conversation.join("")}</div><div>${threads.join("")}</div>`;
}
