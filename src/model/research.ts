import type { Anthropic } from "@anthropic-ai/sdk";
import { artifact } from "../text/artifact.ts";
import { passedBack, type Reply, type Request, textBlock, textOf } from "./messages.ts";
import { ModelFailure, type Research, type ResearchCall } from "./model.ts";
import { prompt } from "./prompts.ts";
import type { Turns } from "./turns.ts";

const MAX_TOKENS = 16_000;
const MAX_TURNS = 6;

/** Free text with citations. The API does not allow those together with structured output. */
export async function research(turns: Turns, model: string, call: ResearchCall): Promise<Research> {
  if (call.topics.length === 0) return { notes: "", passages: [] };
  const replies: Reply[] = [];
  do {
    const request = requestOf(model, call, replies);
    const turn = await turns.take({ name: call.name }, request, async (send) => {
      const reply = await send(request);
      if (!isPaused(reply)) requireResults([...replies, reply]);
      return [reply];
    });
    replies.push(...turn);
  } while (isPaused(replies.at(-1)) && replies.length < MAX_TURNS);
  return { notes: notesOf(replies), passages: passagesOf(replies) };
}

function isPaused(reply: Reply | undefined): boolean {
  return reply?.stop_reason === "pause_turn";
}

function requestOf(model: string, call: ResearchCall, earlier: readonly Reply[]): Request {
  const topics = artifact("topics", call.topics.map((topic) => `- ${topic}`).join("\n"));
  // `max_uses` holds for one request, and a paused search that is resumed needs at least one.
  const max_uses = Math.max(1, call.maxSearches - searchResults(earlier).length);
  return {
    model,
    max_tokens: MAX_TOKENS,
    system: [textBlock(call.system)],
    // Direct calls only: otherwise results may be filtered by code that the model writes.
    tools: [{ type: "web_search_20260318", name: "web_search", max_uses, allowed_callers: ["direct"] }],
    output_config: { effort: "medium" },
    messages: [
      { role: "user", content: [textBlock(prompt("model/research", { topics }))] },
      ...earlier.flatMap(passedBack),
    ],
  };
}

function searchResults(replies: readonly Reply[]): Anthropic.WebSearchToolResultBlockContent[] {
  return replies
    .flatMap((reply) => reply.content)
    .filter((block) => block.type === "web_search_tool_result")
    .map((block) => block.content);
}

/** A failed search arrives inside a reply with status 200. */
function searchErrors(replies: readonly Reply[]): string[] {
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
    isPaused(replies.at(-1)) && `The search was stopped after ${MAX_TURNS} turns, so these notes are unfinished.`,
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
