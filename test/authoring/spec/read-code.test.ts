import { expect, test } from "vitest";
import { codeTools } from "../../../src/authoring/spec/read-code.ts";
import { folderSnapshot } from "../../../src/repo/folder.ts";
import { startAuthoring } from "../../support/authoring.ts";
import { testFolder } from "../../support/git.ts";
import { scriptedSpec, task } from "../../support/scripted-spec.ts";
import { file, frontMatter, ONE_MODULE, QUICK, sent, start } from "./drive.ts";

const files = {
  "src/registry.ts": "export const ROUTES = [members];",
  "test/routes/members.test.ts": "members",
  "ai/tasks/notes.txt": "ROUTES in an earlier run's file",
};

test("the scan, TECH, QA, the task writer and the coverage check can search the code", async () => {
  const readers = ["spec/scan", "spec/tech", "spec/qa", "spec/tasks/invites", "spec/check/coverage"];
  const search = ({ turn }) => (turn === 0 ? { tools: [{ name: "search", input: { pattern: "ROUTES" } }] } : undefined);
  const host = await start({ ...ONE_MODULE, ...Object.fromEntries(readers.map((name) => [name, search])) }, { files });
  await host.attempt(QUICK);

  for (const name of readers) {
    const { tools, toolResults } = sent(host, name)[1];
    expect(tools).toEqual(["list_files", "read_file", "search"]);
    expect(toolResults[0].content).toContain("src/registry.ts:1:");
    expect(toolResults[0].content).not.toContain("earlier run");
  }
  expect(sent(host, "spec/pm")[0]).toMatchObject({ tools: [], text: expect.stringContaining("Today: Members are") });
  expect(file(host, "spec/TECH.md")).toContain("- `src/routes/index.ts`: Register the route.");
});

test("a task's paths are looked up, and a test folder that the repository lacks is sent back", async () => {
  const tasks = (tests: string[]) => ({
    tasks: [
      task("create", { files: ["`src/registry.ts`", "./src/invites.ts", "../outside.ts", "src"], tests }),
      task("accept", { files: ["src/invites.ts"], tests: ["test/$(id).test.ts"] }),
    ],
  });
  const host = await start(
    {
      ...ONE_MODULE,
      "spec/tasks/invites": tasks(["tests/invites/create.test.ts"]),
      "spec/repair/invites": tasks(["test/routes/members.test.ts"]),
    },
    { files },
  );
  await host.attempt(QUICK);

  expect(sent(host, "spec/repair/invites")[0].prompt).toMatch(/tests\/invites\S+ is not where.*test\/routes\/members/);
  const [create, accept] = ["create", "accept"].map((name) => file(host, `invites/${name}.md`));
  expect(create).toContain("- Files: `src/registry.ts`, `src/invites.ts` (new), `src`\n");
  expect(frontMatter(create).testRequirements.unit.pattern).toBe("test/routes/members.test.ts");
  expect(accept).toContain("- Files: `src/invites.ts`\n");
  expect(frontMatter(accept)).not.toHaveProperty("testRequirements");
  expect(host.output().summary).toContain("no issue open");
});

test("outside git, a replay reads what the run first read", async () => {
  const folder = testFolder({ "a.ts": "before" });
  const seen: string[] = [];
  const host = await startAuthoring(async (context) => {
    const [, read] = codeTools({ ...context, repo: await folderSnapshot(folder.root) });
    for (const path of ["a.ts", "b.ts"]) seen.push(await read.run({ path }).catch((error) => error.message));
    return undefined;
  }, scriptedSpec());
  await host.attempt({});
  folder.write({ "a.ts": "after", "b.ts": "new" });
  await host.attempt({});

  const first = [expect.stringContaining("before"), expect.stringContaining("no regular file b.ts")];
  expect(seen).toEqual([...first, ...first]);
});
