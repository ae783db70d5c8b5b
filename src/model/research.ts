import type { Anthropic } from "@anthropic-ai/sdk";
import { artifact } from "../text/artifact.ts";
import { passedBack, type Reply, type Request, textBlock, textOf } from "./messages.ts";
import { ModelFailure, type Research, type ResearchCall } from "./model.ts";
import { prompt } from "./prompts.ts";
import type { SearchTool } from "./provider.ts";
import type { Turns } from "./turns.ts";

/** For estimates: an assumption about how much of the pages one search adds to the prompt. */
export const SEARCH_RESULT_TOKENS = 12_000;

const MAX_TOKENS = 16_000;
const MAX_TURNS = 6;

interface Searcher {
  model: string;
  tool: SearchTool;
}

/** Free text with citations. The API does not allow those together with structured output. */
export async function research(turns: Turns, searcher: Searcher, call: ResearchCall): Promise<Research> {
  if (call.topics.length === 0) return { notes: "", passages: [] };
  const takeTurn = turns.of({ name: call.name });
  const replies: Reply[] = [];
  do {
    const request = requestOf(searcher, call, replies);
    const turn = await takeTurn(request, async (send) => {
      const reply = await send(request);
      if (!mayResume(call, [...replies, reply])) requireResults([...replies, reply]);
      return [reply];
    });
    replies.push(...turn);
  } while (mayResume(call, replies));
  return { notes: notesOf(replies), passages: passagesOf(replies) };
}

/** `max_uses` holds for one request, and lowering it would void the thinking so far. So the total is bounded here. */
function mayResume({ maxSearches }: ResearchCall, replies: readonly Reply[]): boolean {
  return isPaused(replies.at(-1)) && replies.length < MAX_TURNS && searchResults(replies).length <= maxSearches;
}

function isPaused(reply: Reply | undefined): boolean {
  return reply?.stop_reason === "pause_turn";
}

function requestOf({ model, tool }: Searcher, call: ResearchCall, earlier: readonly Reply[]): Request {
  const topics = artifact("topics", call.topics.map((topic) => `- ${topic}`).join("\n"));
  return {
    model,
    max_tokens: MAX_TOKENS,
    system: [textBlock(call.system)],
    tools: [{ ...tool, max_uses: call.maxSearches }],
    output_config: { effort: "medium" },
    messages: [
      { role: "user", content: [textBlock(prompt("model/research", { topics }))] },
      ...earlier.flatMap(passedBack),
    ],
  };
}

export function searchResults(replies: readonly Reply[]): Anthropic.WebSearchToolResultBlockContent[] {
  return replies
    .flatMap((reply) => reply.content)
    .filter((block) => block.type === "web_search_tool_result")
    .map((block) => block.content);
}

/** A failed search arrives inside a reply with status 200. */
export function searchErrors(replies: readonly Reply[]): string[] {
  return searchResults(replies).flatMap((result) => (Array.isArray(result) ? [] : [result.error_code]));
}

/** If every search failed, the notes come from the model's memory and must not pass for research. */
function requireResults(replies: readonly Reply[]): void {
  const errors = searchErrors(replies);
  if (errors.length === 0 || errors.length < searchResults(replies).length) return;
  throw new ModelFailure("no-search", `Web search failed (${[...new Set(errors)].join(", ")}). Try again later.`);
}

function notesOf(replies: readonly Reply[]): string {
  const errors = new Set(searchErrors(replies));
  return [
    ...replies.map((reply) => textOf(reply.content).trim()),
    errors.size > 0 && `Some searches did not run (${[...errors].join(", ")}), so these notes may have gaps.`,
    isPaused(replies.at(-1)) && "The search was stopped at its limit, so these notes are unfinished.",
  ]
    .filter(Boolean)
    .join("\n\n");
}

function passagesOf(replies: readonly Reply[]): Research["passages"] {
  const pages = searchResults(replies).flatMap((result) => (Array.isArray(result) ? result : []));
  const titles = new Map(pages.map(({ url, title }) => [url, title]));
  const passages = replies
    .flatMap((reply) => reply.content)
    .flatMap((block) => (block.type === "text" ? (block.citations ?? []) : []))
    .filter((citation) => citation.type === "web_search_result_location")
    .flatMap(({ url, cited_text: quote }) => {
      const title = titles.get(url);
      return title === undefined ? [] : [{ url, title, quote }];
    });
  return [...new Map(passages.map((passage) => [`${passage.url} ${passage.quote}`, passage])).values()];
}
