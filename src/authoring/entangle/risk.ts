import { redactSecrets } from "../../text/safe-text.ts";
import { type Contract, type Item, itemOf, liveItems } from "./contract.ts";
import { type Design, lastRound } from "./design.ts";

export type Risk = "stable" | "settled" | "volatile";

interface RatedItem {
  item: Item;
  risk: Risk;
  /** The rounds in which it changed. */
  changedIn: number[];
}

const ARROWS = { stable: "-->", settled: "==>", volatile: "-.->" } satisfies Record<Risk, string>;
const COLOURS = { stable: "#2da44e", settled: "#bf8700", volatile: "#cf222e" } satisfies Record<Risk, string>;

/** A change has held once every subsystem has been built since: a round that redid only some of them proves less. */
export function riskMap(design: Design): RatedItem[] {
  const { contract, parts, decisions } = design;
  const oldestBuild = Math.min(lastRound(design).number, ...[...parts.values()].map(({ round }) => round));
  return liveItems(contract)
    .filter(({ kind }) => kind !== "question")
    .map((item) => {
      const touching = decisions.filter(({ changes }) =>
        changes.some(({ target }) => itemOf(contract, target)?.id === item.id),
      );
      const changedIn = [...new Set(touching.map(({ round }) => round))];
      if (changedIn.length === 0) return { item, risk: "stable", changedIn };
      return { item, risk: changedIn.some((round) => round >= oldestBuild) ? "volatile" : "settled", changedIn };
    });
}

/** Subsystems, an arrow from consumer to provider for each method, and the shared types. */
export function riskDiagram({ subsystems }: Contract, rated: readonly RatedItem[]): string {
  const node = (id: string): string => `S${subsystems.findIndex((subsystem) => subsystem.id === id) + 1}`;
  const caption = ({ item, risk }: RatedItem): string => `"${item.id} ${label(item.name)} (${risk})"`;
  const methods = rated.filter(({ item }) => item.kind === "method");
  const types = rated.filter(({ item }) => item.kind === "type");
  const lines = [
    ...subsystems.map(({ id, name }) => `${node(id)}["${label(name)}"]`),
    ...methods.map((method) => {
      const { consumer, provider } = method.item;
      return `${node(consumer)} ${ARROWS[method.risk]}|${caption(method)}| ${node(provider)}`;
    }),
    ...types.map((type) => `${type.item.id}([${caption(type)}])`),
    ...methods.map(({ risk }, index) => `linkStyle ${index} stroke:${COLOURS[risk]}`),
    ...types.map(({ item, risk }) => `style ${item.id} stroke:${COLOURS[risk]}`),
  ];
  return ["flowchart LR", ...lines.map((line) => `  ${line}`)].join("\n");
}

/** Names appear only as quoted labels, with whatever Mermaid might read as syntax turned into a character code. */
function label(name: string): string {
  const text = [
    ...redactSecrets(name)
      .replace(/[\s\p{C}]+/gu, " ")
      .trim(),
  ]
    .slice(0, 60)
    .join("");
  const escaped = text.replace(/[^\p{L}\p{M}\p{N} .-]/gu, (character) => `#${character.codePointAt(0)};`);
  // Mermaid takes "direction TB" for a statement even inside quotes.
  return escaped.replace(/(direction) /g, "$1#32;") || "unnamed";
}
