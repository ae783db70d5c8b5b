import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { devNull } from "node:os";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { commitSnapshot } from "../../src/repo/commit.ts";
import { folderSnapshot } from "../../src/repo/folder.ts";
import { gitRoot, openLocalRepo } from "../../src/repo/local.ts";
import { prototypeRef, saveLocalPrototype } from "../../src/repo/prototype.ts";
import type { Snapshot } from "../../src/repo/snapshot.ts";
import { InputError } from "../../src/text/errors.ts";
import { testFolder, testRepository } from "../support/git.ts";

const ODD_NAMES = ["-rf", ":(glob)*", 'a "b" #1.md', "line\nbreak", "tab\there", "设计/方案.md"];
const PROTOTYPE = { runId: "run1", agent: "agent-1", message: "Build it" };

afterEach(() => vi.unstubAllEnvs());

async function textAt(snapshot: Snapshot, path: string) {
  const bytes = await snapshot.read(path);
  return bytes && Buffer.from(bytes).toString();
}

async function pathsOf(snapshot: Snapshot) {
  return (await snapshot.list()).files.map(({ path }) => path);
}

describe.each(["commit", "folder"])("a %s snapshot", (kind) => {
  function build(files: Record<string, string | Uint8Array>, links: Record<string, string> = {}) {
    const repository = kind === "commit" ? testRepository() : undefined;
    const { root, write } = repository ?? testFolder();
    write(files);
    for (const [path, target] of Object.entries(links)) symlinkSync(target, join(root, path));
    repository?.commit();
    return openLocalRepo(root);
  }

  it("lists, reads and searches files with odd names", async () => {
    const files = Object.fromEntries(ODD_NAMES.map((name) => [name, `in ${name}\n`]));
    const snapshot = await build({ ...files, empty: "", "blob.dat": Buffer.of(1, 0, 2), ".env": "A=1" });
    expect(await pathsOf(snapshot)).toEqual([...ODD_NAMES, "empty", "blob.dat", ".env"].sort());
    for (const name of ODD_NAMES) expect(await textAt(snapshot, name)).toBe(files[name]);
    expect(await snapshot.contents()).toEqual({ files: new Map(Object.entries({ ...files, empty: "" })) });
  });

  it("gives nothing through a link, from outside, or for what is no file", async () => {
    const outside = testFolder({ "private.txt": "private" }).root;
    const snapshot = await build({ "src/a.ts": "a" }, { file: `${outside}/private.txt`, folder: outside, near: "src" });
    expect(await pathsOf(snapshot)).toEqual(["src/a.ts"]);
    const escapes = [`${outside}/private.txt`, `../${outside.split("/").at(-1)}/private.txt`, ".git/config"];
    for (const path of [
      ...escapes,
      "file",
      "folder/private.txt",
      "near/a.ts",
      "src",
      "src/a.ts/b",
      "",
      "a\0",
      "x".repeat(9_000),
    ]) {
      expect(await snapshot.read(path), path).toBeUndefined();
    }
  });

  it("says which file is too large to search", async () => {
    const snapshot = await build({ "big.json": "x".repeat(1_100_000), "small.ts": "x" });
    expect(await snapshot.contents()).toEqual({
      files: new Map([["small.ts", "x"]]),
      unseen: "Search left out 1 file over 1 MB (big.json).",
    });
  });
});

