import { z } from "zod";
import { createOverlay } from "../../repo/overlay.ts";
import type { FileChange } from "../../repo/snapshot.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import { type AuthoringContext, Prototype, pin } from "../context.ts";

const Saved = Prototype.extend({
  diffstat: z.array(z.object({ path: z.string(), added: z.int(), removed: z.int() })),
});
export type Saved = z.infer<typeof Saved>;

/** `message` tells this save from the agent's others. It happens once, so a replay never moves a ref backwards. */
export function save(
  context: AuthoringContext,
  agent: string,
  files: readonly FileChange[],
  message: string,
): Promise<Saved> {
  return pin(context.run, `save/${agent}/${message}`, Saved, async () => ({
    diffstat: await createOverlay(context.repo, files).diffstat(),
    ...(await context.savePrototype(agent, files, message)),
  }));
}

/** Not yet safe: for an unsaved prototype, `where` is the host's reason. */
export function whereSaved({ kind, where }: Saved): string {
  return kind === "unsaved" ? `not saved: ${where}` : codeSpan(where);
}

export function sizeOf({ diffstat }: Saved, leftOut: readonly string[]): string {
  const code = diffstat.filter(({ path }) => !leftOut.includes(path));
  const added = code.reduce((sum, file) => sum + file.added, 0);
  const removed = code.reduce((sum, file) => sum + file.removed, 0);
  return `${counted(code.length, "file")}, +${added}${removed > 0 ? ` −${removed}` : ""}`;
}

/** How to take a saved prototype into one's own work. */
export function howToTake(saved: Saved): string {
  if (saved.kind === "unsaved") return safeInline(`The code was ${whereSaved(saved)}`);
  if (saved.kind === "folder") return `The code is in ${whereSaved(saved)}. None of it has been run.`;
  const show = codeSpan(`git show ${saved.where}`);
  const take = codeSpan(`git cherry-pick --no-commit ${saved.where}`);
  return `None of the code has been run. Read it with ${show}, and take it with ${take}.`;
}
