import type { Anthropic } from "@anthropic-ai/sdk";
import { z } from "zod";

export type Request = Anthropic.MessageStreamParams;

const AnyBlock = z.object({ type: z.string() });

/** Blocks are kept as they came: the API refuses a conversation whose thinking or search results were altered. */
export const Reply = z.object({
  id: z.string(),
  stop_reason: z.string(),
  stop_details: z.object({ category: z.string().nullish() }).nullish(),
  content: z.array(z.custom<Anthropic.ContentBlock>((block) => AnyBlock.safeParse(block).success)),
});
export type Reply = z.infer<typeof Reply>;

/** The API refuses half of a surrogate pair, which cutting a text to length can leave behind. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Surrogate}/gu, "\uFFFD");
}

export function textBlock(text: string): Anthropic.TextBlockParam {
  return { type: "text", text: wellFormed(text) };
}

export function textOf(content: Reply["content"]): string {
  return content.map((block) => (block.type === "text" ? block.text : "")).join("");
}

/** The reply as the next request carries it. The API refuses blank text, and a message that ends in thinking. */
export function passedBack({ content }: Reply): Anthropic.MessageParam[] {
  const blocks = content.filter((block) => block.type !== "text" || block.text.trim() !== "");
  const end = blocks.findLastIndex(({ type }) => type !== "thinking" && type !== "redacted_thinking") + 1;
  return end > 0 ? [{ role: "assistant", content: blocks.slice(0, end) }] : [];
}

export function offersSearch({ tools = [] }: Request): boolean {
  return tools.some((tool) => tool.type?.startsWith("web_search"));
}
