/** Changes that say nothing new, and what they cost. */
import { expect } from "vitest";
import { openRecords } from "../../src/app/records.ts";
import { board, fixed, LINK, PATH, result, SPEC, scenario, ungated } from "../support/scenario.ts";

const rows = Array.from({ length: 30 }, (_, index) => [`field_${index}`, "string", `Meaning ${index}`]);
const table = (pad: (cell: string) => string) =>
  [["Name", "Type", "Meaning"], ["-", "-", "-"], ...rows].map((cells) => `|${cells.map(pad).join("|")}|`).join("\n");
const TASK = "- [ ] Drop the old table _without_ a backup";
const TIGHT = `${SPEC}\n## Columns\n\n${table((cell) => cell)}\n\n## Tasks\n\n${TASK}\n- [ ] Ship\n`;
const FORMATTED = `${SPEC}\n## Columns\n\n${table((cell) => ` ${cell.padEnd(20)} `)}\n\n## Tasks\n\n* [x] Drop the old table *without* a backup\n* [ ] Ship\n`;
const withStatus = (status: string) => SPEC.replace("\n", `\n\n**Status**: ${status}\n`);
const withLink = { panel: { findings: [LINK] } };

scenario(
  "formatting a merged spec and ticking its tasks costs no call, and gets no comment",
  { ...withLink, repo: { files: { [PATH]: TIGHT } } },
  async ({ open, api }) => {
    const pull = await open({ files: { [PATH]: FORMATTED } });
    expect([result(pull), pull.botComments, api.requests]).toEqual(["success", [], []]);
  },
);

ungated("a formatter's push costs no call, and the blocker stands", withLink, async ({ reviewed, callsOf }) => {
  const pull = await reviewed({ files: { [PATH]: TIGHT } });
  expect(await callsOf(() => pull.push({ [PATH]: FORMATTED }))).toEqual([]);
  expect([result(pull), pull.threads.length]).toEqual(["failure", 1]);
});

const [FOLDER_SPEC, FOLDER_TASKS] = ["docs/specs/001-exports/spec.md", "docs/specs/001-exports/tasks.md"];
scenario(
  "ticking a task in a folder keeps its open gate, and later its override",
  withLink,
  async ({ open, callsOf, after, say }) => {
    const tasks = (first: string, second: string) => ({ [FOLDER_TASKS]: `- [${first}] Build\n- [${second}] Ship\n` });
    const pull = await open({ files: { [FOLDER_SPEC]: SPEC, ...tasks(" ", " ") } });
    expect(await callsOf(() => pull.push(tasks("x", " ")))).toEqual([]);
    await after(pull.tick("maintainer", "Start"));
    expect(result(pull)).toBe("failure");

    await say(pull, "maintainer", "/preflight override the launch is tomorrow");
    const overridden = result(pull);
    expect(overridden).not.toBe("failure");
    expect(await callsOf(() => pull.push(tasks("x", "x")))).toEqual([]);
    expect(result(pull)).toBe(overridden);
  },
);

const COLUMNS = "docs/specs/columns.md";
ungated(
  "an override from format 1 holds when a file that it counted turns out to need no review",
  { ...withLink, repo: { files: { [COLUMNS]: `# Columns\n\n${table((cell) => cell)}` } } },
  async ({ reviewed, say, stage, callsOf }) => {
    const padded = `# Columns\n\n${table((cell) => ` ${cell} `)}`;
    const pull = await reviewed({ files: { [PATH]: SPEC, [COLUMNS]: `${padded}\n\nMore.` } });
    await say(pull, "maintainer", "/preflight override the launch is tomorrow");
    const overridden = result(pull);
    const { pulls } = openRecords(stage.app.host.store);
    for (const key of await pulls.keys()) {
      await pulls.update(key, (record) => {
        for (const { spec } of record?.state.ledgers ?? []) spec.proposal = null;
        return record;
      });
    }
    expect(await callsOf(() => pull.push({ [COLUMNS]: padded }))).toEqual([]);
    expect([overridden === "failure", result(pull)]).toEqual([false, overridden]);
  },
);

ungated(
  "a waiver on a task outlasts its tick, and the next edit",
  { panel: { findings: [{ title: "The rows are lost", quote: TASK.slice(2) }] } },
  async ({ reviewed, say, after }) => {
    const pull = await reviewed({ files: { [PATH]: TIGHT } });
    await say(pull, "maintainer", "/preflight waive F1 the table is empty");
    await after(pull.push({ [PATH]: FORMATTED.replace("ten merchants", "twenty merchants") }));
    expect(result(pull)).toBe("success");
  },
);

ungated("a new status costs one call, which rules on what is open", withLink, async ({ reviewed, callsOf, panel }) => {
  const pull = await reviewed({ files: { [PATH]: withStatus("Draft") } });
  panel.callBack = ["security"];
  expect(await callsOf(() => pull.push({ [PATH]: withStatus("Accepted") }))).toEqual(["rereview"]);
  expect(result(pull)).toBe("failure");
});

ungated(
  "accepting a merged spec costs no call, and the first real edit still gets its panel",
  { repo: { files: { [PATH]: withStatus("Draft") } } },
  async ({ open, api, callsOf }) => {
    const pull = await open({ files: { [PATH]: withStatus("Accepted") } });
    expect([result(pull), api.requests]).toEqual(["success", []]);
    expect(board(pull, "summary")).toContain("Only the status changed");
    expect(await callsOf(() => pull.push({ [PATH]: fixed(withStatus("Accepted"), LINK) }))).toContain("brief");
  },
);
