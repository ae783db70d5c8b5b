import { z } from "zod";
import type { MessagesRequest } from "./script.ts";

const cacheable = {
  cache_control: z.strictObject({ type: z.literal("ephemeral"), ttl: z.enum(["5m", "1h"]).optional() }).nullish(),
};
const Json = z.record(z.string(), z.unknown());
const caller = Json.optional();

const Text = z.strictObject({
  type: z.literal("text"),
  text: z.string().regex(/\S/, "text content blocks must contain non-whitespace text"),
  citations: z.array(Json).nullish(),
  ...cacheable,
});

const Block = z.discriminatedUnion("type", [
  Text,
  z.strictObject({
    type: z.literal("image"),
    source: z.strictObject({
      type: z.literal("base64"),
      media_type: z.enum(["image/png", "image/jpeg", "image/gif", "image/webp"]),
      data: z.base64().max(5 * 1024 * 1024, "image exceeds 5 MB maximum"),
    }),
    ...cacheable,
  }),
  z.strictObject({ type: z.literal("thinking"), thinking: z.string(), signature: z.string() }),
  z.strictObject({ type: z.literal("tool_use"), id: z.string(), name: z.string(), input: Json, caller, ...cacheable }),
  z.strictObject({
    type: z.literal("tool_result"),
    tool_use_id: z.string(),
    content: z.string().optional(),
    is_error: z.boolean().optional(),
    ...cacheable,
  }),
  z.strictObject({ type: z.literal("server_tool_use"), id: z.string(), name: z.string(), input: Json, caller }),
  z.strictObject({ type: z.literal("web_search_tool_result"), tool_use_id: z.string(), content: z.unknown(), caller }),
  z.strictObject({
    type: z.literal("document"),
    source: Json,
    citations: z.strictObject({ enabled: z.boolean() }).optional(),
    ...cacheable,
  }),
]);
export type Block = z.infer<typeof Block>;

const Tool = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("custom").optional(),
    name: z.string().regex(/^[\w-]{1,128}$/),
    description: z.string().optional(),
    input_schema: z.looseObject({ type: z.literal("object") }),
    ...cacheable,
  }),
  z.strictObject({
    type: z.literal(["web_search_20260318", "web_search_20250305"]),
    name: z.literal("web_search"),
    max_uses: z.int().positive().nullish(),
    allowed_callers: z.array(z.string()).optional(),
    ...cacheable,
  }),
]);

function asBlocks(content: unknown): unknown {
  return typeof content === "string" ? [{ type: "text", text: content }] : content;
}

/** The part of the API that the stand-in models. Every other field is refused, sampling parameters among them. */
export const Body = z.strictObject({
  model: z.string(),
  max_tokens: z.int().min(1).max(128_000),
  stream: z.boolean().optional(),
  system: z.preprocess(asBlocks, z.array(Text)).default([]),
  messages: z
    .array(
      z.strictObject({ role: z.enum(["user", "assistant"]), content: z.preprocess(asBlocks, z.array(Block).min(1)) }),
    )
    .min(1),
  tools: z.array(Tool).default([]),
  tool_choice: z.strictObject({ type: z.enum(["auto", "none"], "forced tool use is not supported") }).optional(),
  thinking: z.strictObject({ type: z.literal("adaptive", "only adaptive thinking is supported") }).optional(),
  output_config: z
    .strictObject({
      effort: z.enum(["low", "medium", "high", "xhigh", "max"]).nullish(),
      format: z.strictObject({ type: z.literal("json_schema"), schema: Json }).nullish(),
    })
    .optional(),
});
export type Body = z.infer<typeof Body>;

const DESCRIBED_SCHEMA = /^<reply-schema>\n(.*)\n<\/reply-schema>$/m;

export function takeApart(body: Body, name: string): MessagesRequest {
  const [first, ...later] = body.messages;
  const opening = texts(first?.content).filter((text) => !DESCRIBED_SCHEMA.test(text));
  const blocks = body.messages.flatMap((message) => message.content);
  const results = new Map(
    blocks.flatMap((block) => (block.type === "tool_result" ? [[block.tool_use_id, block]] : [])),
  );
  const schema = body.output_config?.format?.schema ?? describedSchema(body);
  return {
    body,
    name,
    model: body.model,
    system: texts(body.system).join("\n\n"),
    text: opening.join("\n\n"),
    prompt: opening.at(-1) ?? "",
    followUp: texts(later.findLast((message) => message.role === "user")?.content).join("\n\n"),
    schema,
    fields: Object.keys(schema?.properties ?? {}),
    tools: body.tools.map((tool) => tool.name),
    toolResults: blocks
      .filter((block) => block.type === "tool_use")
      .map(({ id, name, input }) => ({
        name,
        input,
        content: results.get(id)?.content ?? "",
        isError: results.get(id)?.is_error ?? false,
      })),
    turn: later.filter((message) => message.role === "assistant").length,
  };
}

/** Where a provider has no structured output, a script reads the schema from the prompt, as a model would. */
function describedSchema({ messages }: Body): Record<string, unknown> | undefined {
  const said = texts(messages.flatMap((message) => message.content)).join("\n");
  const written = DESCRIBED_SCHEMA.exec(said)?.[1];
  return written === undefined ? undefined : JSON.parse(written);
}

function texts(blocks: Block[] = []): string[] {
  return blocks.filter((block) => block.type === "text").map((block) => block.text);
}
