import { expect, test } from "vitest";
import { ConformResult } from "../../src/report/json.ts";
import { testRepository } from "../support/git.ts";
import {
  AN_HOUR,
  CODE,
  type ConformScript,
  EXPIRY,
  LINKS,
  PROPOSAL,
  PROPOSAL_PATH,
  scriptedConform,
} from "../support/scripted-conform.ts";
import { project } from "./drive.ts";

async function branch(script: ConformScript = {}, files: Record<string, string> = { [PROPOSAL_PATH]: PROPOSAL }) {
  const repository = testRepository({ "README.md": "# Shop\n" });
  repository.git("checkout", "--quiet", "-b", "links");
  repository.commit({ ...files, ...CODE });
  return { ...(await project({}, scriptedConform(script), () => repository)), commit: repository.commit };
}

test("a contradiction exits with 1 in each format, and what is only missing with 0", async () => {
  const { run, commit } = await branch();
  expect((await run("review --static")).stderr).toContain("not compared");
  const text = await run("conform");
  expect(text.code).toBe(1);
  for (const words of ["1 built · 1 contradicted · 1 not built yet", `${LINKS}:2`, EXPIRY, "Or change the spec"]) {
    expect(text.stdout).toContain(words);
  }
  expect(ConformResult.parse((await run("conform --format json")).json()).contradictions).toHaveLength(1);
  expect((await run("conform --format markdown")).stdout).toContain("<summary>From requirement to code</summary>");
  expect((await run("conform --format sarif")).json().runs[0].results).toMatchObject([
    { locations: [{ physicalLocation: { artifactLocation: { uri: LINKS }, region: { startLine: 2 } } }] },
  ]);
  commit({ [LINKS]: `${AN_HOUR}\n` });
  expect((await run(`conform ${PROPOSAL_PATH} --base main`)).code).toBe(0);
});

test("bad input is said plainly, and costs no call", async () => {
  const { run, calls } = await branch({}, { [PROPOSAL_PATH]: PROPOSAL, "docs/specs/other.md": "# Other\n" });
  for (const [command, words] of [
    ["conform", "Which of 2 proposals"],
    ["conform --base HEAD", "changes no proposal"],
    [`conform ${PROPOSAL_PATH} --base nowhere`, "no commit named nowhere"],
    ["conform docs/specs/missing.md", "missing.md"],
  ] as const) {
    expect(await run(command)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(words) });
  }
  const keyless = await run(`conform ${PROPOSAL_PATH}`, { env: { ANTHROPIC_API_KEY: "" } });
  expect(keyless).toMatchObject({ code: 3, stdout: expect.stringContaining("needs a model") });
  expect(calls()).toEqual([]);
});

test("an incomplete run exits with 3, and resumes without paying twice", async () => {
  const script: ConformScript = { refuses: "conform/verify" };
  const { run, calls } = await branch(script);
  expect(await run("conform")).toMatchObject({ code: 3, stderr: expect.stringContaining("preflight resume") });
  script.refuses = undefined;
  const before = calls().length;
  expect((await run("resume")).code).toBe(1);
  expect(calls().slice(before)).toEqual(["conform/verify"]);
});
