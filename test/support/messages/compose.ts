import type { Anthropic } from "@anthropic-ai/sdk";
import { digest, signatureOf } from "./rules.ts";
import { misfit } from "./schema.ts";
import type { Content, MessagesRequest, Search } from "./script.ts";

export interface Composed {
  content: Anthropic.ContentBlock[];
  stopReason: string;
  searches: number;
}

const DIRECT = { type: "direct" } as const;

/** Why the real API could not have sent this reply to this request. */
export function replyProblem(request: MessagesRequest, reply: Content): string | undefined {
  if ("json" in reply) return request.schema ? misfit(request.schema, reply.json) : "The request has no output schema.";
  if ("text" in reply && request.body.output_config?.format)
    return "The request wants JSON that fits its schema, not text.";
  if ("search" in reply && !request.tools.includes("web_search")) return "The request offers no web search.";
  if ("tools" in reply && request.tools.length === 0) return "The request offers no tools.";
  return undefined;
}

/** Ids depend only on the request and the reply, so the same conversation always has the same bytes. */
export function compose(
  request: MessagesRequest,
  reply: Exclude<Content, { error: unknown }>,
  bindsThinking: boolean,
): Composed {
  const id = digest([request.body.messages, "tools" in reply && reply.tools]).slice(0, 16);
  // The models that bind their thinking also leave its text out.
  const thinking = bindsThinking ? "" : `Scripted thinking, turn ${request.turn + 1}.`;
  const signature = signatureOf(thinking, bindsThinking ? request.body : undefined);

  function said(stopReason: string, blocks: Anthropic.ContentBlock[], searches = 0): Composed {
    const thought = { type: "thinking", thinking, signature } as const;
    return { content: [thought, ...blocks], stopReason, searches };
  }

  if ("json" in reply) return said("end_turn", [text(JSON.stringify(reply.json))]);
  if ("text" in reply) return said("end_turn", [text(reply.text)]);
  if ("malformed" in reply) return said("end_turn", [text(reply.malformed)]);
  if ("refusal" in reply) return said("refusal", []);
  if ("truncated" in reply) {
    if (reply.truncated === "thinking") return said("max_tokens", []);
    return said(reply.truncated === true ? "max_tokens" : reply.truncated, [text('{"')]);
  }
  if ("search" in reply) {
    const blocks = searched(`srvtoolu_${id}`, reply.search);
    return said(reply.pause ? "pause_turn" : "end_turn", blocks, reply.search.errorCode ? 0 : 1);
  }
  if (request.body.tool_choice?.type === "none") return said("end_turn", []);
  return said(
    "tool_use",
    reply.tools.map(({ name, input }, n) => ({ type: "tool_use", id: `toolu_${id}${n}`, name, input, caller: DIRECT })),
  );
}

function text(words: string, citations: Anthropic.TextCitation[] | null = null): Anthropic.TextBlock {
  return { type: "text", text: words, citations };
}

function searched(id: string, { notes, passages = [], errorCode }: Search): Anthropic.ContentBlock[] {
  const results = passages
    .filter(({ retrieved }) => retrieved !== false)
    .map(({ url, title }) => ({
      type: "web_search_result" as const,
      url,
      title,
      page_age: null,
      encrypted_content: id,
    }));
  const content = errorCode
    ? { type: "web_search_tool_result_error" as const, error_code: errorCode as Anthropic.WebSearchToolResultErrorCode }
    : results;
  const citations = passages.map(({ url, title, quote }) => ({
    type: "web_search_result_location" as const,
    url,
    title,
    cited_text: quote,
    encrypted_index: id,
  }));
  const cites = citations.length > 0;
  return [
    { type: "server_tool_use", id, name: "web_search", input: { query: "scripted" }, caller: DIRECT },
    { type: "web_search_tool_result", tool_use_id: id, content, caller: DIRECT },
    ...(notes || cites ? [text(notes || "See the cited passages.", cites ? citations : null)] : []),
  ];
}

export interface StreamEvent {
  type: string;
  [field: string]: unknown;
}

export function blockEvents(block: Anthropic.ContentBlock, index: number): StreamEvent[] {
  const [opening, deltas] = inPieces(block);
  return [
    { type: "content_block_start", index, content_block: opening },
    ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
    { type: "content_block_stop", index },
  ];
}

function inPieces(block: Anthropic.ContentBlock): [object, Anthropic.RawContentBlockDelta[]] {
  switch (block.type) {
    case "thinking":
      return [
        { ...block, thinking: "", signature: "" },
        [
          { type: "thinking_delta", thinking: block.thinking },
          { type: "signature_delta", signature: block.signature },
        ],
      ];
    case "text":
      return [
        text(""),
        [
          ...(block.citations ?? []).map((citation) => ({ type: "citations_delta" as const, citation })),
          ...halves(block.text).map((half) => ({ type: "text_delta" as const, text: half })),
        ],
      ];
    case "tool_use":
    case "server_tool_use":
      return [
        { ...block, input: {} },
        halves(JSON.stringify(block.input)).map((half) => ({ type: "input_json_delta", partial_json: half })),
      ];
    default:
      return [block, []];
  }
}

function halves(whole: string): string[] {
  return [whole.slice(0, whole.length >> 1), whole.slice(whole.length >> 1)];
}
