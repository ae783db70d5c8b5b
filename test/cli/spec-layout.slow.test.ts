import { expect, test } from "vitest";
import { testRepository } from "../support/git.ts";
import { REQUIREMENT, scriptedSpec } from "../support/scripted-spec.ts";
import { project } from "./drive.ts";

test.each(["openspec", "spec-kit", "kiro"])("--layout %s ends with a review command that works", async (layout) => {
  const { run } = await project({ ".github/preflight.yml": "research: false" }, scriptedSpec(), testRepository);
  const made = await run(["spec", "-", "--quick", "--yes", `--layout=${layout}`], { stdin: REQUIREMENT });
  expect(made).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Estimated cost: \$.*\nspec: Reading the project/),
  });

  const [, command] = /`preflight (review [^`]+)`/.exec(made.stdout) ?? [];
  const reviewed = await run(`${command} --static --format json`);
  expect(reviewed).toMatchObject({ code: 0, stdout: expect.stringContaining("tasks.md") });
});
