import type { BuildState, Conformance, Excerpt, Trace } from "../finding/conformance.ts";
import type { Finding } from "../finding/finding.ts";
import type { Block } from "../text/blocks.ts";
import { bullets, detailsBlock, grid, list, paragraphs, section } from "../text/markdown.ts";
import { clip, codeSpan, safeInline, safeLine, safeMarkdown, safeTerminal } from "../text/safe-text.ts";
import { counted } from "../text/strings.ts";
import type { Style } from "../text/terminal-style.ts";
import { findingInFull, linkedLines, type MarkdownStyle, quoteSpan, sourceText } from "./finding-markdown.ts";
import { labelsFor } from "./labels.ts";
import { findingText } from "./terminal.ts";
import { usageLine } from "./wording.ts";

const LONGEST_CELL = 240;
const ROWS_A_TABLE = 50;
const LABELS = labelsFor("en");
const TICKED = "Ticked, but no code was found";
const UNASKED = "Not asked for by the proposal";
const STATES = {
  built: "built",
  contradicted: "contradicted",
  not_built: "not built yet",
  unknown: "could not tell",
} satisfies Record<BuildState, string>;

/** In plain text. */
export function countsLine({ requirements, complete }: Conformance): string {
  if (requirements.length === 0) return "Nothing was compared";
  const counts = Object.entries(STATES).map(
    ([state, words]) => `${requirements.filter((trace) => trace.state === state).length} ${words}`,
  );
  return `${complete ? "" : "Incomplete · "}${counted(requirements.length, "requirement")}: ${counts.join(" · ")}`;
}

/** The counts and all that follows them. A host that gives contradictions comments of their own passes its `links`. */
export function conformanceBlocks(result: Conformance, style: MarkdownStyle, links?: string): Block[] {
  const place = ({ file, line, end_line }: Excerpt): string => linkedLines({ file, line, endLine: end_line }, style);
  const cell = (text: string): string => safeInline(clip(text, LONGEST_CELL));
  const row = ({ text, spec, state, code, reason }: Trace): string[] => [
    `${cell(text)} ${place(spec)}`,
    state === "contradicted" ? `**${STATES[state]}**` : STATES[state],
    [code && place(code), state !== "built" && cell(reason)].filter(Boolean).join(" "),
  ];
  const { requirements } = result;
  const tables = Array.from({ length: Math.ceil(requirements.length / ROWS_A_TABLE) }, (_, index) => {
    const rows = requirements.slice(index * ROWS_A_TABLE, (index + 1) * ROWS_A_TABLE).map(row);
    const title = `From requirement to code${index > 0 ? ", continued" : ""}`;
    return detailsBlock(title, grid(["Requirement", "State", "Code"], rows));
  });
  const head = [
    `**${countsLine(result)}**`,
    bullets(result.incomplete_because),
    ...(links === undefined ? result.contradictions.map((finding) => findingInFull(finding, style)) : [links]),
  ];
  const details = [
    section(`**${TICKED}**`, list(emptyTicks(result).map(({ text, spec }) => `${cell(text)} ${place(spec)}`))),
    section(`**${UNASKED}**`, list(result.unasked.map(({ title, code }) => `${cell(title)} ${place(code)}`))),
    ...tables,
    ...remarks(result).map((remark) => `<sub>${safeInline(remark)}</sub>`),
  ];
  return [
    ...head.map((text): Block => ({ text, priority: "blocker" })),
    ...details.map((text): Block => ({ text, priority: "detail" })),
  ].filter(({ text }) => text !== "");
}

/** As a comment on its line of code. The spec's words and both ways out are never folded away. */
export function contradictionComment(
  finding: Finding,
  style: MarkdownStyle,
  blocks: boolean,
): Record<"headline" | "body", string> {
  const { id, title, evidence, replacement, citation } = finding;
  const wayOn = blocks
    ? LABELS.answerBlocker.replace("{waive}", "`/preflight waive <reason>`")
    : "Does not block. Wrong or unclear? Reply here.";
  return {
    headline: `**${safeInline(id)}** · Contradicts the spec · **${safeInline(title)}**`,
    body: paragraphs(
      `> ${sourceText(finding, style)} · ${quoteSpan(citation?.quote ?? "")}`,
      safeInline(evidence),
      safeMarkdown(replacement),
      `<sub>${wayOn}</sub>`,
    ),
  };
}

export function conformanceMarkdown(result: Conformance): string {
  const blocks = conformanceBlocks(result, { labels: LABELS, folder: result.path });
  return [`## ${codeSpan(result.path)}`, ...blocks.map(({ text }) => text)].join("\n\n");
}

export function conformanceText(result: Conformance, style: Style): string {
  const page = { review: { path: result.path, nice_fix: [] }, labels: LABELS, style };
  const item = (text: string, at: Excerpt): string =>
    `${style.wrap(safeLine(text), "  - ")}\n    ${style.cyan(`${safeLine(at.file)}:${at.line}`)}`;
  const titled = (title: string, items: string[], gap = "\n"): string =>
    items.length > 0 ? [style.bold(title), ...items].join(gap) : "";
  const ticks = emptyTicks(result);
  const inState = (state: BuildState): string[] =>
    result.requirements
      .filter((trace) => trace.state === state && !ticks.includes(trace))
      .map(({ text, reason, code, spec }) => item(state === "built" ? text : `${text} ${reason}`, code ?? spec));
  return [
    [
      style.bold(safeLine(result.path)),
      style.wrap(countsLine(result)),
      ...result.incomplete_because.map((cause) => style.wrap(safeTerminal(cause), style.yellow("  ! "))),
    ].join("\n"),
    titled(
      "Contradicted",
      result.contradictions.map((finding) => findingText(page, finding, "red")),
      "\n\n",
    ),
    titled(
      TICKED,
      ticks.map(({ text, spec }) => item(text, spec)),
    ),
    titled(
      UNASKED,
      result.unasked.map(({ title, code }) => item(title, code)),
    ),
    titled("Not built yet", inState("not_built")),
    titled("Could not tell", inState("unknown")),
    titled("Built", inState("built")),
    ...remarks(result).map((remark) => style.wrap(style.dim(safeLine(remark)))),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function emptyTicks({ requirements }: Conformance): Trace[] {
  return requirements.filter(({ kind, state }) => kind === "task" && state === "not_built");
}

function remarks({ left_out, warnings, usage }: Conformance): string[] {
  const kinds = [...new Set(left_out.map(({ reason }) => reason))].map((kind) =>
    counted(left_out.filter(({ reason }) => reason === kind).length, `${kind} file`),
  );
  return [kinds.length > 0 ? `Left out: ${kinds.join(", ")}.` : "", ...warnings, usageLine(usage, LABELS)].filter(
    Boolean,
  );
}
