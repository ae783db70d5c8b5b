import type { Anthropic } from "@anthropic-ai/sdk";
import { zodOutputFormat } from "@anthropic-ai/sdk/helpers/zod";
import { z } from "zod";
import { artifact } from "../text/artifact.ts";
import { hashOf } from "../text/hash.ts";
import { passedBack, type Reply, type Request, textBlock } from "./messages.ts";
import type { Call, Picture, Tool } from "./model.ts";
import { prompt } from "./prompts.ts";

/** Thinking counts toward it. */
const MAX_TOKENS = 32_000;
const MAX_TOOL_TURNS = 8;
/** An objection may ask for something that only tools can do, such as writing a missing file. */
const TOOL_TURNS_TO_MEND = 3;

const BREAKPOINT = { cache_control: { type: "ephemeral" } } as const;

type UserBlock = Anthropic.TextBlockParam | Anthropic.ImageBlockParam | Anthropic.ToolResultBlockParam;

/** A call so far. It is only ever appended to, so each request extends the cached prefix of the one before. */
interface Conversation {
  /** What every turn sends alike. */
  settings: Omit<Request, "messages">;
  shared: UserBlock[];
  exchanges: { user: UserBlock[]; assistant: Anthropic.MessageParam[] }[];
  /** What the model has yet to answer. */
  latest: UserBlock[];
  usesTools: boolean;
  /** At 0 the model has been told to answer. Below 0 it went on calling tools, and they are switched off. */
  toolTurnsLeft: number;
}

export function openConversation<T>(model: string, call: Omit<Call<T>, "name" | "tier">): Conversation {
  const { tools = [], maxToolTurns = MAX_TOOL_TURNS } = call;
  // Without the helper's `parse`, which would throw on a bad reply and hide its stop reason and usage.
  const { type, schema } = zodOutputFormat(call.output);
  // A call may list tools that it must not use, to share the prefix of calls that do.
  const notice = tools.length > 0 && maxToolTurns === 0 ? `\n\n${prompt("model/last-turn")}` : "";
  return {
    settings: {
      model,
      max_tokens: call.maxTokens ?? MAX_TOKENS,
      system: [textBlock(call.system)],
      ...(tools.length > 0 && { tools: tools.map(definitionOf) }),
      output_config: { effort: call.effort ?? "medium", format: { type, schema } },
    },
    shared: [
      ...(call.pictures ?? []).flatMap(pictureBlocks),
      ...(call.shared?.trim() ? [{ ...textBlock(call.shared), ...BREAKPOINT }] : []),
    ],
    exchanges: [],
    latest: [textBlock(call.prompt + notice)],
    usesTools: tools.length > 0 && maxToolTurns > 0,
    toolTurnsLeft: maxToolTurns,
  };
}

function pictureBlocks({ name, mediaType, base64 }: Picture): UserBlock[] {
  const source = { type: "base64", media_type: mediaType, data: base64 } as const;
  return [textBlock(artifact("name of the next picture", name)), { type: "image", source }];
}

function definitionOf({ name, description, input }: Tool): Anthropic.Tool {
  const { $schema: _dialect, ...schema } = z.toJSONSchema(input, { io: "input" });
  return { name, description, input_schema: { ...schema, type: "object" } };
}

/** Equal for the calls that can read each other's cache entry. */
export function sharedPrefix({ settings, shared }: Conversation): string | undefined {
  return shared.length > 0 ? hashOf([{ ...settings, max_tokens: 0 }, shared]) : undefined;
}

export function requestOf({ settings, shared, exchanges, latest, usesTools, toolTurnsLeft }: Conversation): Request {
  const messages = [...exchanges, { user: latest, assistant: [] }].flatMap(({ user, assistant }, index) => {
    // The breakpoint moves with the conversation. The previous one stays too: the cache looks back only 20 blocks,
    // and a turn of many tool calls is longer than that.
    const marked = usesTools && index >= exchanges.length - 1;
    const own = user.map((block) => (marked && block === user.at(-1) ? { ...block, ...BREAKPOINT } : block));
    return [{ role: "user" as const, content: index === 0 ? [...shared, ...own] : own }, ...assistant];
  });
  // Changing `tool_choice` drops the cached messages, so it is the last resort.
  return { ...settings, messages, ...(toolTurnsLeft < 0 && { tool_choice: { type: "none" } }) };
}

export function afterTools(
  before: Conversation,
  reply: Reply,
  results: Anthropic.ToolResultBlockParam[],
): Conversation {
  const toolTurnsLeft = before.toolTurnsLeft - 1;
  const notice = toolTurnsLeft <= 0 ? [textBlock(prompt("model/last-turn"))] : [];
  return { ...extended(before, reply, [...results, ...notice]), toolTurnsLeft };
}

export function afterObjection(before: Conversation, reply: Reply, objection: string): Conversation {
  const retry = textBlock(prompt("model/retry", { objection: artifact("objection", objection) }));
  if (!before.usesTools || before.toolTurnsLeft >= TOOL_TURNS_TO_MEND) return extended(before, reply, [retry]);
  const offer = textBlock(prompt("model/more-turns", { turns: TOOL_TURNS_TO_MEND }));
  return { ...extended(before, reply, [retry, offer]), toolTurnsLeft: TOOL_TURNS_TO_MEND };
}

function extended(before: Conversation, reply: Reply, latest: UserBlock[]): Conversation {
  return { ...before, exchanges: [...before.exchanges, { user: before.latest, assistant: passedBack(reply) }], latest };
}
