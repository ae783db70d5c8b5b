/** The authoring workflows with a pull request as their host. The App is restarted at every gate. */
import { describe, expect } from "vitest";
import type { PullDriver } from "../support/github/pull.ts";
import type { Script } from "../support/messages/script.ts";
import { board, PATH, replies, result, type Scene, scenario } from "../support/scenario.ts";
import { EXAMPLES, scriptedContract } from "../support/scripted-contract.ts";
import { QUEUE_REQUIREMENTS, scriptedEntangle } from "../support/scripted-entangle.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { LIMITER_SPEC, SLIDING, scriptedReplicate, UNCLEAR } from "../support/scripted-replicate.ts";
import { REQUIREMENT, scriptedSpec } from "../support/scripted-spec.ts";

const CONTRACT = "contract_shipping-fees.md";
const CODE_ONLY = { files: { "src/a.ts": "" } };

function scriptAll({ api }: Scene): void {
  const scripts: Record<string, Script> = {
    review: scriptedPanel(),
    spec: scriptedSpec(),
    contract: scriptedContract(),
    replicate: scriptedReplicate(),
    entangle: scriptedEntangle(),
  };
  api.script = (request, closed) => (scripts[request.name.split("/")[0] ?? ""] as Script)(request, closed);
}

/** Ticks `choice`, if given, and Start. */
async function pass({ stage, after }: Scene, pull: PullDriver, choice?: string | RegExp): Promise<void> {
  await stage.restart();
  if (choice) await after(pull.tick("maintainer", choice));
  await after(pull.tick("maintainer", "**Start**"));
}

/** Takes the recommended answers until no gate is left, and resolves to how many there were. */
async function passAll(scene: Scene, pull: PullDriver, workflow: string): Promise<number> {
  let gates = 0;
  for (; board(pull, `${workflow}-workflow-gate`)?.includes("**Start**"); gates++) {
    const recommended = [...(board(pull, `${workflow}-workflow-gate`) ?? "").matchAll(/_\(recommended\)_.*box:(\S+)/g)];
    if (recommended.length > 0)
      await scene.say(pull, "maintainer", `/preflight answer ${recommended.map(([, box]) => box).join(" ")}`);
    await pass(scene, pull);
  }
  return gates;
}

function expectNoCallTwice({ api }: Scene): void {
  const calls = api.requests.map(({ name, raw }) => name + raw);
  expect(new Set(calls).size).toBe(calls.length);
}

describe("spec", () => {
  for (const [flag, gates] of [
    ["", 3],
    ["--deep", 5],
  ] as const) {
    scenario(`goes through its gates ${flag && `with ${flag} `}and apply commits the tasks`, {}, async (scene) => {
      scriptAll(scene);
      const pull = await scene.open(CODE_ONLY);
      await scene.say(pull, "author", `/preflight spec ${flag}\n${REQUIREMENT}`);
      expect(result(pull)).toBe("success");
      expect(await passAll(scene, pull, "spec")).toBeGreaterThanOrEqual(gates);
      expect(board(pull, "spec-result")).toContain("# Preflight spec: done");
      expectNoCallTwice(scene);

      expect(await scene.say(pull, "author", "/preflight apply")).toEqual([expect.stringContaining("Committed")]);
      expect(Object.keys(JSON.parse(pull.file("ai/tasks/index.json") ?? "").features)).toContain("invites.create");
      expect(pull.file("ai/tasks/spec/PM.md")).toContain("## Questions & Answers");
      expect(result(pull)).toBe("success");
    });
  }

  scenario("tells the cost first, and commits the layout that was asked for", {}, async (scene) => {
    scriptAll(scene);
    const pull = await scene.open(CODE_ONLY);
    await scene.say(pull, "author", `/preflight spec --layout kiro\n${REQUIREMENT}`);
    expect(board(pull, "spec-result")).toMatch(/Estimated cost: \$\d/);
    await passAll(scene, pull, "spec");
    await scene.say(pull, "author", "/preflight apply");
    expect(pull.file(".kiro/specs/team-invitations/tasks.md")).toContain("- [ ] 1. Build mail-settings");
    expect(pull.file("ai/tasks/index.json")).toBeUndefined();
  });

  scenario("apply adds to an index that was saved on Windows", {}, async (scene) => {
    scriptAll(scene);
    const pull = await scene.open({
      files: { "ai/tasks/index.json": '\uFEFF{\r\n  "features": { "old.task": {} }\r\n}\r\n' },
    });
    await scene.say(pull, "author", `/preflight spec --quick\n${REQUIREMENT}`);
    await passAll(scene, pull, "spec");
    await scene.say(pull, "author", "/preflight apply");
    expect(pull.file("ai/tasks/index.json")).toMatch(/old\.task.*invites\.create/s);
  });
});

