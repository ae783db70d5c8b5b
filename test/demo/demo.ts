/** `npm run demo [-- FILE]`: the real App against the stand-in GitHub. */
import { readFile, realpath } from "node:fs/promises";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { loadDotEnv } from "../../src/config/dot-env.ts";
import { hasDocumentExtension } from "../../src/document/document.ts";
import { gitRoot, openLocalRepo } from "../../src/repo/local.ts";
import { safeTerminal } from "../../src/text/safe-text.ts";
import { styleFor } from "../../src/text/terminal-style.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { Stage } from "../support/stage.ts";
import { SAMPLE, SAMPLE_FOLDER, SAMPLE_REPLIES } from "./sample.ts";
import { type Audience, type Premise, tellStory } from "./story.ts";

const MAX_FILES = 5000;
const MODEL_VARIABLES = /^(ANTHROPIC_(API_KEY|BASE_URL)|PREFLIGHT_MODEL_\w+)$/;

const style = styleFor(process.stdout, process.env, 4);
const print = (text = "") => process.stdout.write(`${text}\n`);

function terminal(): Audience {
  let steps = 0;
  let shown = "";
  return {
    step: (title) => print(`\n${style.bold(`${++steps}. ${safeTerminal(title)}`)}`),
    comment(where, body) {
      print(`\n  ${style.dim(`┌ ${safeTerminal(where)}`)}`);
      for (const line of readable(body)) print(`  ${style.dim("│")} ${line}`.trimEnd());
      print(`  ${style.dim("└")}`);
    },
    check(pull) {
      const check = pull.check();
      const state = check?.conclusion ?? check?.status ?? "missing";
      const colour = state === "success" ? style.green : state === "failure" ? style.red : style.yellow;
      const line = `Check preflight: ${colour(state)} · ${safeTerminal(check?.output.title ?? "")}`;
      if (`${steps}${line}` !== shown) print(`\n  ${line}`);
      shown = `${steps}${line}`;
    },
  };
}

/** Roughly what GitHub shows of a comment: no markers, no link targets, and folds closed but for the advice. */
function readable(body: string): string[] {
  const text = safeTerminal(body)
    .replace(/<details><summary>(Worth considering.*?)<\/summary>(.*?)<\/details>/gs, "▾ $1$2")
    .replace(/<details><summary>(.*?)<\/summary>.*?<\/details>/gs, "▸ $1")
    .replace(/ ?<!--.*?-->|<\/?sub>/g, "")
    .replace(
      /(`{3,})suggestion\n(.*?)\n?\1/gs,
      (_, _fence, lines: string) => `Suggested change:\n${lines.replace(/^/gm, "+ ")}`,
    )
    .replace(/\[([^\]]+)\]\(http[^)]+\)/g, "$1")
    .replace(/^- \[/gm, "[")
    .replace(/^#+ |^---$|\*\*|&#8203;|\\(?=[^\w\s])|(?<![\w\\])_(?=\S)|(?<=[^\s\\])_(?!\w)/gm, "")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
  return style.wrap(text).split("\n");
}

/** The file at its place among the committed files of its repository, so that what it cites can be checked. */
async function premiseFor(file: string): Promise<Premise> {
  const absolute = await realpath(resolve(process.env.INIT_CWD ?? ".", file));
  const content = await readFile(absolute);
  const root = await gitRoot(dirname(absolute));
  const named = (path: string) => (hasDocumentExtension(path) ? path : `${path}.md`);
  const snapshot = root ? await openLocalRepo(root) : undefined;
  const listed = (await snapshot?.list())?.files ?? [];
  if (!root || !snapshot || listed.length > MAX_FILES) {
    print(style.wrap("The pull request holds this file alone, so links to other files will look broken."));
    const name = named(basename(absolute));
    return { name, added: { [name]: content } };
  }
  const path = named(relative(root, absolute).replaceAll(sep, "/"));
  const texts = (await snapshot.contents()).files;
  const others = listed
    .filter((other) => other.path !== path)
    .map((other) => [other.path, texts.get(other.path) ?? ""]);
  return { name: path, added: { [path]: content }, files: Object.fromEntries(others) };
}

async function main([file, ...extra]: string[]): Promise<number> {
  if (extra.length > 0) {
    console.error("Usage: npm run demo [-- FILE]");
    return 2;
  }
  for (const warning of loadDotEnv("terminal")) console.error(warning);
  const hasKey = Boolean(process.env.ANTHROPIC_API_KEY?.trim());
  const model = hasKey
    ? "The panel is Claude, and its calls are billed to your ANTHROPIC_API_KEY (a run's budget is $3)."
    : file
      ? "There is no ANTHROPIC_API_KEY, so no panel runs: what follows comes from the static checks alone."
      : "There is no ANTHROPIC_API_KEY, so the model's replies are SCRIPTED. They show the flow, not the quality of a review.";
  print(style.wrap(`This is the real Preflight App, talking to a stand-in for GitHub on this machine. ${model}`));

  const premise = file ? await premiseFor(file).catch((error: Error) => error) : { name: SAMPLE_FOLDER, added: SAMPLE };
  if (premise instanceof Error) {
    console.error(safeTerminal(`Cannot read ${file} (${premise.message}). Give the path of a spec.`));
    return 2;
  }
  const own = Object.fromEntries(Object.entries(process.env).filter(([name]) => MODEL_VARIABLES.test(name)));
  const env = hasKey ? { ANTHROPIC_BASE_URL: undefined, ...own } : { PREFLIGHT_PROVIDER: file ? "none" : "anthropic" };
  const stage = await Stage.open(scriptedPanel(SAMPLE_REPLIES), { env, app: { provider: {} } });
  try {
    const pull = await tellStory(stage, premise, terminal());
    const isGreen = pull.check()?.conclusion === "success";
    print(
      `\n${style.wrap(isGreen ? "The pull request can merge." : "The merge stays blocked until that is mended or waived.")}`,
    );
    if (!hasKey && !file)
      print(style.wrap("The model's replies above were scripted. Try your own spec: npm run demo -- FILE"));
    return 0;
  } finally {
    await stage.close();
  }
}

process.exitCode = await main(process.argv.slice(2));
