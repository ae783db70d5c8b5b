import type { Anthropic } from "@anthropic-ai/sdk";
import { z } from "zod";
import { InputError, refusalOr } from "../text/errors.ts";
import { clip } from "../text/safe-text.ts";
import { collapseSpace } from "../text/strings.ts";
import { afterObjection, afterTools, openConversation, requestOf, sharedPrefix } from "./conversation.ts";
import { lastJson } from "./last-json.ts";
import { type Reply, type Request, textOf, wellFormed } from "./messages.ts";
import { type Call, ModelFailure, type Tool } from "./model.ts";
import type { Turns } from "./turns.ts";

type Reading<T> = { value: T } | { objection: string } | { toolUses: Anthropic.ToolUseBlock[] };

/** The tool loop. Each turn is a step, and an invalid reply is stored only together with the retry that mends it. */
export async function callModel<T>(turns: Turns, model: string, call: Call<T>): Promise<T> {
  let conversation = openConversation(model, call);
  const takeTurn = turns.of({ name: call.name, prefix: sharedPrefix(conversation) });
  const readings = new Map<string, Reading<T>>();
  let retried = false;

  async function read(reply: Reply): Promise<Reading<T>> {
    const reading = readings.get(reply.id) ?? (await readReply(call, reply));
    readings.set(reply.id, reading);
    return reading;
  }

  async function usableReplies(send: (request: Request) => Promise<Reply>): Promise<Reply[]> {
    const replies: Reply[] = [];
    for (let current = conversation; ; ) {
      const reply = await send(requestOf(current));
      replies.push(reply);
      // If the caller's own check breaks, the reply is still stored. The error comes out when it is read again below.
      const reading = await read(reply).catch(() => undefined);
      if (!reading) return replies;
      if ("toolUses" in reading && current.toolTurnsLeft < 0) throw invalid("It went on calling tools.");
      if (!("objection" in reading)) return replies;
      if (retried) throw invalid(reading.objection);
      retried = true;
      current = afterObjection(current, reply, reading.objection);
    }
  }

  for (;;) {
    // Stored replies are read again, so one that another run accepted still has to pass this call's objection.
    for (const reply of await takeTurn(requestOf(conversation), usableReplies)) {
      const reading = await read(reply);
      if ("value" in reading) return reading.value;
      if ("objection" in reading) {
        conversation = afterObjection(conversation, reply, reading.objection);
        continue;
      }
      const results =
        conversation.toolTurnsLeft > 0
          ? await runTools(call.tools ?? [], reading.toolUses)
          : reading.toolUses.map((use) => toolError(use, "Not run: no tool turns are left."));
      conversation = afterTools(conversation, reply, results);
    }
  }
}

function invalid(objection: string): ModelFailure {
  const reason = clip(collapseSpace(objection), 300);
  return new ModelFailure("invalid", `The model gave no valid reply, even when asked again: ${reason}`);
}

async function readReply<T>(call: Call<T>, { content }: Reply): Promise<Reading<T>> {
  const toolUses = content.filter((block) => block.type === "tool_use");
  if (toolUses.length > 0) return { toolUses };
  const json = lastJson(textOf(content));
  if (json === undefined) return { objection: "The reply is not JSON." };
  const parsed = call.output.safeParse(json);
  if (!parsed.success) return { objection: mistakes(parsed.error) };
  const objection = await call.objection?.(parsed.data);
  return objection ? { objection } : { value: parsed.data };
}

/** One at a time: a tool may read what the one before it wrote. */
async function runTools(
  tools: readonly Tool[],
  uses: readonly Anthropic.ToolUseBlock[],
): Promise<Anthropic.ToolResultBlockParam[]> {
  const results: Anthropic.ToolResultBlockParam[] = [];
  for (const use of uses) results.push(await runTool(tools, use));
  return results;
}

async function runTool(tools: readonly Tool[], use: Anthropic.ToolUseBlock): Promise<Anthropic.ToolResultBlockParam> {
  const tool = tools.find(({ name }) => name === use.name);
  if (!tool) return toolError(use, `There is no such tool. Use one of: ${tools.map(({ name }) => name).join(", ")}.`);
  const input = tool.input.safeParse(use.input);
  if (!input.success) return toolError(use, mistakes(input.error));
  const result = await refusalOr(() => tool.run(input.data));
  if (result instanceof InputError) return toolError(use, result.message);
  return { type: "tool_result", tool_use_id: use.id, content: wellFormed(result) };
}

function toolError(use: Anthropic.ToolUseBlock, message: string): Anthropic.ToolResultBlockParam {
  return { type: "tool_result", tool_use_id: use.id, content: wellFormed(message), is_error: true };
}

function mistakes(error: z.ZodError): string {
  return clip(z.prettifyError(error), 4000);
}
