import { setTimeout } from "node:timers/promises";
import type { Budget } from "../run/budget.ts";
import { estimateTokens } from "../text/artifact.ts";
import type { Attempt } from "./attempt.ts";
import { createFanOut } from "./fan-out.ts";
import type { Reply, Request } from "./messages.ts";
import { costUsd, NO_TOKENS } from "./prices.ts";
import type { Provider } from "./provider.ts";
import type { Charge } from "./usage.ts";

/** A stream that breaks has been paid for, so it gets fewer tries than a request that was turned away. */
const MAX_BROKEN_STREAMS = 3;
const MAX_RETRY_AFTER_MS = 120_000;
/** Few replies come near `max_tokens`, and holding all of it would make a panel take turns. */
const MAX_HELD_OUTPUT_TOKENS = 20_000;

export interface Sending {
  name: string;
  /** Names the cached prefix that this request shares with others. */
  prefix?: string;
  onCharge(charge: Charge): void;
}

/** Resolves to a reply, paid for out of the budget. Throws `ModelFailure`, `OverBudget` or the signal's reason. */
export type Send = (request: Request, sending: Sending) => Promise<Reply>;

export function createSend(provider: Provider, budget: Budget, account: string, signal: AbortSignal): Send {
  const fanOut = createFanOut();

  // Money is held only inside a slot, so that requests which merely stand in line keep none from others.
  async function paidAttempt(
    request: Request,
    { name, onCharge }: Sending,
    onFirstEvent: () => void,
  ): Promise<Attempt> {
    const reservation = await budget.reserve(heldUsd(request), signal);
    const started_at = Date.now();
    const result = await provider.attempt(request, { name, signal, onFirstEvent });
    const ended_at = Date.now();
    const cost_usd = costUsd(request.model, result.tokens ?? NO_TOKENS);
    await reservation.settle(cost_usd);
    if (result.tokens) onCharge({ ...result.tokens, name, model: request.model, cost_usd, started_at, ended_at });
    return result;
  }

  return async (request, sending) => {
    // Each model has its own cache, and a call may move to another.
    const prefix = sending.prefix && `${sending.prefix}/${request.model}`;
    let brokenStreams = 0;
    for (let retries = 0; ; retries++) {
      const result = await fanOut(prefix, (onFirstEvent) =>
        provider.slots.use(account, signal, () => paidAttempt(request, sending, onFirstEvent)),
      );
      if ("reply" in result) return result.reply;
      signal.throwIfAborted();
      const { failure, transient, retryAfterMs } = result.fault;
      const usualWaitMs = provider.retryWaitsMs[retries];
      if (result.tokens) brokenStreams++;
      if (!transient || usualWaitMs === undefined || brokenStreams >= MAX_BROKEN_STREAMS) throw failure;
      if ((retryAfterMs ?? 0) > MAX_RETRY_AFTER_MS) throw failure;
      // Jitter, or a whole panel would come back in the same instant.
      await setTimeout((retryAfterMs ?? usualWaitMs) * (1 + Math.random() / 4), undefined, { signal });
    }
  };
}

/** The API scales a picture down, so its cost is bounded whatever its bytes. An assumption, on the high side. */
const PICTURE_TOKENS = 5000;

function heldUsd(request: Request): number {
  const blocks = request.messages.flatMap(({ content }) => (typeof content === "string" ? [] : content));
  const pictures = new Set<unknown>(blocks.filter(({ type }) => type === "image"));
  const text = JSON.stringify(request, (_key, value) => (pictures.has(value) ? undefined : value));
  return costUsd(request.model, {
    ...NO_TOKENS,
    input_tokens: estimateTokens(text) + pictures.size * PICTURE_TOKENS,
    output_tokens: Math.min(request.max_tokens, MAX_HELD_OUTPUT_TOKENS),
  });
}