describe("in a git repository", () => {
  it("reads the commit and not the work tree, from any folder and whatever a hook's variables say", async () => {
    const repo = testRepository({ "docs/a.md": "first" });
    const head = repo.commit({ "docs/a.md": "second" });
    repo.write({ "docs/a.md": "unsaved", "untracked.md": "x" });
    vi.stubEnv("GIT_DIR", ".git");
    const cwd = join(repo.root, "docs");
    const snapshot = await openLocalRepo(cwd);
    repo.commit();
    expect([await gitRoot(cwd), snapshot.commit]).toEqual([repo.root, head]);
    expect([await pathsOf(snapshot), await textAt(snapshot, "docs/a.md")]).toEqual([["docs/a.md"], "second"]);
    expect(await textAt(await openLocalRepo(cwd, "main~2"), "docs/a.md")).toBe("first");
  });

  it("refuses a ref that names no commit", async () => {
    const { root } = testRepository({ a: "a" });
    for (const ref of ["nowhere", "--all", "HEAD:a", ""])
      await expect(openLocalRepo(root, ref)).rejects.toThrow(InputError);
    await expect(openLocalRepo(testFolder().root, "main")).rejects.toThrow(/not in a git repository/);
  });

  it("leaves out submodules", async () => {
    const repo = testRepository({ a: "a" });
    repo.git("update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},vendor`);
    repo.git("commit", "--message", "Add a submodule");
    const snapshot = await openLocalRepo(repo.root);
    expect([await pathsOf(snapshot), await snapshot.read("vendor")]).toEqual([["a"], undefined]);
  });

  it("admits that a listing is cut short, and still reads what is past its end", async () => {
    const repo = testRepository();
    const snapshot = commitSnapshot(repo.root, repo.commit({ a: "a", b: "b", "z/*": "star", "z/last": "last" }), 100);
    expect(await snapshot.list()).toEqual({ files: [{ path: "a", size: 1 }], complete: false });
    expect([await textAt(snapshot, "z/last"), await textAt(snapshot, "z/*")]).toEqual(["last", "star"]);
    for (const path of ["z", "../a", "z/l*"]) expect(await snapshot.read(path)).toBeUndefined();
    expect((await snapshot.contents()).unseen).toMatch(/Only 1 file/);
  });

  it("reads what a partial clone has, fetches nothing, and says so", async () => {
    const origin = testRepository({ "here.md": "here", "far/away.md": "away" });
    origin.git("config", "uploadpack.allowFilter", "true");
    const clone = join(testFolder().root, "clone");
    origin.git("clone", "--sparse", "--filter=blob:none", `file://${origin.root}`, clone);
    const packs = readdirSync(join(clone, ".git/objects/pack"));
    const snapshot = await openLocalRepo(clone);
    expect(await snapshot.list()).toEqual({ files: [{ path: "here.md", size: 4 }], complete: false });
    expect([await textAt(snapshot, "here.md"), await textAt(snapshot, "far/away.md")]).toEqual(["here", undefined]);
    expect((await snapshot.contents()).unseen).toMatch(/Only 1 file/);
    const files = [{ path: "far/away.md", content: "new" }];
    const { where } = await saveLocalPrototype({ ...PROTOTYPE, cwd: clone, files });
    expect(readdirSync(join(clone, ".git/objects/pack"))).toEqual(packs);
    expect(origin.git("-C", clone, "show", `${where}:far/away.md`)).toBe("new");
  });

  it("runs no program that the repository names", async () => {
    const repo = testRepository({ ".gitattributes": "* filter=spy diff=spy\n", "a.md": "a" });
    const spy = join(repo.root, ".git/spy");
    const hooks = ["reference-transaction", "post-index-change", "pre-commit"].map((name) => `.git/hooks/${name}`);
    for (const path of [".git/spy", ...hooks]) {
      repo.write({ [path]: `#!/bin/sh\ntouch "${spy}.ran"\n` });
      chmodSync(join(repo.root, path), 0o755);
    }
    for (const key of ["core.fsmonitor", "filter.spy.clean", "filter.spy.smudge", "diff.spy.textconv", "gpg.program"]) {
      repo.git("config", key, spy);
    }
    repo.git("config", "commit.gpgSign", "true");
    const snapshot = await openLocalRepo(repo.root);
    await Promise.all([snapshot.contents(), snapshot.read("a.md")]);
    await saveLocalPrototype({ ...PROTOTYPE, cwd: repo.root, files: [{ path: "a.md", content: "b" }] });
    expect(existsSync(`${spy}.ran`)).toBe(false);
    repo.git("update-ref", "refs/control", "HEAD");
    expect(existsSync(`${spy}.ran`)).toBe(true);
  });
});

describe("without a commit", () => {
  it("reads the files of a new repository, and of a machine without git", async () => {
    const repo = testRepository();
    repo.write({ "docs/a.md": "a", "node_modules/x/index.js": "x" });
    const snapshot = await openLocalRepo(join(repo.root, "docs"));
    expect([snapshot.commit, await pathsOf(snapshot)]).toEqual([undefined, ["docs/a.md"]]);
    vi.stubEnv("PATH", testFolder().root);
    expect(await pathsOf(await openLocalRepo(repo.root))).toEqual(["docs/a.md"]);
  });

  it("takes the nearest files of a large folder, and says that there are more", async () => {
    const snapshot = await folderSnapshot(testFolder({ "a/b/c/deep": "x", "a/near": "x", top: "x" }).root, 4);
    expect([await pathsOf(snapshot), (await snapshot.list()).complete]).toEqual([["a/near", "top"], false]);
    expect((await snapshot.contents()).unseen).toMatch(/Only part/);
    expect(await textAt(snapshot, "a/b/c/deep")).toBe("x");
  });

  it("hides the dot files of a home directory", async () => {
    const { root } = testFolder({ ".config/gh/hosts.yml": "token", ".bash_history": "x", "app/.eslintrc": "{}" });
    vi.stubEnv("HOME", root);
    const snapshot = await openLocalRepo(root);
    expect([await pathsOf(snapshot), await snapshot.read(".config/gh/hosts.yml")]).toEqual([
      ["app/.eslintrc"],
      undefined,
    ]);
  });
});

describe("saving a prototype", () => {
  const files = [
    { path: "bin/run", content: "#!/bin/sh\nnew\n" },
    { path: '"设计" a/b.md', content: "设计\r\ndone" },
    { path: "empty", content: "" },
  ];

  it("makes one commit on HEAD, the same each time, and touches nothing else", async () => {
    vi.stubEnv("GIT_CONFIG_GLOBAL", devNull);
    const repo = testRepository({ "bin/run": "old", "kept.md": "kept" });
    chmodSync(join(repo.root, "bin/run"), 0o755);
    const head = repo.commit();
    repo.git("config", "user.useConfigOnly", "true");
    repo.write({ "staged.md": "x", "kept.md": "unsaved" });
    repo.git("add", "staged.md");
    const state = () => [repo.git("status", "--short"), repo.git("ls-files", "--stage"), repo.git("branch", "-av")];
    const before = state();

    const saved = await saveLocalPrototype({ ...PROTOTYPE, cwd: join(repo.root, "bin"), files });
    expect(saved).toEqual({ kind: "ref", where: "refs/preflight/run1/agent-1" });
    for (const { path, content } of files) expect(repo.git("show", `${saved.where}:${path}`)).toBe(content);
    expect(repo.git("show", `${saved.where}:kept.md`)).toBe("kept");
    expect(repo.git("ls-tree", saved.where, "bin/run")).toMatch(/^100755/);
    expect(repo.git("log", "-1", "--format=%P %s", saved.where)).toBe(`${head} Build it\n`);
    expect(state()).toEqual(before);
    repo.git("fsck", "--strict");

    const first = repo.git("rev-parse", saved.where);
    await saveLocalPrototype({ ...PROTOTYPE, cwd: repo.root, files: [] });
    expect(repo.git("diff", "--name-only", head, saved.where)).toBe("");
    repo.commit({ "later.md": "x" });
    await saveLocalPrototype({ ...PROTOTYPE, cwd: repo.root, files, commit: head });
    expect(repo.git("rev-parse", saved.where)).toBe(first);
  });

  it("saves agents side by side, in a repository without a commit, under any name", async () => {
    const repo = testRepository();
    const agents = ["api", "a b", "a-b", "../../heads/main", "x.lock", "支付", "", "长".repeat(300)];
    await Promise.all(agents.map((agent) => saveLocalPrototype({ ...PROTOTYPE, agent, cwd: repo.root, files })));
    const refs = repo.git("for-each-ref", "--format=%(refname)").trim().split("\n");
    expect(refs.sort()).toEqual(agents.map((agent) => prototypeRef("run1", agent)).sort());
    for (const ref of refs) expect(ref).toMatch(/^refs\/preflight\/run1\/[^/]+$/);
  });

  it("outside git, writes a folder that no snapshot shows", async () => {
    const { root } = testFolder({ "bin/run": "old" });
    const saved = await saveLocalPrototype({ ...PROTOTYPE, cwd: root, files });
    expect(saved).toEqual({ kind: "folder", where: ".preflight/prototypes/run1/agent-1" });
    for (const { path, content } of files) expect(readFileSync(join(root, saved.where, path), "utf8")).toBe(content);
    const snapshot = await openLocalRepo(root);
    expect([await pathsOf(snapshot), await textAt(snapshot, "bin/run")]).toEqual([["bin/run"], "old"]);
    expect(await snapshot.read(`${saved.where}/bin/run`)).toBeUndefined();
  });

  it("writes through no link and to no forbidden path", async () => {
    const [{ root }, elsewhere] = [testFolder(), testFolder()];
    symlinkSync(elsewhere.root, join(root, ".preflight"));
    await expect(saveLocalPrototype({ ...PROTOTYPE, cwd: root, files })).rejects.toThrow(/symbolic link/);
    const forbidden = [{ path: "../x", content: "" }];
    await expect(saveLocalPrototype({ ...PROTOTYPE, cwd: elsewhere.root, files: forbidden })).rejects.toThrow(
      InputError,
    );
    expect(readdirSync(elsewhere.root)).toEqual([]);
  });
});
