import { list, page, paragraphs, section } from "../../text/markdown.ts";
import { codeSpan, safeInline, safeMarkdown } from "../../text/safe-text.ts";
import { collapseSpace } from "../../text/strings.ts";
import { type Contract, type Item, labelOf, liveItems } from "./contract.ts";
import { nameOf, type Proposal } from "./design.ts";

type Status = "DRAFT" | "NEGOTIATING" | "STABILIZED";

/** The contract as a spec that stands alone: people build from it, and the panel reviews it. */
export function contractFile(contract: Contract, status: Status): string {
  const items = liveItems(contract);
  const ofKind = (kind: Item["kind"]): Item[] => items.filter((item) => item.kind === kind);
  const subsystems = contract.subsystems.map(
    ({ name, responsibility, folder }) => `**${safeInline(name)}**, in ${codeSpan(folder)}: ${prose(responsibility)}`,
  );
  return page(
    `# Contract: ${safeInline(contract.title)}`,
    `Version v${contract.version}, status ${status}.`,
    section("## Purpose", safeInline(contract.purpose)),
    section("## Subsystems", list(subsystems)),
    section("## Shared types", ...ofKind("type").map((item) => itemSection("###", item))),
    section("## Interfaces", ...interfaces(contract, ofKind("method"))),
    section("## Constraints", list(ofKind("constraint").map(itemLine))),
    section("## Open questions", list(ofKind("question").map(itemLine))),
  );
}

/** For the middle of a line. Unlike `safeInline`, which must fit a table, it keeps a union type in its code span. */
function prose(text: string): string {
  return safeMarkdown(collapseSpace(text));
}

function interfaces(contract: Contract, methods: readonly Item[]): string[] {
  return contract.subsystems.flatMap((from) =>
    contract.subsystems.map((to) =>
      section(
        `### ${safeInline(from.name)} (consumer) → ${safeInline(to.name)} (provider)`,
        ...methods
          .filter(({ consumer, provider }) => consumer === from.id && provider === to.id)
          .map((item) => itemSection("####", item)),
      ),
    ),
  );
}

function itemSection(level: string, { id, name, terms }: Item): string {
  const lines = terms.map(({ part, text }) => `${codeSpan(part)}: ${prose(text)}`);
  return section(`${level} ${id} ${safeInline(name)}`, list(lines));
}

function itemLine({ id, name, terms }: Item): string {
  return `**${id} ${safeInline(name)}**: ${prose(terms.map(({ text }) => text).join(" "))}`;
}

/** Written from the agent's reply, so that the file and what the coordinator ruled on cannot differ. */
export function proposalFile(contract: Contract, proposals: readonly Proposal[]): string {
  const sections = proposals.map(({ id, target, current, proposed, why, affects }) =>
    section(
      `## ${id}`,
      list([
        `Target: ${safeInline(labelOf(contract, target))}`,
        `Current: ${safeInline(current || "nothing")}`,
        `Proposed: ${safeInline(proposed || "remove it")}`,
        `Why: ${safeInline(why)}`,
        `Affects: ${safeInline(affects.map((other) => nameOf(contract, other)).join(", ") || "no other subsystem")}`,
      ]),
    ),
  );
  return page(`# Proposals on contract v${contract.version}`, paragraphs(...sections) || "None.");
}
