import { z } from "zod";
import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { list, md, paragraphs, section } from "../../text/markdown.ts";
import { redactSecrets } from "../../text/safe-text.ts";
import { type AuthoringContext, pin } from "../context.ts";
import type { Analyst, ResearchFinding } from "./analysts/analyst.ts";
import type { Topics } from "./brief.ts";

const MAX_SEARCHES = 4;
const TOPICS_OF_A_KIND = 5;
const LONGEST_TOPIC = 60;

export interface Reading {
  notes: string;
  /** Only pages that the search really returned. A source's number is its place here, from 1. */
  sources: { url: string; title: string; quotes: string[] }[];
  /** Why there was no search. */
  unavailable: string | null;
}

/**
 * Searches, then writes. An analysis that was written without a search is replayed without one, since a search that
 * worked on a later attempt would change a file that the person has already answered.
 */
export async function withResearch<T>(
  context: AuthoringContext,
  analyst: Analyst,
  topics: Topics,
  write: (reading: Reading) => Promise<T>,
): Promise<T> {
  let fresh: T | undefined;
  const unavailable = await pin(context.run, `spec/${analyst.key}/searched`, z.string().nullable(), async () => {
    const reading = await search(context, analyst, topics);
    fresh = await write(reading);
    return reading.unavailable;
  });
  return fresh ?? write(unavailable === null ? await search(context, analyst, topics) : noSearch(unavailable));
}

async function search({ model, config }: AuthoringContext, analyst: Analyst, all: Topics): Promise<Reading> {
  if (!config.research) return noSearch("It is turned off in this repository's configuration.");
  const topics = analyst.searches.flatMap((kind) =>
    [all[kind]]
      .flat()
      .filter(isTopic)
      .slice(0, TOPICS_OF_A_KIND)
      .map((topic) => `${kind}: ${topic}`),
  );
  if (topics.length === 0) return noSearch("The scan found no public topic to search for.");
  try {
    const { notes, passages } = await model.research({
      name: `spec/${analyst.key}/research`,
      system: prompt("spec/research", { focus: prompt(`spec/research-${analyst.key}`) }),
      topics,
      maxSearches: MAX_SEARCHES,
    });
    const urls = [...new Set(passages.map(({ url }) => url))];
    if (urls.length === 0) return noSearch("The search returned nothing to cite.");
    const sources = urls.map((url) => {
      const cited = passages.filter((passage) => passage.url === url);
      return { url, title: cited[0]?.title || url, quotes: [...new Set(cited.map(({ quote }) => quote))] };
    });
    return { notes, sources, unavailable: null };
  } catch (error) {
    if (error instanceof ModelFailure) return noSearch(error.message);
    throw error;
  }
}

function noSearch(unavailable: string): Reading {
  return { notes: "", sources: [], unavailable };
}

/** Topics come from a call that read the repository, so whatever looks like a sentence, code or an address stays. */
function isTopic(text: string): boolean {
  const plain = /^[\p{L}\p{N}.][\p{L}\p{M}\p{N} .+#&'/-]*$/u.test(text) && !/\/.*[/.]|\..*\//.test(text);
  return plain && text.length <= LONGEST_TOPIC && redactSecrets(text) === text;
}

export function readingForPrompt({ notes, sources, unavailable }: Reading): string {
  if (unavailable !== null) return prompt("spec/no-research");
  const numbered = sources.map(({ url, title, quotes }, index) =>
    [`[${index + 1}] ${title} (${url})`, ...quotes.map((quote) => `  "${quote}"`)].join("\n"),
  );
  return paragraphs(artifact("your research notes", notes), artifact("sources", numbered.join("\n")));
}

export function researchSection(findings: readonly ResearchFinding[], { sources, unavailable }: Reading): string {
  if (findings.length === 0) return "";
  const items = findings.map(({ finding, consequence, sources: claimed }) => {
    const real = [...new Set(claimed)].filter((number) => sources[number - 1]);
    const cited = real.length > 0 ? real.map((number) => `[${number}]`).join(" ") : "(no source)";
    return `${md`${finding}`} ${cited} ${md`**For this work:** ${consequence}`}`;
  });
  return section(
    "## Research",
    unavailable !== null &&
      md`**Web search was unavailable, so nothing here is checked against a source.** ${unavailable}`,
    list(items),
    section("### Sources", sources.map(({ title, url }, index) => md`${index + 1}. ${title}: ${url}`).join("\n")),
  );
}
