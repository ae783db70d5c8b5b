/** GitHub's contents endpoint answers for a link with the file that it points to. */
import { expect } from "vitest";
import { PATH, result, type Scene, SPEC, scenario } from "../support/scenario.ts";

const SECRET = "correct-horse-battery";
const CONFIG = ".github/preflight.yml";
const FILES = { ".env": `${SECRET}: staple\n` };

function linkAt(path: string) {
  return { [path]: { mode: "120000", content: `${"../".repeat(path.split("/").length - 1)}.env` } };
}

function expectSecretKept({ api, github }: Scene) {
  expect(JSON.stringify([api.requests, github.writes])).not.toContain(SECRET);
}

scenario("a spec that is a link is not reviewed", { repo: { files: FILES } }, async (scene) => {
  const pull = await scene.reviewed({ files: linkAt(PATH) });
  expectSecretKept(scene);
  expect(pull.check()).toMatchObject({ conclusion: "failure", output: { title: expect.stringContaining("a link") } });
});

scenario(
  "a link is read neither as a spec's earlier text, nor on request, nor as new settings",
  { repo: { files: { ...FILES, ...linkAt(PATH), ...linkAt("notes.md") } } },
  async (scene) => {
    const pull = await scene.reviewed({ files: { [PATH]: { mode: "100644", content: SPEC }, ...linkAt(CONFIG) } });
    const replies = await scene.say(pull, "maintainer", "/preflight review notes.md");
    expectSecretKept(scene);
    expect(replies).toEqual([expect.stringContaining("is a link")]);
    expect(pull.check()?.output.summary).toContain(`${CONFIG} is a link`);
    expect(result(pull)).toBe("success");
  },
);

for (const name of ["shop", ".github"]) {
  scenario(`a config in ${name} that is a link is invalid, not absent`, {}, async (scene) => {
    const files = { ...FILES, ...linkAt(CONFIG) };
    if (name === "shop") scene.repo.commit("main", files);
    else scene.github.createRepo({ name, files });
    const pull = await scene.open();
    expectSecretKept(scene);
    expect(pull.check()).toMatchObject({ conclusion: "failure", output: { title: expect.stringContaining("a link") } });
  });
}
