/** Slips that are common in spec folders and numbered records. None needs a model, and none blocks. */
import { expect } from "vitest";
import { board, PATH, result, SPEC, ungated } from "../support/scenario.ts";

const [POSTGRES, MAIL] = ["docs/adr/0007-use-postgres.md", "docs/adr/0007-queue-for-mail.md"];
const ADRS = { config: "paths: [docs/adr]" };
const postgres = { [POSTGRES]: "# 7. Use Postgres\n\nOrders are stored in Postgres.\n" };
const mail = { [MAIL]: "# 7. A queue for mail\n\nMail goes through a queue.\n" };

ungated("a record whose number is taken gets a finding", { ...ADRS, repo: { files: postgres } }, async ({ open }) => {
  const pull = await open({ files: mail });
  expect(board(pull, "summary")).toContain("The number 7 is taken");
  expect(result(pull)).toBe("success");
});

ungated("each marker and slot of an unfilled template gets a finding", {}, async ({ open }) => {
  const text = `# Feature Specification: [FEATURE NAME]

**Created**: [DATE]

## Requirements

- **FR-001**: Cards are kept for [NEEDS CLARIFICATION: how long?].
- **FR-002**: Buyers sign in with [NEEDS CLARIFICATION: which method?].
- **FR-003**: The system MUST [specific capability].

## Checklist

- [x] No clarification markers are left
`;
  const pull = await open({ files: { [PATH]: text } });
  const summary = board(pull, "summary") ?? "";
  expect(summary.match(/was not filled in/g)).toHaveLength(3);
  expect(summary.match(/A question is still open/g)).toHaveLength(2);
  expect(result(pull)).toBe("success");
});

ungated(
  "a delta that modifies a requirement which its base spec lacks gets a finding",
  {
    config: "paths: [openspec]",
    repo: { files: { "openspec/specs/checkout/spec.md": "### Requirement: Guest checkout\n\nGuests SHALL pay.\n" } },
  },
  async ({ open }) => {
    const delta = "## MODIFIED Requirements\n\n### Requirement: One-click payment\n\nThe shop SHALL charge a card.\n";
    const pull = await open({ files: { "openspec/changes/faster-pay/specs/checkout/spec.md": delta } });
    expect(board(pull, "summary")).toMatch(/modifies .*One-click payment.*, which its base spec lacks/);
    expect(result(pull)).toBe("success");
  },
);

ungated("a ticked task may create a file that the same pull request creates", {}, async ({ open }) => {
  const pull = await open({ files: { [PATH]: `${SPEC}\n- [x] Create \`src/x.ts\`\n`, "src/x.ts": "export {};\n" } });
  expect(board(pull, "summary")).not.toMatch(/already exists/i);
  expect(result(pull)).toBe("success");
});

const PLAN = `${SPEC}\nCreate \`src/x.ts\`.\n`;
ungated(
  "a merged plan that was carried out is not told that its file exists, and a new one is",
  { repo: { files: { [PATH]: PLAN, "src/x.ts": "export {};\n" } } },
  async ({ open }) => {
    const edit = await open({ files: { [PATH]: PLAN.replace("ten merchants", "twenty merchants") } });
    expect(board(edit, "summary")).not.toContain("already exists");
    expect(board(await open({ files: { "docs/specs/again.md": PLAN } }), "summary")).toContain("already exists");
  },
);
