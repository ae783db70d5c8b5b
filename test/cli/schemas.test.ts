import { expect, test } from "vitest";
import { z } from "zod";
import { Config } from "../../src/config/config.ts";
import { ConformResult, ReviewResult } from "../../src/report/json.ts";
import { ExpertReport } from "../../src/review/panel/expert-report.ts";
import { Handoff } from "../../src/run/handoff.ts";

// `npm run schemas` runs this file with --update, which writes them.
const SCHEMAS = [
  { file: "config", title: "Preflight config (.github/preflight.yml)", schema: Config },
  { file: "conform-result", title: "The output of preflight conform --format json", schema: ConformResult },
  { file: "expert-report", title: "What one expert of the panel returns", schema: ExpertReport },
  { file: "review-result", title: "The output of preflight review --format json", schema: ReviewResult },
  { file: "run-handoff", title: "A request to run a workflow", schema: Handoff },
];

test.each(SCHEMAS)("$file is fresh (else: npm run schemas)", async ({ file, title, schema }) => {
  // As input, keys with a default are optional, and a reader accepts fields that a later version adds.
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: "input", target: "draft-7" });
  const json = `${JSON.stringify({ $schema, title, ...rest }, null, 2)}\n`;
  await expect(json).toMatchFileSnapshot(`../../schemas/${file}.schema.json`);
});
