import { createHash } from "node:crypto";
import type { Block, Body } from "./body.ts";
import { schemaProblem } from "./schema.ts";

const MAX_BREAKPOINTS = 4;

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

/**
 * With `before`, the block is bound to the system prompt, tools and messages that it was written after. No state is
 * kept, so a conversation can go on against a restarted stand-in.
 */
export function signatureOf(thinking: string, before?: Body): string {
  const own = digest(["signature", thinking]).slice(0, 32);
  if (!before) return own;
  const said = before.messages.flatMap(({ role, content }) => content.map((block) => ({ role, ...block })));
  const prefix = [...before.system, ...before.tools, ...said].map((part) => ({ ...part, cache_control: undefined }));
  return `${own}.${digest(prefix).slice(0, 32)}`;
}

/** Why the real API would answer 400 to a body of the right shape. */
export function bodyProblem(body: Body): string | undefined {
  return turnProblem(body) ?? toolProblem(body) ?? thinkingProblem(body) ?? cacheProblem(body) ?? formatProblem(body);
}

function blocksOf(body: Body): Block[] {
  return body.messages.flatMap((message) => message.content);
}

function turnProblem({ messages }: Body): string | undefined {
  if (messages[0]?.role !== "user") return "messages: the first message must use the user role";
  const last = messages.at(-1);
  const paused = last?.content.some((block) => block.type === "server_tool_use");
  return last?.role === "assistant" && !paused ? "This model does not support assistant message prefill" : undefined;
}

function toolProblem({ messages, tools, tool_choice }: Body): string | undefined {
  if (new Set(tools.map((tool) => tool.name)).size < tools.length) return "tools: tool names must be unique";
  if (tool_choice && tools.length === 0) return "tool_choice may only be given with tools";
  let asked: string[] = [];
  for (const [index, { content }] of [...messages, { content: [] }].entries()) {
    const answered = content.flatMap((block) => (block.type === "tool_result" ? [block.tool_use_id] : []));
    if (asked.toSorted().join() !== answered.toSorted().join()) {
      return `messages.${index}: each tool_use needs exactly one tool_result in the next message`;
    }
    if (content.slice(0, answered.length).some((block) => block.type !== "tool_result")) {
      return `messages.${index}: tool_result blocks must come first`;
    }
    if (content.some((block) => block.type === "tool_result" && block.is_error && !block.content)) {
      return `messages.${index}: content cannot be empty if is_error is true`;
    }
    asked = content.flatMap((block) => (block.type === "tool_use" ? [block.id] : []));
  }
  return undefined;
}

function thinkingProblem(body: Body): string | undefined {
  for (const [index, { content }] of body.messages.entries()) {
    for (const { thinking, signature } of content.filter((block) => block.type === "thinking")) {
      const invalid = `messages.${index}: Invalid signature in thinking block`;
      if (!signature.startsWith(signatureOf(thinking))) return `${invalid}: thinking blocks cannot be modified`;
      const bound = signatureOf(thinking, { ...body, messages: body.messages.slice(0, index) });
      if (!bound.startsWith(signature)) return `${invalid}. The block is bound to a different conversation`;
    }
  }
  const replies = body.messages.filter((message) => message.role === "assistant");
  if (replies.some(({ content }) => content.at(-1)?.type === "thinking")) {
    return "The final block in an assistant message cannot be thinking";
  }
  const dropped = replies.some(
    ({ content }) => content.some((block) => block.type === "tool_use") && content[0]?.type !== "thinking",
  );
  return dropped ? "Thinking blocks must be passed back with the tool_use that they came with" : undefined;
}

function cacheProblem(body: Body): string | undefined {
  const parts = [...body.tools, ...body.system, ...blocksOf(body)];
  const count = parts.filter((part) => "cache_control" in part && part.cache_control).length;
  return count > MAX_BREAKPOINTS
    ? `A maximum of ${MAX_BREAKPOINTS} blocks with cache_control may be provided`
    : undefined;
}

function formatProblem(body: Body): string | undefined {
  const schema = body.output_config?.format?.schema;
  if (!schema) return undefined;
  const cites =
    body.tools.some((tool) => tool.type?.startsWith("web_search")) ||
    blocksOf(body).some((block) => block.type === "document" && block.citations?.enabled);
  if (cites) return "Citations cannot be combined with output_config.format";
  const problem = schemaProblem(schema);
  return problem && `output_config.format.schema: ${problem}`;
}
