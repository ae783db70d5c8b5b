import { z } from "zod";
import { decodeText } from "../../document/decode.ts";
import type { Tool } from "../../model/model.ts";
import { readNamed } from "../../repo/paths.ts";
import { without } from "../../repo/snapshot.ts";
import { readTools } from "../../repo/tools.ts";
import type { Run } from "../../run/run.ts";
import { InputError, refusalOr, unlessRefused } from "../../text/errors.ts";
import { hashOf } from "../../text/hash.ts";
import { type AuthoringContext, pin } from "../context.ts";
import { TASKS_FOLDER } from "./paths.ts";

/** The most rounds of tool calls in each kind of call. */
export const TOOL_TURNS = { scan: 3, analysis: 6, revision: 2, proposal: 3, tasks: 4, check: 3 };

/** List, read and search. Without the workflow's own files, a second run sends the same requests and pays for none. */
export function codeTools({ run, repo }: AuthoringContext): Tool[] {
  const tools = readTools(without(repo, (path) => path.startsWith(`${TASKS_FOLDER}/`)));
  return repo.commit === undefined ? tools.map((tool) => pinned(run, tool)) : tools;
}

const ToolResult = z.object({ text: z.string(), refused: z.boolean() });

/** With no commit to read, the files can change while a gate waits. */
function pinned(run: Run, tool: Tool): Tool {
  async function runOnce(input: unknown): Promise<string> {
    const { text, refused } = await pin(run, `tool/${tool.name}/${hashOf(input)}`, ToolResult, async () => {
      const result = await refusalOr(() => tool.run(input));
      return result instanceof InputError ? { text: result.message, refused: true } : { text: result, refused: false };
    });
    if (refused) throw new InputError(text);
    return text;
  }
  return { ...tool, run: runOnce };
}

/** A file as the tools see it; null when there is no such text file. */
export function committedText({ run, repo }: AuthoringContext, path: string): Promise<string | null> {
  return pin(run, `committed-text/${path}`, z.string().nullable(), async () => {
    const bytes = await readNamed(repo, path);
    return (bytes && (await unlessRefused(() => decodeText(bytes, path)))) ?? null;
  });
}

/** Those of `paths` that the repository lacks, as files or as folders. None if it is too large to tell. */
export function missingPaths({ run, repo }: AuthoringContext, paths: readonly string[]): Promise<string[]> {
  return pin(run, `missing-paths/${hashOf(paths)}`, z.array(z.string()), async () => {
    const { files, complete } = await repo.list();
    const exists = (wanted: string): boolean => files.some(({ path }) => `${path}/`.startsWith(`${wanted}/`));
    return complete ? paths.filter((path) => !exists(path)) : [];
  });
}