describe("contract", () => {
  async function drafted(scene: Scene, options = {}): Promise<PullDriver> {
    scriptAll(scene);
    const pull = await scene.open({ ...CODE_ONLY, ...options });
    await scene.say(pull, "maintainer", `/preflight contract 3\n\`\`\`\n${EXAMPLES}\n\`\`\``);
    await pass(scene, pull);
    return pull;
  }

  scenario("shows its draft before the closing gate, and hands it to replicate", {}, async (scene) => {
    const pull = await drafted(scene);
    expect(board(pull, "contract-result")).toContain("[AMBIGUOUS]");
    await pass(scene, pull, /\*\*C\.\*\* .*replicate/i);
    expect(board(pull, "replicate-workflow-gate")).toContain("Estimated cost");
    expectNoCallTwice(scene);
    await scene.say(pull, "maintainer", "/preflight apply contract");
    expect(pull.file(CONTRACT)).toContain("[AMBIGUOUS]");
  });

  scenario("gets the usage for a count out of range", {}, async ({ open, say, api }) => {
    const pull = await open(CODE_ONLY);
    expect(await say(pull, "author", "/preflight contract 9 GET /a -> 200")).toEqual([
      expect.stringMatching(/Usage: .*contract/),
    ]);
    expect(api.requests).toEqual([]);
  });

  scenario("loses nothing when applied to a fork", {}, async (scene) => {
    const pull = await drafted(scene, { fork: true });
    expect(await scene.say(pull, "maintainer", "/preflight apply")).toEqual([
      expect.stringMatching(/fork.*\[AMBIGUOUS\]/s),
    ]);
  });

  scenario("does not overwrite a file that a person has added since", {}, async (scene) => {
    const pull = await drafted(scene);
    await scene.after(pull.push({ [CONTRACT]: "Mine.\n" }));
    expect(await scene.say(pull, "maintainer", "/preflight apply")).toEqual([
      expect.stringMatching(/not overwrite.*\[AMBIGUOUS\]/s),
    ]);
    expect(pull.file(CONTRACT)).toBe("Mine.\n");
  });
});

describe("replicate", () => {
  const limiter = { files: { [PATH]: LIMITER_SPEC } };

  scenario(
    "builds the changed spec, comments on its lines and leaves refs, not branches",
    { config: "gate: never" },
    async (scene) => {
      scriptAll(scene);
      const pull = await scene.open(limiter);
      const branches = [...scene.repo.refs];
      await scene.say(pull, "author", "/preflight replicate");
      expect(await passAll(scene, pull, "replicate")).toBe(2);
      expect(board(pull, "replicate-result")).toContain("Ambiguous");
      expectNoCallTwice(scene);

      const refs = [...scene.repo.refs].filter(([name]) => name.startsWith("refs/preflight/"));
      expect(refs.map(([, commit]) => scene.repo.file("src/limiter.ts", commit))).toEqual(
        [1, 2, 3].map(() => expect.any(String)),
      );
      expect([...scene.repo.refs].slice(0, branches.length)).toEqual(branches);
      expect(result(pull)).toBe("success");

      expect(pull.threads).toMatchObject([{ line: 3 }]);
      await scene.after(pull.applySuggestion(pull.threads[0] ?? expect.unreachable()));
      expect(pull.file(PATH)).toBe(LIMITER_SPEC.replace(UNCLEAR, SLIDING));
      expect(pull.threads).toHaveLength(1);
    },
  );

  scenario(
    "pauses at the budget with its work kept, and still reports with read-only contents",
    { config: "paths: []\nbudget_usd: 0.01", repo: { permissions: { contents: "read" } } },
    async (scene) => {
      scriptAll(scene);
      const pull = await scene.open(limiter);
      await scene.say(pull, "author", `/preflight replicate ${PATH}`);
      await pass(scene, pull);
      expect(replies(pull)).toEqual([expect.stringMatching(/has stopped.*budget/)]);
      expect(result(pull)).toBe("success");

      scene.repo.commit("main", { ".github/preflight.yml": "paths: []" });
      expect(await scene.callsOf(() => pull.rerunCheck())).toEqual([]);
      await scene.say(pull, "author", "/preflight resume");
      expect(board(pull, "replicate-result")).toContain("Ambiguous");
      expectNoCallTwice(scene);
    },
  );
});

describe("entangle", () => {
  scenario(
    "negotiates round by round, and sends its contract to the panel",
    { config: "gate: never", repo: { files: { "jobs.md": QUEUE_REQUIREMENTS } } },
    async (scene) => {
      scriptAll(scene);
      const pull = await scene.open(CODE_ONLY);
      await scene.say(pull, "author", "/preflight entangle api worker jobs.md");
      await pass(scene, pull);
      expect(board(pull, "entangle-workflow-gate")).toContain("Round 1 of 3");
      await pass(scene, pull);
      expect(board(pull, "entangle-workflow-gate")).toContain("STABILIZED");
      await pass(scene, pull, /\*\*B\.\*\* .*panel/i);

      expect(board(pull, "review-result")).toContain("**APPROVE**");
      expect(pull.check()?.output.title).toBe("No spec changed");
      expectNoCallTwice(scene);
      await scene.say(pull, "author", "/preflight apply");
      expect(pull.file("entangle_api-worker.md")).toContain("```mermaid");
    },
  );
});
