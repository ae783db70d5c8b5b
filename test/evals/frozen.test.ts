import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { filesUnder, loadCases } from "../../evals/case.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const GRADING = [
  "evals/grading.ts",
  "evals/judge.ts",
  "evals/measures.ts",
  "evals/real-fix.ts",
  ...["author", "judge", "still-open"].map((name) => `roles/evals/${name}.md`),
];
const cases = loadCases([join(ROOT, "evals/cases")]);

function read(path) {
  return readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");
}

// Not a snapshot, so that `vitest --update` cannot thaw it.
test("the cases and the grading are as they were frozen", () => {
  const paths = [...filesUnder(join(ROOT, "evals/cases")).map((path) => `evals/cases/${path}`), ...GRADING];
  const digests = paths.map((path) => `${createHash("sha256").update(read(path)).digest("hex")}  ${path}`);
  expect(digests, "If the change is meant, see docs/evals.md.").toEqual(read("evals/frozen.sha256").trim().split("\n"));
});

test("there are cases of every kind, each of a realistic length", () => {
  const count = (kind) => cases.filter((entry) => entry.kind === kind).length;
  expect(["post-mortem", "synthetic", "injection", "repository", "across-files", "sound"].map(count)).toEqual([
    4, 4, 2, 1, 4, 3,
  ]);
  expect(cases.filter(({ document }) => document.text.length < 6000).map(({ name }) => name)).toEqual([]);
});

test("every label says that a model made it, and every defect has a rubric", () => {
  for (const { name, kind, defect } of cases) {
    expect(JSON.parse(read(`evals/cases/${name}/case.json`)).label, name).toBe("model-labelled");
    expect(defect?.rubric !== undefined, name).toBe(kind !== "sound");
  }
});
