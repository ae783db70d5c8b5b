import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { BACKEND } from "../support/backends.ts";
import { SAMPLE_PLAN } from "./sample.ts";

test.runIf(BACKEND === "embedded")("the demo shows no scripted finding for a person's own file", async () => {
  const cwd = await mkdtemp(join(tmpdir(), "preflight-demo-"));
  onTestFinished(() => rm(cwd, { recursive: true }));
  await writeFile(join(cwd, "mine.md"), `${SAMPLE_PLAN}\nThe fee is TBD.\n`);
  const command = [
    join(process.cwd(), "node_modules/tsx/dist/cli.mjs"),
    join(process.cwd(), "test/demo/demo.ts"),
    "mine.md",
  ];
  const { stdout } = await promisify(execFile)(process.execPath, command, { cwd, env: { PATH: process.env.PATH } });
  expect(stdout).toMatch(/static\s+checks alone.*TBD/s);
  expect(stdout).not.toContain("refund twice");
});
