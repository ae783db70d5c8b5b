import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { expect, test } from "vitest";

/** A folder may import from the rows below its own. Those beside `run` may also import each other. */
const LAYERS = [
  ["cli"],
  ["app"],
  ["pull"],
  ["github", "authoring", "conform"],
  ["review"],
  ["lint", "report"],
  ["finding", "proposal"],
  ["run", "model", "repo", "config", "store", "queue"],
  ["document"],
  ["text"],
];
const LIBRARIES = [
  [/^(@octokit\/|probot)/, ["app", "github"]],
  [/^@anthropic-ai\//, ["model"]],
  [/^(ioredis|bullmq|lmdb)/, ["store", "queue"]],
] as const;

function filesIn(folder: string, extension: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(extension)).map((name) => posix.join(folder, name.replaceAll("\\", "/")));
}

const imports = filesIn("src", ".ts").flatMap((file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, name = ""]) => ({
    file,
    name,
    from: file.split("/")[1] ?? "",
    to: name.startsWith(".") ? posix.join(dirname(file), name).split("/")[1] : undefined,
  })),
);

const depth = (folder: string) => LAYERS.findIndex((folders) => folders.includes(folder));
const between = imports.filter(({ from, to }) => to !== undefined && to !== from);

test("every folder has its place", () => {
  expect(readdirSync("src").toSorted()).toEqual(LAYERS.flat().toSorted());
});

test("imports run downwards", () => {
  expect(between.length).toBeGreaterThan(100);
  const upwards = between.filter(({ from, to = "" }) => depth(to) < depth(from));
  const sideways = between.filter(({ from, to = "" }) => depth(to) === depth(from) && depth(from) !== depth("run"));
  expect([...upwards, ...sideways]).toEqual([]);
});

test("a pull request's state needs nothing from inside a workflow", () => {
  expect(between.filter(({ from, to = "" }) => from === "pull" && /review|authoring|conform|lint/.test(to))).toEqual(
    [],
  );
});

test("no folders import each other in a circle", () => {
  let edges = between;
  for (let before = 0; before !== edges.length; ) {
    before = edges.length;
    const importers = new Set(edges.map(({ from }) => from));
    edges = edges.filter(({ to = "" }) => importers.has(to));
  }
  expect([...new Set(edges.map(({ from, to }) => `${from} → ${to}`))]).toEqual([]);
});

test("a library is seen only by the folders that wrap it", () => {
  for (const [library, folders] of LIBRARIES) {
    const users = new Set(imports.filter(({ name }) => library.test(name)).map(({ from }) => from));
    expect([...users].sort()).toEqual([...folders].sort());
  }
});

test("links between the manual's pages lead somewhere", () => {
  const anchors = (page: string) =>
    [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title = ""]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ["README.md", ...filesIn("docs", ".md")].flatMap((page) =>
    [
      ...readFileSync(page, "utf8")
        .replace(/```.*?```/gs, "")
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g),
    ].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchors(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});
