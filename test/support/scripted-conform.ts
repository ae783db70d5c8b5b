import type { MessagesRequest, Reply } from "./messages/script.ts";

// A stand-in for the model in `conform`. It judges nothing: a requirement has the state of the first row whose code it is shown.

export const PROPOSAL_PATH = "docs/specs/links.md";
export const EXPIRY = "A link expires after one hour.";
export const PAGES = "Orders are read in pages of 500.";
export const EMAIL = "The merchant gets an email when the export is ready.";
export const PROPOSAL = `# Export links\n\n## Links\n\n${EXPIRY}\n\n## Reading\n\n${PAGES}\n\n## Notice\n\n${EMAIL}\n`;

export const [LINKS, READER] = ["src/links.ts", "src/reader.ts"];
export const A_DAY = "export const lifetimeSeconds = 86_400;";
export const AN_HOUR = "export const lifetimeSeconds = 3_600;";
export const PAGE_SIZE = "export const ordersPerPage = 500;";
export const CODE = { [LINKS]: `// Links\n${A_DAY}\n`, [READER]: `${PAGE_SIZE}\n` };

export interface ConformScript {
  requirements?: string[];
  /** `always` cites code that the diff does not show. */
  rows?: { about: string; state: string; source: string; quote: string; always?: boolean }[];
  check?: { outcome: string; citation?: { source: string; quote: string } };
  unasked?: { title: string; source: string; quote: string }[];
  /** What it says besides, of a requirement that was settled before the push. */
  revises?: { id: string; state: string; source: string; quote: string };
  /** The call that the model declines. */
  refuses?: string | undefined;
}

const ROWS: NonNullable<ConformScript["rows"]> = [
  { about: EXPIRY, state: "contradicted", source: LINKS, quote: A_DAY },
  { about: EXPIRY, state: "built", source: LINKS, quote: AN_HOUR },
  { about: PAGES, state: "built", source: READER, quote: PAGE_SIZE },
];

/** The entries of the first list in a call's own prompt. */
export function askedIn({ prompt }: MessagesRequest): { id: string; text: string }[] {
  const [list = ""] = prompt.split("<<ARTIFACT-END>>");
  return list.split("\n").flatMap((line) => (line.startsWith("{") ? JSON.parse(line) : []));
}

export function scriptedConform(script: ConformScript = {}): (request: MessagesRequest) => Reply {
  return (request) => {
    const { requirements = [EXPIRY, PAGES, EMAIL], rows = ROWS, unasked = [], check = { outcome: "blocker" } } = script;
    if (request.name === script.refuses) return { refusal: true };
    if (request.name === "conform/requirements") {
      return { json: { requirements: requirements.map((quote) => ({ quote, line: 1, text: quote })) } };
    }
    if (request.name === "conform/verify") {
      const rest = { reason: "Checked.", citation: null, wording: null, suggestion: null, decision: null };
      return { json: { challenges: [], checks: askedIn(request).map(({ id }) => ({ id, ...rest, ...check })) } };
    }
    const contradiction = { title: "Links last a day", change_code: "Use 3,600.", change_spec: "Say a day." };
    const traces = askedIn(request).map(({ id, text }) => {
      const row = rows.find(({ about, quote, always }) => about === text && (always || request.text.includes(quote)));
      return {
        ...{ id, reason: "As the code reads.", state: row?.state ?? "not_built", other_files: [] },
        citation: row ? { source: row.source, quote: row.quote, line: 1 } : null,
        contradiction: row?.state === "contradicted" ? contradiction : null,
      };
    });
    const extras = unasked.map(({ title, ...citation }) => ({ title, citation: { ...citation, line: 1 } }));
    const revised = (script.revises ? [script.revises] : []).map(({ id, state, ...citation }) => ({
      ...{ id, state, reason: "On second thoughts.", other_files: [], citation: { ...citation, line: 1 } },
      contradiction: state === "contradicted" ? contradiction : null,
    }));
    return { json: { requirements: [...traces, ...revised], unasked: extras } };
  };
}
