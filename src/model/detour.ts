import { z } from "zod";
import { hashOf } from "../text/hash.ts";
import { type Reply, type Request, textBlock } from "./messages.ts";
import { Fallback, ModelFailure } from "./model.ts";
import { prompt } from "./prompts.ts";
import type { Provider } from "./provider.ts";
import { requireWhole, withRoomAfter } from "./stop-reasons.ts";

/** How a call's requests differ from what its caller asked for. Once taken, a detour holds for the rest of the call. */
export const Detour = z.object({
  /** A model that declined one turn would decline the next, and be paid for it. */
  fallback: Fallback.omit({ name: true }).optional(),
  /** The index of the message that states the schema in words. Moving it would void the thinking that follows. */
  schema_at: z.int().optional(),
});
export type Detour = z.infer<typeof Detour>;

type Send = (request: Request) => Promise<Reply>;

interface Answered {
  reply: Reply;
  detour: Detour;
}

/** Gets a whole reply, going round a format that the provider lacks, a reply that is cut off, and a refusal. */
export async function wholeReply(provider: Provider, send: Send, request: Request, taken: Detour): Promise<Answered> {
  const first = await uncutReply(provider, send, request, taken);
  if (first.reply.stop_reason !== "refusal") return first;

  const category = first.reply.stop_details?.category ?? null;
  if (taken.fallback) throw refused([taken.fallback.from, taken.fallback.to], category);
  const from = request.model;
  const to = provider.fallbackFor(from);
  if (!to) throw refused([from], category);
  try {
    const second = await uncutReply(provider, send, request, { ...taken, fallback: { from, to, category } });
    if (second.reply.stop_reason !== "refusal") return second;
  } catch (error) {
    // Or a spare model that the account may not use would look like a fault that stops every call.
    if (!(error instanceof ModelFailure && error.kind === "misconfigured")) throw error;
    throw refused([from], category, `, and ${to} could not take over`);
  }
  throw refused([from, to], category);
}

function refused(models: readonly string[], category: string | null, aside = ""): ModelFailure {
  return new ModelFailure(
    "refused",
    `${models.join(" and ")} declined to answer${category ? ` (${category})` : ""}${aside}. Harmless text on security ` +
      "or cryptography can cause this. Set PREFLIGHT_MODEL_FALLBACK to another model, then retry.",
  );
}

/** With structured output a model now and then thinks until `max_tokens`, so that is worth one more try. */
async function uncutReply(provider: Provider, send: Send, request: Request, taken: Detour): Promise<Answered> {
  let answered = await formattedReply(provider, send, request, taken);
  if (answered.reply.stop_reason === "max_tokens") {
    answered = await formattedReply(provider, send, withRoomAfter(answered.reply, request), answered.detour);
  }
  if (answered.reply.stop_reason !== "refusal") requireWhole(answered.reply, request);
  return answered;
}

/** Which models have structured output varies by cloud and by account, so it is found out by asking, which is free. */
async function formattedReply(provider: Provider, send: Send, asked: Request, taken: Detour): Promise<Answered> {
  const request = { ...asked, model: taken.fallback?.to ?? asked.model };
  const format = hashOf([request.model, request.output_config?.format]);
  if (taken.schema_at === undefined && !provider.refusedFormats.has(format)) {
    try {
      return { reply: await send(request), detour: taken };
    } catch (error) {
      if (!(error instanceof ModelFailure && error.kind === "no-format")) throw error;
      provider.refusedFormats.add(format);
    }
  }
  const schema_at = taken.schema_at ?? request.messages.length - 1;
  return { reply: await send(withSchemaInWords(request, schema_at)), detour: { ...taken, schema_at } };
}

export function withSchemaInWords(request: Request, index: number): Request {
  const { format, ...output_config } = request.output_config ?? {};
  const words = textBlock(prompt("model/schema", { schema: JSON.stringify(format?.schema) }));
  const messages = request.messages.map((message, at) => {
    if (at !== index || message.role !== "user") return message;
    const { content } = message;
    return { ...message, content: [...(typeof content === "string" ? [textBlock(content)] : content), words] };
  });
  return { ...request, output_config, messages };
}
