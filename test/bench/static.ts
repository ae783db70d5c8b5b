import { Config } from "../../src/config/config.ts";
import { readDocument } from "../../src/document/document.ts";
import { staticChecks } from "../../src/lint/lint.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { type Figure, median } from "./figure.ts";

/** The larger document stays under the limits past which the checks stop reading. */
const SECTIONS = 80;
const WARM_UP_ROUNDS = 3;
const ROUNDS = 15;

/** In this process: through `serve`, the fixed cost of a pass would hide how the checks grow. */
export async function measureStatic(): Promise<Figure[]> {
  const [small, large] = [specOf(SECTIONS), specOf(10 * SECTIONS)];
  const rounds: number[][] = [];
  while (rounds.length < WARM_UP_ROUNDS + ROUNDS) rounds.push([await timeChecks(small), await timeChecks(large)]);
  const [smallMs, largeMs] = [0, 1].map((side) => median(rounds.slice(WARM_UP_ROUNDS).map((round) => round[side])));
  const describe = (ms: number, { length }: string) => `${ms.toFixed(1)} ms for ${(length / 1000).toFixed(0)} KB`;
  return [
    {
      measure: "Static checks, ten times the document",
      from: `${describe(largeMs, large)} ÷ ${describe(smallMs, small)}`,
      value: largeMs / smallMs,
      unit: "×",
      target: { atMost: 12 },
    },
  ];
}

async function timeChecks(text: string): Promise<number> {
  const repo = memorySnapshot({ "src/ledger/batch.ts": "export function applyBatch() {}\n" });
  const config = Config.parse({ required_sections: ["Rollout"] });
  const bytes = Buffer.from(text);
  const start = performance.now();
  const { findings } = await staticChecks({ document: readDocument("docs/specs/ledger.md", bytes), repo, config });
  const ms = performance.now() - start;
  if (findings.length === 0) throw new Error("The static checks found none of the planted faults.");
  return ms;
}

/** Every section gives the checks something to look up, and every tenth has faults. */
function specOf(sections: number): string {
  const name = (stage: number) => String(stage).padStart(4, "0");
  const faults = (stage: number) =>
    `The limit is TBD. It is read by \`src/ledger/limit-${name(stage)}.ts\` today, as [the appendix](#appendix) says.\n`;
  const section = (stage: number) => `
## Stage ${name(stage)}

Stage ${name(stage)} reads entries from [the stage before it](#stage-${name(Math.max(stage - 1, 0))}), and checks that each
of them balances. An entry that does not balance is set aside for an operator, with its reason. The
work is done by \`applyBatch\` in \`src/ledger/batch.ts\`, which keeps its position in the log.

- After a restart it goes on from the last finished batch.
- A batch is sent again when no acknowledgement arrives.

| Setting | Value |
|---|---|
| Batch size | 100 |

\`\`\`json
{ "stage": "${name(stage)}", "entries": [], "acknowledged": false }
\`\`\`

${stage % 10 === 0 ? faults(stage) : ""}`;
  return `# Ledger pipeline\n${Array.from({ length: sections }, (_, stage) => section(stage)).join("")}`;
}
