import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import type { FileChange, Snapshot } from "../../repo/snapshot.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { AuthoringContext } from "../context.ts";
import { build, Summary } from "../prototype/builder.ts";
import { committedText } from "../prototype/code-view.ts";
import { type Contract, liveItems } from "./contract.ts";
import { type Design, lastRound } from "./design.ts";
import { contractLines } from "./wording.ts";

const SHARED_TURNS = 6;

/** A type or interface being declared, in the common languages. Not an import, a use or an alias of another module's. */
const DECLARATION =
  /^[ \t]*(?:[\w()]+[ \t]+){0,4}?(?:type|interface|class|struct|enum|record|trait|protocol|message)[ \t]+(\w+)(?=\s{0,20}[{(<:]|[ \t]+(?:struct|interface|extends|implements)\b|[ \t]*=(?![ \t]*[\w.:]+[.:]\1\b))/gm;

/** Writes the contract's types and interfaces as code, or brings that code up to date, for the next round to import. */
export async function writeSharedCode(context: AuthoringContext, design: Design): Promise<Design> {
  const { contract, shared } = design;
  const items = liveItems(contract).filter(({ kind }) => kind === "type" || kind === "method");
  const writtenFor = JSON.stringify(items);
  if (writtenFor === shared.writtenFor) return design;

  context.run.progress(`Writing the types of contract v${contract.version}`);
  const { files } = await build(context, {
    name: `entangle/round-${lastRound(design).number + 1}/shared`,
    system: prompt("entangle/shared", { turns: SHARED_TURNS, language: languageName(context.config, "the contract") }),
    prompt: paragraphs(
      artifact(`contract v${contract.version}`, contractLines(contract).join("\n")),
      ...shared.files.map(({ path, content }) => artifact(`your file for an earlier version: ${path}`, content)),
    ),
    turns: SHARED_TURNS,
    files: shared.files,
    output: Summary,
    async advice(_, files) {
      const missing = typeNames(contract).filter((name) => !files.some(({ content }) => content.includes(name)));
      return missing.length > 0 ? `Your files lack these types of the contract: ${missing.join(", ")}.` : undefined;
    },
  });
  return { ...design, shared: { files, writtenFor } };
}

/** A sentence for each of the contract's types that `files` declare a second time. */
export async function redeclarations(
  repo: Snapshot,
  { contract, shared }: Design,
  files: readonly FileChange[],
): Promise<string[]> {
  const found: string[] = [];
  for (const { path, content } of files) {
    const before = declaredIn((await committedText(repo, path)) ?? "");
    const added = declaredIn(content).filter((name) => !before.includes(name));
    for (const name of typeNames(contract).filter((name) => added.includes(name))) {
      const home = shared.files.find((file) => file.path !== path && declaredIn(file.content).includes(name));
      if (home) found.push(`\`${path}\` declares \`${name}\` again, instead of importing it from \`${home.path}\`.`);
    }
  }
  return found;
}

export function declaredIn(code: string): string[] {
  return Array.from(code.matchAll(DECLARATION), ([, name = ""]) => name);
}

function typeNames(contract: Contract): string[] {
  return liveItems(contract).flatMap(({ kind, name }) =>
    kind === "type" ? (/^`?(\w+)`?$/.exec(name)?.[1] ?? []) : [],
  );
}
