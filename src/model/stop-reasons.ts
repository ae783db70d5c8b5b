import { offersSearch, type Reply, type Request } from "./messages.ts";
import { ModelFailure } from "./model.ts";

const MAX_TOKENS_WITH_ROOM = 64_000;

/** Half a reply can still be valid JSON, so the stop reason is read before the content. */
export function requireWhole({ stop_reason }: Reply, request: Request): void {
  if (stop_reason === "end_turn" || stop_reason === "tool_use") return;
  if (stop_reason === "pause_turn" && offersSearch(request)) return;
  throw new ModelFailure("truncated", whyCutShort(stop_reason));
}

function whyCutShort(stopReason: string): string {
  switch (stopReason) {
    case "max_tokens":
      return "The model's reply was cut off at its length limit, twice. A retry may get through.";
    case "model_context_window_exceeded":
      return "The model ran out of context before it finished. Split the document.";
    default:
      return `The model stopped before it finished (${stopReason}). A retry may get through.`;
  }
}

/** A reply that had begun needs more room. Thinking that never ended would only fill it. */
export function withRoomAfter(cutOff: Reply, request: Request): Request {
  const hadBegun = cutOff.content.some(({ type }) => type === "text" || type === "tool_use");
  const roomier = Math.max(request.max_tokens, Math.min(2 * request.max_tokens, MAX_TOKENS_WITH_ROOM));
  return hadBegun ? { ...request, max_tokens: roomier } : request;
}
